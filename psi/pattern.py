"""The one pattern type, for queries and mined patterns alike."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from psi.errors import InputError

if TYPE_CHECKING:
    import networkx

VertexId = int | str
Label = int | str | None
Edge = tuple[int, int, Label]

MAX_PATTERN_VERTICES = 64


@dataclass(frozen=True)
class Pattern:
    """A small labelled graph whose vertices are numbered from 0.

    Attributes:
        vertices: The label of each vertex, or None where it has none.
        edges: (source, target, label) for each edge, by vertex number. The label may be left out.
        directed: Whether the edges run from source to target only.
        names: The ids that the vertices have in the user's query. Empty when those are their numbers.
    """

    vertices: tuple[Label, ...]
    edges: tuple[Edge, ...]
    directed: bool = False
    names: tuple[VertexId, ...] = ()

    def __post_init__(self) -> None:
        if type(self.edges) is not tuple or not all(type(edge) is tuple and len(edge) == 3 for edge in self.edges):
            object.__setattr__(self, "edges", tuple(map(_as_edge, self.edges)))
        for name in "vertices", "names":
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if len(self.names) not in (0, len(self.vertices)):
            raise InputError(f"the pattern has {len(self.vertices)} vertices and {len(self.names)} names", "name each")

    def to_networkx(self) -> networkx.Graph:
        """The pattern with its labels in the attribute `label`. It is a multigraph only if it has parallel edges."""
        import networkx

        pairs = {(u, v) if self.directed or u < v else (v, u) for u, v, _ in self.edges}
        if len(pairs) < len(self.edges):
            graph = networkx.MultiDiGraph() if self.directed else networkx.MultiGraph()
        else:
            graph = networkx.DiGraph() if self.directed else networkx.Graph()
        names = vertex_ids(self)
        graph.add_nodes_from((names[v], _attributes(label)) for v, label in enumerate(self.vertices))
        graph.add_edges_from((names[u], names[v], _attributes(label)) for u, v, label in self.edges)
        return graph

    def __str__(self) -> str:
        from psi.display import format_pattern

        return format_pattern(self)

    def _repr_svg_(self) -> str:
        from psi.drawing import draw

        return draw(self)


def vertex_ids(pattern: Pattern) -> tuple[VertexId, ...]:
    return pattern.names or tuple(range(len(pattern.vertices)))


def _attributes(label: Label) -> dict[str, Label]:
    return {} if label is None else {"label": label}


def _as_edge(edge: Sequence[Any]) -> Edge:
    if len(edge) not in (2, 3):
        raise InputError(f"the pattern has the edge {edge!r:.60}", "give (source, target) or (source, target, label)")
    return edge[0], edge[1], edge[2] if len(edge) == 3 else None
