"""A pattern that the search considers, and what has been learnt of it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.discovery.statistics import log_tail, mean
from psi.discovery.census import WALK_FIELDS, pair_colours
from psi.engine import records

Edge = tuple[int, int, int]  # source, target, channel


@dataclass(frozen=True)
class Motif:
    """A connected pattern in the graph's codes."""

    labels: tuple[int, ...]
    edges: tuple[Edge, ...]
    directed: bool

    @cached_property
    def colours(self) -> NDArray[np.uint64]:
        return pair_colours(self.labels, self.edges, self.directed)

    @cached_property
    def key(self) -> int:
        """Equal for isomorphic motifs."""
        return int(self.colours.sum())

    @cached_property
    def record(self) -> NDArray[np.uint64]:
        return records.pack([(0, self.labels, self.edges, -1)], self.directed)

    @cached_property
    def kinds(self) -> frozenset[Edge]:
        """Of edge: the labels of the ends, and the channel."""
        labelled = ((self.labels[u], self.labels[v], channel) for u, v, channel in self.edges)
        return frozenset(min((a, b, channel), (b, a, channel ^ self.directed)) for a, b, channel in labelled)

    @property
    def has_cycle(self) -> bool:
        return len(self.edges) >= len(self.labels)

    def unlike_edges(self) -> list[int]:
        """One of each set of edges that automorphisms map to one another."""
        return sorted({(int(self.colours[u, v]), c): place for place, (u, v, c) in enumerate(self.edges)}.values())

    def has_edge(self, source: int, target: int, channel: int) -> bool:
        return (source, target, channel) in self.edges or (target, source, channel ^ self.directed) in self.edges

    def has_cycle_among(self, marks: Sequence[bool]) -> bool:
        """Of the marked edges."""
        component = list(range(len(self.labels)))
        for u, v, _ in compress(self.edges, marks):
            if component[u] == component[v]:
                return True
            component = [component[u] if own == component[v] else own for own in component]
        return False

    def with_ear(self, walk: NDArray[np.int32]) -> Motif:
        """With a walk of the census: an ear, a leaf or one more edge."""
        start, end, labels, channels = read_walk(walk)
        new = labels[1:] if end < 0 else labels[1:-1]
        stops = [start, *range(len(self.labels), len(self.labels) + len(new)), *[end] * (end >= 0)]
        added = [(u, v, channel) for (u, v), channel in zip(pairwise(stops), channels, strict=True)]
        return _in_walk_order([*self.labels, *new], [*self.edges, *added], self.directed)


def read_walk(walk: NDArray[np.int32]) -> tuple[int, int, list[int], list[int]]:
    length, start, end, labels, channels = (walk[place].tolist() for place in WALK_FIELDS.values())
    return start, end, labels[: length + 1], channels[:length]


def motif_of(walk: NDArray[np.int32], directed: bool) -> Motif:
    """A cycle or a path of the census."""
    _, end, labels, channels = read_walk(walk)
    labels = labels if end < 0 else labels[:-1]
    return _in_walk_order(labels, [(v, (v + 1) % len(labels), c) for v, c in enumerate(channels)], directed)


def _in_walk_order(labels: list[int], edges: list[Edge], directed: bool) -> Motif:
    """Numbered depth first, from a leaf if there is one, so that the one-line form has few chains."""
    arcs: list[list[tuple[int, int]]] = [[] for _ in labels]
    for u, v, channel in edges:
        arcs[u].append((v, channel))
        arcs[v].append((u, channel ^ directed))
    start = min(range(len(labels)), key=lambda v: (len(arcs[v]) > 1, len(arcs[v]) % 2 == 0))
    numbers, ordered, trail = {start: 0}, [], [start]
    while trail:
        u = trail[-1]
        if not arcs[u]:
            trail.pop()
            continue
        v, channel = min(arcs[u], key=lambda arc: (len(arcs[arc[0]]) == 1, arc[1] & 1))
        arcs[u].remove((v, channel))
        arcs[v].remove((u, channel ^ directed))
        ordered.append((numbers[u], numbers.setdefault(v, len(numbers)), channel))
        trail.append(v)
    return Motif(tuple(labels[v] for v in numbers), tuple(ordered), directed)


class Counts(NamedTuple):
    """Of one pattern in one graph."""

    copies: int  # without shared vertices
    support: int
    images: int  # of all its vertices together; 0 unless `Survey.counts_images`
    hubless: int  # those of the copies that have no hub, of which chance makes far fewer


@dataclass(eq=False)
class Candidate:
    motif: Motif
    observed: Counts
    by_chance: Sequence[Counts]
    sample: NDArray[np.int64]  # some of its copies, as `CopyFinder.pack` gives them
    cost: int  # the steps of counting it in a rewired graph
    is_whole: bool  # few of its copies go on in any one surprising way
    extensions: list[Candidate] = field(default_factory=list)

    @property
    def chance_copies(self) -> list[int]:
        return [counts.copies for counts in self.by_chance]

    @property
    def chance_supports(self) -> list[int]:
        return [counts.support for counts in self.by_chance]

    @property
    def excess(self) -> float:
        """The copies that chance does not account for."""
        return self.observed.copies - mean(self.chance_copies)

    def log_probability(self, weight: float = 1, less: Sequence[float] = (0, 0, 0, 0)) -> float:
        """Of the least likely of its counts, each perhaps `less` something. One copy may add several images.

        A single edge between hubs can add any number of images, so those may at most double the other evidence.
        """
        by_copies, by_support, by_images, by_hubless = (
            log_tail(count - discount, samples, max(count / self.observed.copies, 1), weight)
            for count, discount, *samples in zip(self.observed, less, *self.by_chance, strict=True)
        )
        robust = min(by_copies, by_support, by_hubless)
        return min(robust, max(by_images, 2 * robust))
