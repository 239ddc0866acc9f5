"""Count embeddings. The parts of a query that cannot compete for a graph vertex are counted apart and multiplied."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from math import comb, perm
from typing import Protocol

from fsm.matching.answers import MatchAnswer
from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.matching.walking import PartialAnswer, Walker
from fsm.running.pool import Pool
from psi.graph.graph import Graph


class Searches(Protocol):
    """What counting needs of a `Walker`."""

    def results(self, place: int) -> Iterator[PartialAnswer]: ...
    def abandon_before(self, place: int) -> None: ...


def count_embeddings(
    pool: Pool,
    queries: Sequence[PinnedQuery | None],
    options: MatchOptions,
    make_walker: Callable[[list[PinnedQuery]], Searches] | None = None,
) -> Iterator[MatchAnswer]:
    """An answer for each query, in order, as soon as it is known."""
    factored = [factorise(pool.graph, query, options) if query else (0, []) for query in queries]
    searched = [part for _, parts in factored for part in parts]
    walker = make_walker(searched) if make_walker else Walker(pool, searched, options, counting=True)
    end = 0
    for number, (total, parts) in enumerate(factored):
        first, end, complete = end, end + len(parts), True
        for place in range(first, end):
            count, is_exact = _count_part(walker, place, options.limit)
            total, complete = total * count, complete and is_exact
            if is_exact and not count:
                complete = True
                break
        walker.abandon_before(end)
        if options.limit and total >= options.limit:
            total, complete = options.limit, False
        yield MatchAnswer(number, total, complete)


def _count_part(walker: Searches, place: int, limit: int | None) -> tuple[int, bool]:
    total, is_exact = 0, True
    for found in walker.results(place):
        total, is_exact = total + found.count, is_exact and not found.stopped
        if limit and total >= limit:
            return total, False
    return total, is_exact


def factorise(graph: Graph, query: PinnedQuery, options: MatchOptions) -> tuple[int, list[PinnedQuery]]:
    """A number and some queries, the product of whose counts is the query's count."""
    if options.induced:  # the absence of edges ties every part to every other
        return 1, [query]
    groups = graph.arrays["group_of"][query.labels].tolist()  # only within one can vertices compete for an image
    searched = {vertex for edge in query.edges for vertex in edge[:2]} | {vertex for vertex, _ in query.pins}
    labels_in = Counter(dict(zip(query.labels, groups, strict=True)).values())
    searched |= {vertex for vertex, group in enumerate(groups) if labels_in[group] > 1}
    factor = 1
    if len(searched) < len(query.labels):  # isolated vertices take whatever images the others leave
        used = Counter(query.labels[vertex] for vertex in searched)
        for label, isolated in (Counter(query.labels) - used).items():
            free = max(0, int(graph.label_sizes[label]) - used[label])
            factor *= comb(free, isolated) if options.unique else perm(free, isolated)
    linked = {group: {group} for group in groups}  # the groups of each part
    for source, target, _ in query.edges:
        one, other = linked[groups[source]], linked[groups[target]]
        if one is not other:
            one |= other
            linked |= dict.fromkeys(other, one)
    parts: dict[int, list[int]] = {}
    for vertex in sorted(searched):
        parts.setdefault(id(linked[groups[vertex]]), []).append(vertex)
    return factor, [_part(query, vertices) for vertices in sorted(parts.values(), key=len) if factor]


def _part(query: PinnedQuery, vertices: list[int]) -> PinnedQuery:
    places = {vertex: place for place, vertex in enumerate(vertices)}
    return PinnedQuery(
        [query.labels[vertex] for vertex in vertices],
        [(places[source], places[target], channel) for source, target, channel in query.edges if source in places],
        tuple((places[vertex], number) for vertex, number in query.pins if vertex in places),
    )
