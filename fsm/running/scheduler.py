"""Load balance, after ScaleMine: batch the cheap records, start the expensive ones first, and split the largest.

Every record first gets a short allowance of steps, which settles most. The rest come back with an estimate of their
remaining cost, taken from the vertices that they did settle. Estimates choose only who does what, and when.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import count

import numpy as np

from fsm.running.counting import Count, Counted
from fsm.running.fresh import FreshRecords
from fsm.running.homes import Homes
from fsm.running.learning import equip_workers, keep_examples
from fsm.running.measures import Batch, Measure
from fsm.running.pool import Pool
from fsm.running.reordering import ReorderBuffer
from psi.engine import records
from psi.engine.evaluator import Evaluator
from psi.engine.support import Precision

ORDER, SUPPORT, STEPS, ESTIMATE = map(records.HEADER_FIELDS.index, ("order", "support", "steps", "estimate"))
NOTHING_OPEN = 1 << 62

SHORTEST_TASK = 400_000  # steps: a few milliseconds
ORDINARY_TASK = 4  # times that at least, and between ranks no shorter one is worth its messages
LONGEST_TASK = 1 << 30
TASK_OVERHEAD = 50_000  # the cost of handing out one task and taking in its result, in a worker's steps
CHEAP_RECORDS_PER_TASK = 16
SLOTS_PER_SHORTEST_TASK = 16  # with more slots, tasks grow so that the master keeps up
MOST_FRESH_TASKS = 32  # running at once; with more slots, each task occupies several threads of one process
SHORTEST_GENERATING, SLOTS_PER_SHORTEST_GENERATING = 0.008, 256


class Job:
    """Records that are with the workers. The record of a split job gathers what its shares find."""

    def __init__(self, batch: Batch, cost: int) -> None:
        self.batch, self.cost = batch, cost
        self.tickets: list[int] = []
        self.shares_out = 0


class Scheduler:
    """Takes batches of records in ascending order, and gives back the frequent ones in that order."""

    def __init__(
        self,
        pool: Pool,
        threshold: int,
        precision: int,
        measure: Measure,
        task_bytes: int = 1 << 62,
        keep: Callable[[Batch], Batch] = lambda batch: batch,
        set_aside: Callable[[Batch], None] | None = None,
    ) -> None:
        """`keep` gets frequent records as they come in, and returns those that are to be released.

        `set_aside` gets those that miss the threshold, half counted, with a bound as their support.
        """
        self.pool = pool
        self.measure = measure
        self.threshold = threshold
        self.precision = precision
        self._task_bytes = task_bytes
        self._keep = keep
        self.max_vertices = 0  # of the candidates that will inherit from these records
        self.presumes = False  # those that have as many; see `SupportCounter.evaluate`
        self._set_aside = set_aside
        self._open_bytes = 0  # of the fresh records, the expensive ones and the jobs
        self.added = 0
        self.decided = 0
        self.records_to_come = 0.0  # the owner's guess at what it has yet to add
        self._fresh = FreshRecords(pool.homes if measure.keeps_witnesses else Homes(1))
        self._expensive: list[tuple[int, int, Batch]] = []  # a heap, largest estimate first
        self._jobs: set[Job] = set()
        self.frequent = ReorderBuffer(self._fresh.is_divided)  # those that are not yet released
        self._known_cost = 0  # of the expensive records and the jobs
        self.record_cost = float(SHORTEST_TASK)  # of a fresh one, as a moving mean
        self._tie_breaker = count()
        self._width = max(1, min(pool.fewest_slots, pool.slots // MOST_FRESH_TASKS))

    @property
    def is_idle(self) -> bool:
        return not (self._jobs or self._fresh or self._expensive)

    @property
    def has_cheap_records(self) -> bool:
        return CHEAP_RECORDS_PER_TASK * self.record_cost < self.shortest_task

    def is_hungry(self, most_bytes: int) -> bool:
        """Whether too little is queued to keep the workers busy, and there is room for more."""
        queued = len(self._expensive) + len(self._fresh) / max(1.0, self.task_size / self.record_cost)
        return queued < 2 * self.pool.slots and self._open_bytes <= most_bytes

    @property
    def shortest_task(self) -> int:
        least = ORDINARY_TASK if self.pool.executor.processes > 1 else 1
        return SHORTEST_TASK * max(least, self.pool.slots // SLOTS_PER_SHORTEST_TASK)

    @property
    def task_size(self) -> int:
        """The steps of an ordinary task: a small fraction of the run so far."""
        least = max(self.shortest_task, ORDINARY_TASK * SHORTEST_TASK)
        return min(max(least, self.pool.statistics["steps"] // (32 * self.pool.slots)), LONGEST_TASK)

    @property
    def generating_seconds(self) -> float:
        """How long a task that makes records should take, for the master to keep up with those too."""
        return SHORTEST_GENERATING * max(1, self.pool.slots // SLOTS_PER_SHORTEST_GENERATING)

    def add(self, batch: Batch) -> None:
        if len(batch):
            self._open_bytes += batch.nbytes
            self.added += self._fresh.add(batch)

    def first_count(self) -> Count:
        """For the maker of cheap records to run on them, which spares a task. Its result goes to `add_counted`."""
        return self._count(np.empty(0, np.uint64), self.task_size)

    def add_counted(self, result: Counted) -> None:
        self.added += self._take_counted(result, is_sample=True)

    def add_frequent(self, batch: Batch) -> None:
        if len(batch):
            self.frequent.add(self._keep(batch))

    def dispatch(self) -> None:
        """Hand out work until every slot has a task and one waiting."""
        if self.measure.uses_signatures:
            equip_workers(self.pool)
        while self.pool.outstanding < 2 * self.pool.slots and not self.pool.control.stop_reason:
            if self._expensive:
                self._dispatch_expensive()
            elif self._fresh:
                self._dispatch_fresh()
            else:
                break

    def settle(self) -> Iterator[Batch]:
        """Count all that was added, and yield the frequent records in order. After a stop some stay open."""
        for _ in self.pool.turns(self.dispatch, until=lambda: self.is_idle):
            self.dispatch()
            yield from self.release()
        yield from self.release()

    def open_batches(self) -> list[Batch]:
        """Every record that is not decided, with what is known of it."""
        expensive = [record for _, _, record in self._expensive]
        return [job.batch for job in self._jobs] + expensive + self._fresh.batches()

    def withdraw(self) -> list[Batch]:
        """Take back the open records. No task may be running."""
        batches = self.open_batches()
        self._fresh.clear()
        self._expensive, self._known_cost, self._open_bytes = [], 0, 0
        return batches

    def release(self, bound: int = NOTHING_OPEN) -> list[Batch]:
        """The frequent records, in order, that come before `bound` and before every open record."""
        if self.frequent.has_any_before(bound):
            bound = min([bound, *(int(batch[ORDER]) for batch in self.open_batches())])
        return self.frequent.take_before(bound)

    def _dispatch_fresh(self) -> None:
        remaining = (len(self._fresh) + self.records_to_come) * self.record_cost
        # Tasks shrink toward the end, so that all finish together, but not until the master is the bottleneck.
        overhead = TASK_OVERHEAD / self._width
        least = min(overhead * self.pool.slots, (overhead * remaining) ** 0.5)
        steps = min(max(remaining / (2 * self.pool.slots - 1), least), self.task_size)
        process = self.pool.executor.neediest if self._fresh.is_divided else 0
        batch, taken = self._fresh.take(process, math.ceil(self._width * steps / self.record_cost))
        job = Job(batch, int(taken * self.record_cost))
        self._known_cost += job.cost
        self._start(job, int(2 * max(steps, self.shortest_task)), width=self._width, process=process)

    def _dispatch_expensive(self) -> None:
        _, _, record = heapq.heappop(self._expensive)
        job = Job(record, int(record[ESTIMATE]))
        remaining = self._known_cost + (len(self._fresh) + self.records_to_come) * self.record_cost
        smallest = max(self.shortest_task, self.task_size // 8)  # to wait for this much costs less than to split it
        fair_share = max(smallest, remaining / self.pool.slots)
        shares = 1
        while shares < self.pool.slots and job.cost > shares * fair_share:
            shares *= 2
        # An estimate is trusted only as far as the sample behind it goes.
        allowance = max(smallest, min(fair_share / 2, 8 * int(record[STEPS]), LONGEST_TASK))
        self._start(job, int(allowance), shares)

    def _start(self, job: Job, allowance: int, shares: int = 1, width: int = 1, process: int = 0) -> None:
        self._jobs.add(job)
        job.shares_out = shares
        finish = partial(self._finish_batch if shares == 1 else self._finish_share, job)
        self.pool.statistics["tasks"] += shares
        self.pool.statistics["splits"] += shares > 1
        for share in range(shares):
            task = self._count(job.batch, allowance, (share, shares) if shares > 1 else (), width)
            job.tickets.append(self.pool.submit(task, finish, width=width, process=process))

    def _count(self, batch: Batch, allowance: int, share: tuple[int, ...] = (), width: int = 1) -> Count:
        task = Count(batch, self.threshold, self.precision, allowance, self._task_bytes, self.measure, share, width)
        return task._replace(
            keeps_infrequent=bool(self._set_aside), max_vertices=self.max_vertices, presumes=self.presumes
        )

    def _finish_batch(self, job: Job, result: Counted) -> None:
        self._close(job)
        self._take_counted(result, is_sample=bool(self._set_aside) or not job.batch[STEPS])

    def _take_counted(self, result: Counted, is_sample: bool) -> int:
        """Returns how many records the task had. A sample tells the cost of a fresh record."""
        self.pool.statistics.update(result.statistics)
        keep_examples(self.pool, result.examples)
        self.decided += result.decided
        self.add_frequent(result.frequent)
        reached = result.decided + (self._take_unfinished(result.unfinished) if len(result.unfinished) else 0)
        if reached and is_sample:
            mean = result.statistics["steps"] / reached
            self.record_cost = (self.record_cost * max(mean, 1)) ** 0.5
        if not len(result.untouched):
            return reached
        self._open_bytes += result.untouched.nbytes
        return reached + self._fresh.add(result.untouched, first=True)

    def _take_unfinished(self, batch: Batch) -> int:
        """Returns how many records the batch has."""
        starts = records.starts(batch)
        firsts, ends = starts[:-1], starts[1:]
        if self._set_aside:
            is_open = batch[firsts + SUPPORT] >= self.threshold
            self._set_aside(records.gather(batch, firsts[~is_open]) if is_open.any() else batch)
            firsts, ends = firsts[is_open], ends[is_open]
        for first, end in zip(firsts.tolist(), ends.tolist(), strict=True):
            self._postpone(batch[first:end])
        return len(starts) - 1

    def _finish_share(self, job: Job, result: Counted) -> None:
        self.pool.statistics.update(result.statistics)
        keep_examples(self.pool, result.examples)
        job.shares_out -= 1
        if job not in self._jobs:
            return  # the verdict is in
        if len(result.unfinished):
            self._open_bytes -= job.batch.nbytes
            merge = partial(self._merger.merge, job.batch, result.unfinished, result.statistics["steps"])
            frequent, job.batch = merge(self.threshold, self.precision)
            if self._set_aside and not len(frequent) + len(job.batch):
                self._set_aside(np.concatenate(merge(0, Precision.EXACT)))
            self._open_bytes += job.batch.nbytes
            if not len(job.batch):
                self._close(job)
                self.decided += 1
                self.add_frequent(frequent)
                for ticket in job.tickets:
                    self.pool.cancel(ticket)
                return
        if not job.shares_out:
            self._close(job)
            self._postpone(job.batch)

    @cached_property
    def _merger(self) -> Evaluator:
        return Evaluator(self.pool.graph.layout, self.pool.settings)

    def _close(self, job: Job) -> None:
        self._jobs.remove(job)
        self._known_cost -= job.cost
        self._open_bytes -= job.batch.nbytes

    def _postpone(self, record: Batch) -> None:
        self._known_cost += int(record[ESTIMATE])
        self._open_bytes += record.nbytes
        heapq.heappush(self._expensive, (-int(record[ESTIMATE]), next(self._tie_breaker), record))
