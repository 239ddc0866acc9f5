"""The task of counting support, and what it returns."""

from __future__ import annotations

import time
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fsm.running.measures import Batch, Measure
from fsm.running.worker import Worker
from mpi_jobs import Fork
from psi.engine import records
from psi.engine.learning import Examples

PARTS_PER_THREAD = 4  # records differ in cost, and smaller parts even that out


class Counted(NamedTuple):
    frequent: Batch
    unfinished: Batch
    untouched: Batch  # the allowance ran out before these
    decided: int
    statistics: dict[str, int]
    examples: tuple[Examples, ...] = ()  # for the run's model


class Count(NamedTuple):
    """Evaluate a batch on `width` threads, or one share of a single record's vertices."""

    batch: Batch
    threshold: int
    precision: int
    allowance: int  # of steps, for each part
    room: int  # in bytes, for the results of each part
    measure: Measure
    share: tuple[int, ...] = ()  # which and of how many; empty for the whole
    width: int = 1
    keeps_infrequent: bool = False
    max_vertices: int = 0
    presumes: bool = False

    def run(self, worker: Worker, stop: bytearray) -> Counted | Fork:
        if self.width > 1:
            return Fork(self.parts(), join)
        began = time.perf_counter_ns()
        counter = self.measure.counter(worker)
        counter.max_vertices = self.max_vertices
        share, shares = self.share or (0, 1)
        frequent, unfinished, reached, decided = counter.evaluate(
            self.batch,
            stop,
            self.threshold,
            self.precision,
            self.allowance,
            self.room,
            share,
            shares,
            self.keeps_infrequent,
            self.presumes,
        )
        statistics = counter.take_statistics() | {"busy_nanoseconds": time.perf_counter_ns() - began}
        return Counted(frequent, unfinished, self.batch[reached:], decided, statistics, self.measure.examples(worker))

    def parts(self) -> list[Count]:
        starts = records.starts(self.batch).tolist()
        count = min(PARTS_PER_THREAD * self.width, len(starts) - 1)
        bounds = [starts[part * (len(starts) - 1) // count] for part in range(count + 1)]
        return [self._replace(batch=self.batch[start:end], width=1) for start, end in pairwise(bounds)]


def join(results: list[Counted]) -> Counted:
    frequent, unfinished, untouched, decided, statistics, examples = zip(*results, strict=True)
    total: Counter[str] = Counter()
    for counters in statistics:
        total.update(counters)
    batches = np.concatenate(frequent), np.concatenate(unfinished), np.concatenate(untouched)
    return Counted(*batches, sum(decided), dict(total), sum(examples, ()))
