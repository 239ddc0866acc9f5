"""The one pattern type, for queries and mined patterns alike."""

from __future__ import annotations

from dataclasses import dataclass

VertexId = int | str
Label = int | str | None
Edge = tuple[int, int, Label]

MAX_PATTERN_VERTICES = 64


@dataclass(frozen=True)
class Pattern:
    """A small labelled graph whose vertices are numbered from 0.

    Attributes:
        vertices: The label of each vertex, or None where it has none.
        edges: (source, target, label) for each edge, by vertex number.
        directed: Whether the edges run from source to target only.
        names: The ids that the vertices have in the user's query. Empty when those are their numbers.
    """

    vertices: tuple[Label, ...]
    edges: tuple[Edge, ...]
    directed: bool = False
    names: tuple[VertexId, ...] = ()
