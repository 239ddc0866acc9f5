"""What `--explain` prints, on standard error."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

from fsm.matching.request import PinnedQuery
from psi.graph.graph import Graph
from psi.pattern import Label

if TYPE_CHECKING:
    from fsm.sharing.plans import Cluster, Part, Route


def explain_listing(graph: Graph, is_wanted: bool) -> None:
    Explanation(graph, is_wanted).say("one at a time: a shared plan would list the embeddings in another order")


class Explanation:
    """Says nothing unless it is wanted."""

    def __init__(self, graph: Graph, is_wanted: bool) -> None:
        self.why_unshared = ""
        self._graph, self._is_wanted = graph, is_wanted
        self._searches: list[tuple[str, int]] = []  # the name of each, and its number of vertices

    def say(self, line: str) -> None:
        if self._is_wanted:
            print(f"plan: {line}", file=sys.stderr)

    def introduce(self, originals: Sequence[int], factors: Sequence[list[PinnedQuery]]) -> None:
        """`factors` holds the searches whose counts multiply to each query's."""
        for number, (original, searches) in enumerate(zip(originals, factors, strict=True)):
            if original != number:
                self.say(f"query {number}: isomorphic to query {original}, whose answer it takes")
            for place, search in enumerate(searches):
                name = f"query {number}" + (f", factor {place}" if len(searches) > 1 else "")
                self._searches.append((name, len(search.labels)))

    def describe(self, clusters: list[Cluster], first_place: int, planning_seconds: float) -> None:
        if not self._is_wanted:
            return
        self.why_unshared, numbers = "", dict["Part", int]()
        self.say(f"made in {planning_seconds:.2f} s, with {first_place} of {len(self._searches)} searches already done")
        for number, cluster in enumerate(clusters):
            self.say(f"cluster {number}: {len(cluster.routes)} queries")
            users = Counter(part for route in cluster.routes.values() for part in route.parts)
            for part in cluster.parts:
                numbers[part] = len(numbers)
                size = f"about {part.embeddings:,.0f} embeddings in {part.size_in_bytes / 1e6:.1f} MB"
                self.say(f"  part {numbers[part]}: {self._draw(part)}; {size}, for {users[part]} queries")
            for place, route in sorted(cluster.routes.items()):
                name, size_of_query = self._searches[place]
                self.say(f"  {name}: {', '.join(_word_route(route, size_of_query, numbers))}")
        routed = {place for cluster in clusters for place in cluster.routes}
        if alone := [name for p, (name, _) in enumerate(self._searches) if p >= first_place and p not in routed]:
            self.say(f"without cached parts: {'; '.join(alone)}")

    def conclude(self, statistics: Counter[str]) -> None:
        if self.why_unshared:
            self.say(f"one at a time: {self.why_unshared}")
            return
        peak = f"at most {statistics['cache_bytes'] / 1e6:.1f} MB in a process"
        self.say(f"{statistics['joined_queries']} queries used {statistics['cached_parts']} cached parts, {peak}")
        if statistics["dropped_parts"]:
            self.say(f"{statistics['dropped_parts']} parts outgrew the cache, so their queries ran without them")

    def _draw(self, part: Part) -> str:
        graph, (labels, edges) = self._graph, part.pattern
        vertices = [f"{level}{_suffix(graph.vertex_labels[label])}" for level, label in enumerate(labels)]
        arrow = ">" if graph.directed else "-"
        arcs = [f"{u}{arrow}{v}{_suffix(graph.edge_labels[channel // 2])}" for u, v, channel in edges]
        return f"vertices {' '.join(vertices)}, edges {' '.join(arcs)}"


def _suffix(label: Label) -> str:
    return "" if label is None else f":{label if str(label).isalnum() else repr(label)}"


def _word_route(route: Route, size: int, numbers: dict[Part, int]) -> list[str]:
    phrases, assigned = [], set[int]()
    for part, vertices in route.steps:
        named, key = " ".join(map(str, vertices)), " ".join(str(v) for v in vertices if v in assigned)
        if not part:
            phrases.append(f"intersect for {named}")
        else:
            phrases.append(f"{'join' if key else 'read'} part {numbers[part]} as {named}{f' on {key}' if key else ''}")
        assigned.update(vertices)
    if rest := [str(v) for v in range(size) if v not in assigned]:
        phrases.append(f"intersect for {' '.join(rest)}")
    return phrases
