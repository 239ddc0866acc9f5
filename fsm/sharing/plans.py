"""What the planner is given, and what it hands to the scheduler."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from fsm.sharing.subpatterns import Subpattern
from psi.graph.graph import Graph


class Setting(NamedTuple):
    graph: Graph
    induced: bool
    slots: int
    cache_bytes: int
    forced: bool  # use a common part even where the estimates say that a query would be quicker alone
    check_stop: Callable[[], None]  # raises if the run should stop


@dataclass(eq=False)
class Part:
    """A subpattern to be cached in a trie, which has a level for each vertex, in order. The figures are estimates."""

    pattern: Subpattern
    embeddings: float
    size_in_bytes: float
    seconds: float  # the price of building it


class Step(NamedTuple):
    """A binary join with a part whose levels are these query vertices; without a part, one intersection for each."""

    part: Part | None
    vertices: tuple[int, ...]


class Route(NamedTuple):
    """How one query begins. The search finishes it a vertex at a time."""

    steps: tuple[Step, ...]
    seconds: float  # estimated, with its parts at hand

    @property
    def parts(self) -> list[Part]:
        return list(dict.fromkeys(step.part for step in self.steps if step.part))


@dataclass
class Cluster:
    """Queries that run together. Their parts fit in the cache at once, and each serves two or more of them."""

    routes: dict[int, Route] = field(default_factory=dict)  # by the place of the query

    @property
    def parts(self) -> list[Part]:
        return list(dict.fromkeys(part for route in self.routes.values() for part in route.parts))
