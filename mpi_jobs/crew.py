"""The worker threads of one job in one process."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

from mpi_jobs.errors import WorkerError

Handler = Callable[[Any, bytearray], Any]
Outcome = tuple[int, Any, WorkerError | None]  # a ticket, and its result or its failure


class Crew:
    """Up to `size` threads that take (ticket, task) pairs from two queues and pass each outcome to `deliver`.

    The queues need no lock, because a deque's appends and pops are atomic. So the owner may take tasks back
    with `take`, to run them elsewhere.
    """

    def __init__(self, size: int, make_handler: Callable[[], Handler], deliver: Callable[[Outcome], None], rank: int):
        self.size = size
        self.urgent: deque[tuple[int, Any]] = deque()
        self.ordinary: deque[tuple[int, Any]] = deque()
        self.stops: dict[int, bytearray] = {}  # of the tasks that are queued or running here
        self._make_handler = make_handler
        self._deliver = deliver
        self._rank = rank
        self._doorbell: SimpleQueue[None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._is_dismissed = False

    @property
    def backlog(self) -> int:
        """The tasks for which no thread is free; if negative, the threads without a task."""
        return len(self.stops) - self.size

    def add(self, ticket: int, task: Any, *, urgent: bool = False, stopped: bool = False, first: bool = False) -> None:
        self.stops[ticket] = bytearray([stopped])
        queue = self.urgent if urgent else self.ordinary
        (queue.appendleft if first else queue.append)((ticket, task))
        if len(self._threads) < min(self.size, len(self.stops)):
            thread = threading.Thread(target=self._work, name=f"worker {len(self._threads)}", daemon=True)
            thread.start()
            self._threads.append(thread)
        elif self._doorbell.qsize() < self.size:
            self._doorbell.put(None)

    def take(self) -> tuple[int, Any, bool] | None:
        """Remove the oldest ordinary task that has not started: its ticket, itself, and whether it was cancelled."""
        try:
            ticket, task = self.ordinary.popleft()
        except IndexError:
            return None
        return ticket, task, bool(self.stops.pop(ticket)[0])

    def cancel(self, ticket: int) -> None:
        if stop := self.stops.get(ticket):
            stop[0] = 1

    def dismiss(self) -> None:
        """Drop the queued tasks, and tell the running ones to stop."""
        self._is_dismissed = True
        self.urgent.clear()
        self.ordinary.clear()
        for stop in self.stops.copy().values():
            stop[0] = 1
        for _ in range(self.size):
            self._doorbell.put(None)

    def join(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        for thread in self._threads:
            if thread is not threading.current_thread():  # the garbage collector closes jobs from any thread
                thread.join(max(0.0, deadline - time.monotonic()))

    def _work(self) -> None:
        handler = None
        while not self._is_dismissed:
            try:
                ticket, task = (self.urgent or self.ordinary).popleft()
            except IndexError:
                if not (self.urgent or self.ordinary):  # else another thread won the race for an urgent task
                    self._doorbell.get()
                continue
            outcome: Outcome
            try:
                if handler is None:
                    handler = self._make_handler()
                outcome = ticket, handler(task, self.stops[ticket]), None
            except BaseException as error:
                outcome = ticket, None, WorkerError.describing(error, self._rank)
            del self.stops[ticket]
            self._deliver(outcome)
            del task, outcome  # an idle thread keeps nothing alive
