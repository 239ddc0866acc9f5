"""The pieces of a query. A set of its vertices is an integer with one bit for each."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from psi.encoding import EncodedQuery

Outline = tuple[int, ...]  # each vertex's neighbours: a pattern without its labels and directions


class Subpattern(NamedTuple):
    """Label codes and (source, target, channel) triples. Equal when the vertices' numbers agree too."""

    labels: tuple[int, ...]
    edges: tuple[tuple[int, int, int], ...]


@lru_cache(maxsize=1 << 14)
def members(vertices: int) -> tuple[int, ...]:
    return tuple(v for v in range(vertices.bit_length()) if vertices >> v & 1)


def set_of(vertices: Iterable[int]) -> int:
    return sum(1 << v for v in vertices)


def everything(outline: Outline) -> int:
    return (1 << len(outline)) - 1


def outline_of(pattern: Subpattern | EncodedQuery) -> Outline:
    neighbours = [0] * len(pattern.labels)
    for source, target, _ in pattern.edges:
        neighbours[source] |= 1 << target
        neighbours[target] |= 1 << source
    return tuple(neighbours)


def restrict(pattern: Subpattern | EncodedQuery, order: Sequence[int], directed: bool) -> Subpattern:
    """The subpattern that some vertices induce, numbered in the given order."""
    place = {vertex: number for number, vertex in enumerate(order)}
    edges = [(place[u], place[v], channel) for u, v, channel in pattern.edges if u in place and v in place]
    if not directed:
        edges = [(u, v, channel) if u < v else (v, u, channel) for u, v, channel in edges]
    return Subpattern(tuple(pattern.labels[v] for v in order), tuple(sorted(edges)))


def around(outline: Outline, vertices: int) -> int:
    """The neighbours of a set, outside it."""
    reached = 0
    for v in members(vertices):
        reached |= outline[v]
    return reached & ~vertices


def components(outline: Outline, vertices: int) -> Iterator[int]:
    while vertices:
        component = vertices & -vertices
        while fresh := around(outline, component) & vertices:
            component |= fresh
        yield component
        vertices &= ~component


def is_connected(outline: Outline, vertices: int) -> bool:
    return next(components(outline, vertices)) == vertices


def core_of(outline: Outline, vertices: int) -> int:
    """What is left of a set without the trees that hang from it."""
    while leaves := set_of([v for v in members(vertices) if (outline[v] & vertices).bit_count() < 2]):
        vertices &= ~leaves
    return vertices


def blocks_of(outline: Outline, vertices: int) -> list[int]:
    """The largest pieces of a connected set that have cycles and no cut vertex."""
    vertices = core_of(outline, vertices)
    for v in members(vertices):
        if (outline[v] & vertices).bit_count() > 2:  # a cut vertex of lower degree lies on a path between such
            sides = list(components(outline, vertices & ~(1 << v)))
            if len(sides) > 1:
                return [block for side in sides for block in blocks_of(outline, side | 1 << v)]
    return [vertices] if vertices else []
