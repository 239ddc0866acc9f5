"""Count a batch of queries in graph after graph, the small induced ones by inclusion and exclusion."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, permutations

from fsm.matching.answers import MatchAnswer
from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.running.pool import Pool
from fsm.sharing.batch import count_batch
from fsm.sharing.options import ShareOptions
from psi.graph.graph import Graph
from psi.sharing.isomorphs import Isomorphs

MOST_ABSENT_EDGES = 6
MOST_EXPANDED_VERTICES = 6


class CountingPlan:
    """Counts small induced queries as sums of plain counts, which need no embedding to be listed.

    The mappings with none of the absent edges are those of the query, less those with each one added, plus those with
    each two added, and so on.
    """

    def __init__(
        self, graph: Graph, queries: Sequence[PinnedQuery | None], options: MatchOptions, may_expand: bool
    ) -> None:
        self._graph, self._options = graph, options
        self._terms: dict[int, PinnedQuery] = {}  # by isomorphism class
        self._sums: dict[int, tuple[Counter[int], int]] = {}  # by query: each term's factor, and a divisor
        self._classes = Isomorphs(graph.directed)
        for number, query in enumerate(queries):
            if query and may_expand and options.induced and not graph.has_several_labels:
                self._expand(number, query)

    def count(self, pool: Pool, queries: Sequence[PinnedQuery | None], sharing: ShareOptions) -> list[MatchAnswer]:
        others = [None if number in self._sums else query for number, query in enumerate(queries)]
        answers = list(count_batch(pool, others, self._options, sharing))
        if not self._sums:
            return answers
        plain = replace(self._options, induced=False, unique=False)
        terms = dict(zip(self._terms, count_batch(pool, list(self._terms.values()), plain, sharing), strict=True))
        for number, (factors, divisor) in self._sums.items():
            complete = all(terms[term].complete for term in factors)
            total = sum(factor * terms[term].count for term, factor in factors.items()) // divisor
            answers[number] = MatchAnswer(number, total * complete, complete)
        return answers

    def _expand(self, number: int, query: PinnedQuery) -> None:
        if len(query.labels) > MOST_EXPANDED_VERTICES:
            return
        directed, present = self._graph.directed, _arcs(query.edges, self._graph.directed)
        sources, targets, channels = map(self._graph.relation_column, ("source_group", "target_group", "channel"))
        absent = [
            (v, u, channel ^ 1) if channel & 1 else (u, v, channel)
            for u, v in combinations(range(len(query.labels)), 2)
            for channel in channels[(sources == query.labels[u]) & (targets == query.labels[v])].tolist()
            if (u, v, channel) not in present
        ]
        if len(absent) > MOST_ABSENT_EDGES:
            return
        factors: Counter[int] = Counter()
        for size in range(len(absent) + 1):
            for added in combinations(absent, size):
                term = PinnedQuery(query.labels, [*query.edges, *added])
                kind, _ = self._classes.classify((term.labels, term.edges))
                self._terms.setdefault(kind, term)
                factors[kind] += (-1) ** size
        self._sums[number] = factors, _automorphisms(query, directed) if self._options.unique else 1


def _arcs(edges: Sequence[tuple[int, int, int]], directed: bool) -> set[tuple[int, int, int]]:
    return {*edges, *((v, u, channel ^ directed) for u, v, channel in edges)}


def _automorphisms(query: PinnedQuery, directed: bool) -> int:
    arcs = _arcs(query.edges, directed)
    return sum(
        [query.labels[v] for v in order] == query.labels and all((order[u], order[v], c) in arcs for u, v, c in arcs)
        for order in permutations(range(len(query.labels)))
    )
