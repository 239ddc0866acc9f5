"""Which graphs of a collection contain each query."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fsm.running.pool import Pool
from fsm.running.worker import Worker
from fsm.searching.parts import cut_into_parts
from psi.collection.light_filters import LightFilter
from psi.collection.verifier import Verdict, Verifier
from psi.encoding import EncodedQuery

if TYPE_CHECKING:
    from psi.collection.index import Index

QUERIES_PER_BATCH = 64
VERDICTS_PER_BATCH = 1 << 24  # a huge collection gets smaller batches
BUDGET_GROWTH = 4
LARGEST_BUDGET = 1 << 40

COUNTERS: dict[int, str] = {
    Verdict.NOT_ASKED: "rejected by the index",
    Verdict.LACKS_EDGE: "rejected for a label or kind of edge that no graph has",
    LightFilter.VERTICES: "rejected by filter 1 (vertices)",
    LightFilter.LABELS: "rejected by filter 2 (different labels)",
    LightFilter.LABEL_COUNTS: "rejected by filter 3 (vertices of each label)",
    LightFilter.DEGREES: "rejected by filter 4 (degree sequences)",
    LightFilter.DOMAINS: "rejected by filter 5 (empty domain)",
    Verdict.REFUTED: "refuted by plain search",
    Verdict.REFUTED_BY_SIP1: "refuted by SIP1",
    Verdict.CONTAINED: "found by plain search",
    Verdict.CONTAINED_BY_SIP1: "found by SIP1",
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
class Verification:
    """A task: some queries against one part of the collection."""

    queries: dict[int, EncodedQuery]
    first_graph: int
    verdicts: NDArray[np.uint8]  # by query and graph; those to be decided are OPEN
    induced: bool
    filters_off: int
    round: int = 0

    def run(self, worker: Worker, stop: bytearray) -> tuple[NDArray[np.uint8], int]:
        """The verdicts, and the search steps spent."""
        settings, verdicts = worker.settings, self.verdicts.copy()
        verifier = worker.tool("verifier", lambda: Verifier(worker.layout, settings.rules_off, self.filters_off))
        budget = min(settings.first_budget * BUDGET_GROWTH**self.round, LARGEST_BUDGET)
        steps = verifier.steps
        verifier.open_part(self.first_graph, self.first_graph + verdicts.shape[1])
        for query, row in zip(self.queries.values(), verdicts, strict=True):
            if not stop[0]:
                verifier.decide(query, self.induced, row, budget, self.round, stop)
        return verdicts, verifier.steps - steps


@dataclass
class _Progress:
    undecided: int
    found: list[NDArray[np.intp]] = field(default_factory=list)


class CollectionSearch:
    """Deals batches of queries over the parts. A graph that exceeds its budget goes to the back with a larger one.

    A hard graph therefore holds up no other, and a search that is stopped has settled the easy ones.
    """

    def __init__(self, pool: Pool, index: Index | None = None, *, induced: bool = False, filters_off: int = 0) -> None:
        self.pool = pool
        self.index = index
        self.induced = induced
        self.filters_off = filters_off  # for tests: a bit for each LightFilter
        self._parts = cut_into_parts(pool)
        self._waiting: deque[Verification] = deque()
        self._progress: dict[int, _Progress] = {}

    def answers(self, queries: list[EncodedQuery | None]) -> Iterator[SearchAnswer]:
        """An answer for each query, in order, as soon as it is known."""
        pool, graph_count = self.pool, self.pool.graph.graph_count
        batch_size = max(1, min(QUERIES_PER_BATCH, VERDICTS_PER_BATCH // max(graph_count, 1)))
        admitted = answered = 0
        while answered < len(queries) and not pool.control.stop_reason:
            # The next batch joins behind the postponed graphs, so that neither starves the other.
            if admitted < len(queries) and not (self._waiting and self._has_fresh_task()):
                self._admit(dict(enumerate(queries[admitted : admitted + batch_size], admitted)))
                admitted = min(admitted + batch_size, len(queries))
            while self._waiting and pool.outstanding < 2 * pool.slots:
                task = self._waiting.popleft()
                pool.submit(task, partial(self._collect, task))
            if pool.outstanding:
                pool.pump()
            while answered in self._progress and not self._progress[answered].undecided:
                yield self._answer(answered)
                answered += 1
        pool.drain()
        for number in range(answered, len(queries)):
            self._progress.setdefault(number, _Progress(graph_count if queries[number] else 0))
            yield self._answer(number)

    def _has_fresh_task(self) -> bool:
        return any(task.round == 0 for task in self._waiting)

    def _admit(self, batch: dict[int, EncodedQuery | None]) -> None:
        graph_count = self.pool.graph.graph_count
        verdicts = np.full((len(batch), graph_count), Verdict.OPEN, np.uint8)
        for row, (number, query) in zip(verdicts, batch.items(), strict=True):
            if query is None:
                row[:] = Verdict.LACKS_EDGE
            elif self.index and not self.pool.control.stop_reason:
                row[~self.index.candidates(query)] = Verdict.NOT_ASKED
            self._progress[number] = _Progress(graph_count)
        for first, end in self._parts:
            part = verdicts[:, first:end]
            rows = np.flatnonzero((part == Verdict.OPEN.value).any(axis=1)).tolist()
            numbers = list(batch)
            queries = {numbers[row]: query for row in rows if (query := batch[numbers[row]])}
            if queries:
                self._waiting.append(Verification(queries, first, part[rows], self.induced, self.filters_off))
        for number, row in zip(batch, verdicts, strict=True):
            self._record(number, row[row != Verdict.OPEN.value])

    def _collect(self, task: Verification, result: tuple[NDArray[np.uint8], int]) -> None:
        verdicts, steps = result
        self.pool.statistics.update({"tasks": 1, "search steps": steps})
        was_open, is_open = task.verdicts == Verdict.OPEN.value, verdicts == Verdict.OPEN.value
        is_decided, is_found = was_open & ~is_open, verdicts >= Verdict.CONTAINED.value
        for row, number in enumerate(task.queries):
            self._record(number, verdicts[row, is_decided[row]])
            self._progress[number].found.append(task.first_graph + np.flatnonzero(is_found[row]))
        for row, number in enumerate(task.queries) if is_open.any() else ():
            self._postpone(task, number, np.flatnonzero(is_open[row]))

    def _record(self, number: int, verdicts: NDArray[np.uint8]) -> None:
        self._progress[number].undecided -= len(verdicts)
        counts = np.bincount(verdicts).tolist()
        self.pool.statistics.update({COUNTERS[verdict]: count for verdict, count in enumerate(counts) if count})

    def _postpone(self, task: Verification, number: int, places: NDArray[np.intp]) -> None:
        """Queue one query's undecided graphs again, in halves, so that hard ones spread over the workers."""
        if self.pool.control.stop_reason:
            return
        self.pool.statistics["postponed"] += len(places)
        for half in np.array_split(places, 2):
            if len(half):
                verdicts = np.full((1, half[-1] + 1 - half[0]), Verdict.NOT_ASKED, np.uint8)
                verdicts[0, half - half[0]] = Verdict.OPEN
                queries, first = {number: task.queries[number]}, task.first_graph + int(half[0])
                self._waiting.append(
                    replace(task, queries=queries, first_graph=first, verdicts=verdicts, round=task.round + 1)
                )

    def _answer(self, number: int) -> SearchAnswer:
        progress = self._progress.pop(number)
        graphs = np.sort(np.concatenate(progress.found)).tolist() if progress.found else []
        return SearchAnswer(number, tuple(graphs), not progress.undecided)
