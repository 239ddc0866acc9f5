"""Which graphs of a collection contain each query."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.collection.parts import cut_into_parts
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.collection.index import Index
from psi.collection.light_filters import LightFilter
from psi.collection.verifier import Decision, Verifier
from psi.encoding import EncodedQuery, encode_queries, plain_part
from psi.graph.graph import Graph
from psi.pattern import Pattern
from psi.wildcards import derive_graph

QUERIES_PER_BATCH = 64
DECISIONS_PER_BATCH = 1 << 24  # a huge collection gets smaller batches

COUNTERS: dict[int, str] = {
    Decision.NOT_ASKED: "rejected by the index",
    Decision.LACKS_EDGE: "rejected for a label or kind of edge that no graph has",
    LightFilter.VERTICES: "rejected by filter 1 (vertices)",
    LightFilter.LABELS: "rejected by filter 2 (different labels)",
    LightFilter.LABEL_COUNTS: "rejected by filter 3 (vertices of each label)",
    LightFilter.DEGREES: "rejected by filter 4 (degree sequences)",
    LightFilter.DOMAINS: "rejected by filter 5 (empty domain)",
    Decision.REFUTED: "refuted by plain search",
    Decision.REFUTED_BY_SIP1: "refuted by SIP1",
    Decision.CONTAINED: "found by plain search",
    Decision.CONTAINED_BY_SIP1: "found by SIP1",
}


@dataclass(frozen=True)
class SearchAnswer:
    """The answer to one query of a collection.

    Attributes:
        query: The query's place among those asked, from 0.
        graphs: The positions in the collection, from 0 and ascending, of the graphs that contain it.
        complete: False if the search was stopped. The graphs are then proved, but there may be more.
    """

    query: int
    graphs: tuple[int, ...]
    complete: bool

    @property
    def count(self) -> int:
        return len(self.graphs)


@dataclass(frozen=True)
class SearchRequest:
    graph: Graph  # to search; derived from the collection if the queries have wildcards
    queries: list[EncodedQuery | None]
    induced: bool = False
    index: Index | None = None
    plain_parts: Sequence[EncodedQuery] = ()  # what the index, which knows the collection's own labels, is asked


def prepare_search(
    collection: Graph, patterns: list[Pattern], index: str | PathLike[str] | None = None, induced: bool = False
) -> SearchRequest:
    graph = derive_graph(collection, patterns, induced=induced)
    queries = encode_queries(graph, patterns)
    if index is None:
        return SearchRequest(graph, queries, induced)
    plain_parts = [plain_part(collection, pattern) for pattern in patterns]
    return SearchRequest(graph, queries, induced, Index.open(index, collection), plain_parts)


class Verified(NamedTuple):
    """What a Verification returns. Graphs are given by their positions in the collection."""

    found: dict[int, NDArray[np.intp]]  # by query
    undecided: dict[int, NDArray[np.intp]]
    statistics: dict[str, int]


@dataclass(frozen=True)
class Verification:
    """A task: some queries against one part of the collection."""

    queries: dict[int, EncodedQuery]
    first_graph: int
    asked: NDArray[np.bool_]  # by query and graph
    induced: bool
    filters_off: int
    round: int  # how often these pairs were postponed

    def run(self, worker: Worker, stop: bytearray) -> Verified:
        settings = worker.settings
        decisions = np.where(self.asked, np.uint8(Decision.OPEN), np.uint8(Decision.NOT_ASKED))
        verifier = worker.tool("verifier", lambda: Verifier(worker.layout, settings.rules_off, self.filters_off))
        steps = verifier.steps
        verifier.open_part(self.first_graph, self.first_graph + decisions.shape[1])
        for query, row in zip(self.queries.values(), decisions, strict=True):
            if not stop[0]:
                verifier.decide(query, self.induced, row, settings.first_budget, self.round, stop)
        counts = np.bincount(decisions[self.asked], minlength=max(COUNTERS) + 1).tolist()
        statistics = {name: counts[decision] for decision, name in COUNTERS.items()}
        statistics |= {"tasks": 1, "search steps": verifier.steps - steps}
        is_found, is_open = decisions >= Decision.CONTAINED.value, decisions == Decision.OPEN.value
        return Verified(self._graphs_where(is_found), self._graphs_where(is_open), statistics)

    def _graphs_where(self, marks: NDArray[np.bool_]) -> dict[int, NDArray[np.intp]]:
        numbers, rows = list(self.queries), np.flatnonzero(marks.any(axis=1)).tolist()
        return {numbers[row]: self.first_graph + marks[row].nonzero()[0] for row in rows}


@dataclass
class _Progress:
    tasks: int = 0  # that are waiting or running
    found: list[NDArray[np.intp]] = field(default_factory=list)


class CollectionSearch:
    """Deals batches of queries over the parts. A graph that exceeds its budget goes to the back with a larger one.

    A hard graph therefore holds up no other, and a search that is stopped has settled the easy ones.
    """

    def __init__(self, pool: Pool, request: SearchRequest, *, filters_off: int = 0) -> None:
        self.pool = pool
        self.request = request
        self.filters_off = filters_off  # for tests: a bit for each LightFilter
        self._parts = cut_into_parts(pool)
        self._waiting: deque[Verification] = deque()
        self._progress: dict[int, _Progress] = {}
        self._admitted = 0

    def answers(self) -> Iterator[SearchAnswer]:
        """An answer for each query, in order, as soon as it is known."""
        for number in range(len(self.request.queries)):
            for _ in self.pool.turns(self._dispatch, until=partial(self._is_settled, number)):
                pass
            progress = self._progress.pop(number, _Progress(tasks=1))
            graphs = np.sort(np.concatenate(progress.found)).tolist() if progress.found else []
            yield SearchAnswer(number, tuple(graphs), not progress.tasks)

    def _is_settled(self, number: int) -> bool:
        return number in self._progress and not self._progress[number].tasks

    def _dispatch(self) -> None:
        pool, queries, first = self.pool, self.request.queries, self._admitted
        # The next batch joins behind the postponed graphs, so that neither starves the other.
        if first < len(queries) and all(task.round for task in self._waiting):
            self._admitted += max(1, min(QUERIES_PER_BATCH, DECISIONS_PER_BATCH // max(pool.graph.graph_count, 1)))
            self._admit(dict(enumerate(queries[first : self._admitted], first)))
        while self._waiting and pool.outstanding < 2 * pool.slots:
            task = self._waiting.popleft()
            pool.submit(task, partial(self._collect, task))

    def _admit(self, batch: dict[int, EncodedQuery | None]) -> None:
        graph_count, statistics = self.pool.graph.graph_count, self.pool.statistics
        self._progress |= {number: _Progress() for number in batch}
        possible = [(number, query) for number, query in batch.items() if query]
        statistics[COUNTERS[Decision.LACKS_EDGE]] += graph_count * (len(batch) - len(possible))
        is_candidate = np.ones((len(possible), graph_count), bool)
        for row, (number, _) in enumerate(possible):
            if self.request.index and not self.pool.control.stop_reason:
                is_candidate[row] = self.request.index.candidates(self.request.plain_parts[number])
        statistics[COUNTERS[Decision.NOT_ASKED]] += is_candidate.size - int(np.count_nonzero(is_candidate))
        for first, end in self._parts:
            if rows := np.flatnonzero(is_candidate[:, first:end].any(axis=1)).tolist():
                self._queue(dict(possible[row] for row in rows), first, is_candidate[rows, first:end], 0)

    def _queue(self, queries: dict[int, EncodedQuery], first: int, asked: NDArray[np.bool_], round: int) -> None:
        self._waiting.append(Verification(queries, first, asked, self.request.induced, self.filters_off, round))
        for number in queries:
            self._progress[number].tasks += 1

    def _collect(self, task: Verification, verified: Verified) -> None:
        self.pool.statistics.update(verified.statistics)
        for number in task.queries:
            self._progress[number].tasks -= 1
        for number, graphs in verified.found.items():
            self._progress[number].found.append(graphs)
        for number, graphs in verified.undecided.items():
            self.pool.statistics["postponed"] += 0 if self.pool.control.stop_reason else len(graphs)
            for half in np.array_split(graphs, min(2, len(graphs))):  # so that hard graphs spread over the workers
                asked = np.zeros((1, half[-1] + 1 - half[0]), bool)
                asked[0, half - half[0]] = True
                self._queue({number: task.queries[number]}, int(half[0]), asked, task.round + 1)
