"""What mining finds: frequent patterns, and whether they are all of them."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING

from psi.pattern import Edge, Label, Pattern, VertexId

if TYPE_CHECKING:
    import networkx

OPTIONAL_FIELDS = ("pivot", "graphs", "nodes", "examples")


@dataclass(frozen=True)
class FrequentPattern(Pattern):
    """A mined pattern. It is also a valid query.

    Attributes:
        id: Its place in this run's mining order, from 0. Filters leave gaps, and `top` numbers anew.
        parent: The id of the pattern that it extends by one edge, or None for a single edge.
        support: Its support, or the threshold when that is not exact.
        exact: False when counting stopped at the threshold.
        pivot: The root vertex of a rooted pattern.
        graphs: The positions of the collection's graphs that contain it.
        nodes: For each pattern vertex, the graph vertices that it maps to, in the user's ids.
        examples: Embeddings, each with one graph vertex for each pattern vertex.
    """

    vertices: tuple[Label, ...]  # never wildcards
    edges: tuple[Edge, ...]
    _: KW_ONLY
    id: int
    parent: int | None
    support: int
    exact: bool
    pivot: int | None = None
    graphs: tuple[int, ...] | None = None
    nodes: tuple[tuple[VertexId, ...], ...] | None = None
    examples: tuple[tuple[VertexId, ...], ...] | None = None

    def to_networkx(self) -> networkx.Graph:
        """As for any pattern, with `id`, `parent`, `support`, `exact` and `pivot` as the graph's attributes."""
        graph = super().to_networkx()
        facts = {name: getattr(self, name) for name in ("id", "parent", "support", "exact", "pivot")}
        graph.graph.update({name: value for name, value in facts.items() if value is not None})
        return graph

    def to_smarts(self) -> str:
        """The pattern as SMARTS, if it was mined from molecules. It needs the extra `chem`."""
        from psi.formats.smarts import smarts_of

        return smarts_of(self)


@dataclass(frozen=True)
class Outcome:
    """How a run ended. `reason` says why it is incomplete, or why it is empty."""

    complete: bool
    reason: str = ""
    statistics: dict[str, float] = field(default_factory=dict)
