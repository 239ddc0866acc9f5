"""The cyclic core of a query. Only parts of it are ever cached, so the planner compares cores."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from fsm.matching.request import PinnedQuery
from fsm.sharing.plans import Setting
from fsm.sharing.selection import Candidate
from fsm.sharing.subpatterns import Subpattern, core_of, everything, is_connected, members, outline_of, restrict, set_of
from psi.sharing.isomorphs import Isomorphs


@dataclass
class Core:
    pattern: Subpattern
    # By the place of each query with this core: the query, and its vertex for each vertex of the pattern.
    queries: dict[int, tuple[Subpattern, list[int]]] = field(default_factory=dict)

    def candidate(self, place: int, pieces: list[int]) -> Candidate:
        """One of its queries, with pieces of the core in that query's own numbers."""
        query, vertices = self.queries[place]
        return Candidate(query, [set_of(vertices[v] for v in members(piece)) for piece in pieces])


def find_cores(setting: Setting, queries: Mapping[int, PinnedQuery]) -> list[Core]:
    """The different cores of the queries that can use cached parts: those that are connected and have no pins."""
    directed = setting.graph.directed
    classes, cores = Isomorphs(directed), list[Core]()
    for place, query in queries.items():
        setting.check_stop()
        if query.pins or len(query.edges) < len(query.labels):
            continue
        pattern = Subpattern(tuple(query.labels), tuple(query.edges))
        outline = outline_of(pattern)
        vertices = members(core_of(outline, everything(outline)))
        if vertices and is_connected(outline, everything(outline)):
            number, images = classes.classify(restrict(pattern, vertices, directed))
            if number == len(cores):
                cores.append(Core(classes.representatives[number]))
            cores[number].queries[place] = pattern, [vertices[image] for image in images]
    return cores
