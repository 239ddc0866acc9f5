"""Where reported patterns occur, in the user's ids: every image of each vertex, and example embeddings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fsm.mining.request import Request
from fsm.mining.selection import Selected, recount
from fsm.running.measures import Batch, Measure
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.engine import records
from psi.engine.examples import ExampleFinder
from psi.engine.support import Precision

PATTERNS_PER_SLOT = 64  # located together


@dataclass
class FindExamples:
    batch: Batch
    count: int
    induced: bool = False

    def run(self, worker: Worker, stop: bytearray) -> list[list[list[int]]]:
        finder = worker.tool(("examples", self.induced), partial(ExampleFinder, worker.layout, self.induced))
        return [finder.find(self.batch, start, self.count, stop) for start in records.starts(self.batch)[:-1]]


def locate(pool: Pool, selected: Selected, request: Request, measure: Measure) -> Iterator[dict[str, Any]]:
    """For each pattern, the fields `nodes` or `graphs`, and `examples`, as asked for. A stop ends it early."""
    step = PATTERNS_PER_SLOT * pool.slots
    for first in range(0, len(selected), step):
        part = selected.take(slice(first, first + step))
        places: list[list[dict[str, Any]]] = []
        if request.occurrences:
            settled = recount(pool, part, measure, 0, Precision.EVERY_IMAGE)
            places.append(measure.occurrences(pool.graph, settled.batch))
        if request.examples:
            places.append(_examples(pool, part, request.examples, measure.induced))
        if any(len(fields) < len(part) for fields in places):
            return
        yield from (fields[0] | fields[-1] for fields in zip(*places, strict=True))


def _examples(pool: Pool, selected: Selected, count: int, induced: bool) -> list[dict[str, Any]]:
    parts = np.array_split(selected.starts, min(len(selected), 2 * pool.slots))
    tasks = (FindExamples(records.gather(selected.batch, part, False), count, induced) for part in parts)
    return [
        {"examples": tuple(tuple(pool.graph.ids_of(np.array(numbers))) for numbers in embeddings)}
        for found in pool.map(tasks)
        for embeddings in found
    ]
