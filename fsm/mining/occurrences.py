"""Where reported patterns occur, in the user's ids: every image of each vertex, and example embeddings."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fsm.mining.request import Request
from fsm.mining.selection import Selected
from fsm.running.counting import Batch
from fsm.running.pool import Pool
from fsm.running.scheduler import ORDER, Scheduler
from fsm.running.worker import Worker
from psi.engine import records
from psi.engine.examples import ExampleFinder
from psi.engine.goals import Precision
from psi.graph.graph import Graph, set_bits
from psi.pattern import VertexId

PATTERNS_PER_SLOT = 64  # located together


@dataclass
class FindExamples:
    batch: Batch
    count: int

    def run(self, worker: Worker, stop: bytearray) -> list[list[list[int]]]:
        finder = worker.tool("examples", partial(ExampleFinder, worker.layout))
        return [finder.find(self.batch, start, self.count, stop) for start in records.starts(self.batch)[:-1]]


def locate(pool: Pool, selected: Selected, request: Request) -> Iterator[dict[str, Any]]:
    """For each pattern, the fields `nodes` or `graphs`, and `examples`, as asked for. A stop ends it early."""
    step = PATTERNS_PER_SLOT * pool.slots
    for first in range(0, len(selected), step):
        starts = selected.starts[first : first + step]
        fields: dict[str, list[Any]] = {}
        if request.occurrences:
            settled = _settle(pool, records.gather(selected.batch, starts), request.per_graph)
            name, read = ("graphs", _graphs) if request.per_graph else ("nodes", partial(_images, pool.graph))
            fields[name] = [read(batch, start) for batch in settled for start in records.starts(batch)[:-1]]
        if request.examples:
            fields["examples"] = _examples(pool, selected.batch, starts, request.examples)
        if any(len(values) < len(starts) for values in fields.values()):
            return
        yield from (dict(zip(fields, values, strict=True)) for values in zip(*fields.values(), strict=True))


def _settle(pool: Pool, batch: Batch, per_graph: bool) -> list[Batch]:
    starts = records.starts(batch)[:-1]
    batch[starts + ORDER] = np.arange(len(starts))
    scheduler = Scheduler(pool, 0, Precision.EVERY_IMAGE, per_graph)
    scheduler.add(batch)
    while not scheduler.is_idle and not pool.control.stop_reason:
        scheduler.dispatch()
        pool.pump()
    return scheduler.release()


def _graphs(settled: Batch, start: int) -> tuple[int, ...]:
    return tuple(set_bits(records.bitsets(settled, start)).tolist())


def _images(graph: Graph, settled: Batch, start: int) -> tuple[tuple[VertexId, ...], ...]:
    layout = graph.layout
    return tuple(
        tuple(graph.ids_at(graph.members(label, records.proved_images(layout, settled, start, vertex))))
        for vertex, label in enumerate(records.unpack(settled, start)[0])
    )


def _examples(pool: Pool, batch: Batch, starts: Any, count: int) -> list[Any]:
    parts = np.array_split(starts, min(len(starts), 2 * pool.slots))
    found: dict[int, list[Any]] = {}
    for place, part in enumerate(parts):
        # Without the domains, which depend on the schedule, the examples are the same in every run.
        pool.submit(FindExamples(records.gather(batch, part, False), count), partial(found.__setitem__, place))
    while len(found) < len(parts) and not pool.control.stop_reason:
        pool.pump()
    if pool.control.stop_reason:
        return []
    return [
        tuple(tuple(pool.graph.ids_of(np.array(numbers))) for numbers in embeddings)
        for place in range(len(parts))
        for embeddings in found[place]
    ]
