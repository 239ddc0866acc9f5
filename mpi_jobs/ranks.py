"""The executor over MPI ranks: which task goes where, and when."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from mpi_jobs.channel import Kind
from mpi_jobs.executor import Arrays, Executor, HandlerFactory
from mpi_jobs.packing import pack, unpack

if TYPE_CHECKING:
    from mpi_jobs.master import Master

# While every rank has a prefetched task, a result can wait this long, and each poll takes time from a busy core.
RELAXED_SLEEP = 0.001
LONGEST_SLEEP = 0.005
POLLS_PER_RESULT = 3


class Loads:
    """How many tasks each worker holds, counted by width. Each operation takes constant time."""

    def __init__(self, threads: Sequence[int]) -> None:
        self._threads = threads
        self._tasks = [0] * len(threads)
        # Sets of ranks. A dict yields its latest entry first, which is the rank that is polling most often.
        self.idle: dict[int, None] = {}  # a thread has no task
        self.can_prefetch: dict[int, None] = {}  # a thread has no prefetched task
        self.prefetched: dict[int, None] = {}  # a task waits for a thread
        for rank in reversed(range(1, len(threads))):
            self.change(rank, 0)

    def change(self, rank: int, difference: int) -> None:
        tasks = self._tasks[rank] = self._tasks[rank] + difference
        threads = self._threads[rank]
        for ranks, belongs in (
            (self.idle, tasks < threads),
            (self.can_prefetch, tasks < 2 * threads),
            (self.prefetched, tasks > threads),
        ):
            if belongs:
                ranks[rank] = None
            else:
                ranks.pop(rank, None)


class RankExecutor(Executor):
    """Tasks wait in the queue of the master's own threads, and leave it for other ranks while those are busy.

    Each remote thread prefetches one task, so that it does not wait for a round trip. When threads are idle
    elsewhere, prefetched tasks are recalled, so that none waits behind a long one.
    """

    def __init__(self, master: Master, make_handler: HandlerFactory, settings: Any, threads: int | None) -> None:
        counts = [threads or rank.threads for rank in master.world.ranks]
        super().__init__(make_handler, settings, counts[0])
        self.slots, self.fewest_slots, self.processes = sum(counts), min(counts), len(counts)
        self._master = master
        self._loads = Loads(counts)
        self._remote: dict[int, tuple[int, Any, int]] = {}  # each ticket's rank, task and width
        self._cancelled: set[int] = set()  # among the remote ones
        self._recalling: set[int] = set()  # ranks
        self._job, self._inbox = master.open_job(pack((make_handler, settings)), counts)
        self._last_event = self._last_result = time.monotonic()
        self._result_gap = 0.0  # the seconds between results from other ranks, as a moving mean

    def share(self, arrays: Arrays) -> None:
        self.arrays.update(self._master.share(self._job, arrays))

    @property
    def neediest(self) -> int:
        return self._neediest(self._pool.backlog + 1)

    def submit(self, task: Any, local: bool = False, width: int = 1, process: int = 0) -> int:
        if process and not self._is_closed:
            self._send(process, ticket := next(self._tickets), task, width, False)
            return ticket
        ticket = super().submit(task, local, width)
        self._dispatch()
        return ticket

    def cancel(self, ticket: int) -> None:
        if ticket not in self._remote:
            super().cancel(ticket)
        elif ticket not in self._cancelled:
            self._cancelled.add(ticket)
            self._master.send(self._remote[ticket][0], Kind.CANCEL, self._job, ticket)

    def wait(self, timeout: float) -> list[tuple[int, Any]]:
        deadline, channel = time.monotonic() + timeout, self._master.channel
        while not self._is_closed:
            self._collect()
            self._dispatch()
            self._recall()
            now = time.monotonic()
            sleep = min(LONGEST_SLEEP, channel.backoff(now - self._last_event))
            if not (channel.is_urgent or self._recalling or (self._remote and not self._loads.prefetched)):
                sleep = max(sleep, RELAXED_SLEEP, min(self._result_gap / POLLS_PER_RESULT, LONGEST_SLEEP))
            if (results := super().wait(min(sleep, deadline - now))) or now + sleep >= deadline:
                return results
        return []

    def close(self) -> None:
        self._master.close_job(self._job)
        self._remote.clear()
        super().close()

    def _collect(self) -> None:
        self._master.poll()
        while self._inbox:
            rank, kind, (ticket, *completion) = self._inbox.popleft()
            self._last_event = time.monotonic()
            if kind == Kind.RETURNED:
                self._recalling.discard(rank)
            if ticket is None:
                continue
            _, task, width = self._remote.pop(ticket)
            self._loads.change(rank, -width)
            if kind == Kind.RETURNED:
                self._pool.add(ticket, task, width, stopped=ticket in self._cancelled, first=True)
            else:
                result, failure = completion
                self._result_gap += (self._last_event - self._last_result - self._result_gap) / 2
                self._last_result = self._last_event
                self._finished.put((ticket, None if failure else unpack(result), failure))
            self._cancelled.discard(ticket)

    def _neediest(self, backlog: int) -> int:
        """The rank to relieve this process of a task at that backlog, or 0. Its own threads prefetch first."""
        ranks = self._loads.idle or (self._loads.can_prefetch if backlog > self._pool.size else None)
        return next(reversed(ranks)) if ranks and backlog > 0 else 0

    def _dispatch(self) -> None:
        while (rank := self._neediest(self._pool.backlog)) and (taken := self._pool.steal()):
            self._send(rank, *taken)

    def _send(self, rank: int, ticket: int, task: Any, width: int, stopped: bool) -> None:
        self._master.send(rank, Kind.TASK, self._job, ticket, pack(task), width, stopped)
        self._remote[ticket] = rank, task, width
        if stopped:
            self._cancelled.add(ticket)
        self._loads.change(rank, width)
        self._last_event = time.monotonic()

    def _recall(self) -> None:
        wanted = len(self._loads.idle) + max(0, -self._pool.backlog)
        if len(self._recalling) < wanted and not self._finished:  # results usually bring new tasks
            for rank in self._loads.prefetched:
                if rank not in self._recalling:
                    self._recalling.add(rank)
                    self._master.send(rank, Kind.RECALL, self._job)
                    if len(self._recalling) == wanted:
                        return
