"""Pivoted queries: the graph vertices that one query vertex maps to."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from fsm.running.measures import Batch, MinimumImage
from fsm.running.pool import Pool
from fsm.running.scheduler import NOTHING_OPEN, ORDER, Scheduler
from psi.display import find_vertex
from psi.encoding import encode_queries
from psi.engine import records
from psi.engine.query import Rule
from psi.engine.support import Precision
from psi.graph.graph import Graph
from psi.pattern import Pattern, VertexId


@dataclass(frozen=True)
class PivotAnswer:
    """The answer to one pivoted query.

    Attributes:
        query: The query's place among those asked, from 0.
        nodes: The ids of the graph vertices that its pivot maps to, in the order of the input.
        complete: False if the search was stopped. The nodes are then proved, but there may be more.
    """

    query: int
    nodes: tuple[VertexId, ...]
    complete: bool

    @property
    def count(self) -> int:
        return len(self.nodes)


def pack_queries(graph: Graph, queries: list[Pattern], pivot: VertexId | None, rules_off: int = 0) -> Batch:
    """The queries that can match, as records ordered by their places.

    Without a `pivot`, a rooted pattern takes its root, a query that returns one vertex that, and any other its first.
    """
    pivots = [
        (getattr(query, "pivot", None) or 0) if pivot is None else find_vertex(query, pivot, number, "--pivot")
        for number, query in enumerate(queries)
    ]
    encoded = enumerate(encode_queries(graph, queries))
    packed = [(number, query.labels, query.edges, pivots[number]) for number, query in encoded if query]
    return records.pack(packed, graph.directed, not rules_off & Rule.ORBITS)


def answer_pivoted(pool: Pool, batch: Batch, query_count: int) -> Iterator[PivotAnswer]:
    """An answer for each query, in order, as soon as it is known."""
    scheduler = Scheduler(pool, 0, Precision.EXACT, MinimumImage())
    scheduler.add(batch)
    answered = 0
    for answer in _settle(pool, scheduler):
        yield from (PivotAnswer(number, (), True) for number in range(answered, answer.query))
        yield answer
        answered = answer.query + 1
    yield from (PivotAnswer(number, (), True) for number in range(answered, query_count))


def _settle(pool: Pool, scheduler: Scheduler) -> Iterator[PivotAnswer]:
    for batch in scheduler.settle():
        yield from _read(pool.graph, [batch], True)
    finished = _read(pool.graph, scheduler.frequent.take_before(NOTHING_OPEN), True)
    yield from sorted([*finished, *_read(pool.graph, scheduler.open_batches(), False)], key=lambda answer: answer.query)


def _read(graph: Graph, batches: list[Batch], complete: bool) -> Iterator[PivotAnswer]:
    for batch in batches:
        layout = graph.layout
        for start in records.starts(batch)[:-1].tolist():
            labels, _, pivot = records.unpack(batch, start)
            positions = graph.members(labels[pivot], records.proved_images(layout, batch, start, pivot))
            yield PivotAnswer(int(batch[start + ORDER]), tuple(graph.ids_at(positions)), complete)
