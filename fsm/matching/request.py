"""What is asked of `fsm match`: its options, and its queries in the graph's terms."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from psi.display import find_vertex
from psi.encoding import encode_queries
from psi.errors import InputError
from psi.graph.graph import Graph
from psi.pattern import Pattern, VertexId

METHODS = ("auto", "dualiso")


@dataclass(frozen=True)
class MatchOptions:
    limit: int | None = None
    induced: bool = False
    unique: bool = False
    method: str = "auto"

    def __post_init__(self) -> None:
        if self.limit is not None:
            if not isinstance(self.limit, Integral) or self.limit < 1:
                raise InputError(f"the limit is {self.limit!r}", "give a whole number, 1 or more")
            object.__setattr__(self, "limit", int(self.limit))  # a NumPy integer would wrap around
        if self.method not in METHODS:
            raise InputError(f"there is no method {self.method!r}", f"choose from {', '.join(METHODS)}")


class PinnedQuery(NamedTuple):
    """An `EncodedQuery` with its pins. `PinnedQuery(*encoded)` has none."""

    labels: list[int]
    edges: list[tuple[int, int, int]]
    pins: tuple[tuple[int, int], ...] = ()  # query vertex, number of the graph vertex


def pin_queries(
    graph: Graph, queries: list[Pattern], pins: Mapping[VertexId, VertexId] | None = None
) -> list[PinnedQuery | None]:
    """Encode the queries, each with all the pins. None stands for a query that cannot match."""
    numbers = {str(name): _find_number(graph, image) for name, image in (pins or {}).items()}
    pinned = []
    for place, (query, encoded) in enumerate(zip(queries, encode_queries(graph, queries), strict=True)):
        own_pins = tuple((find_vertex(query, name, place, "--pin"), number) for name, number in numbers.items())
        pinned.append(PinnedQuery(*encoded, own_pins) if encoded else None)
    return pinned


def _find_number(graph: Graph, wanted: VertexId) -> int:
    """Ids are compared as text, as on the command line, unless that leaves a choice between 7 and "7"."""
    text = str(wanted)
    if isinstance(graph.ids, np.ndarray):
        is_integer = text.isascii() and text.removeprefix("-").isdigit() and len(text) <= 20
        positions = np.flatnonzero(graph.ids == int(text)).tolist() if is_integer else []
    else:
        positions = [position for position, name in enumerate(graph.ids) if str(name) == text]
        positions = [position for position in positions if graph.ids[position] == wanted] or positions
    if not positions:
        raise InputError(f"{graph.origin} has no vertex {wanted!r}", "pin a query vertex to one of the graph's ids")
    if len(positions) > 1:
        raise InputError(f"{len(positions):,} graphs of {graph.origin} have a vertex {wanted!r}", "pin in one graph")
    return int(np.flatnonzero(graph.arrays["positions"] == positions[0])[0])
