"""The patterns that a request allows: which labels and edges they may use, and how large they may grow."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import outline
from fsm.mining.request import Request
from fsm.mining.shortcuts import Shortcut
from fsm.running.measures import Batch, GraphCount, Measure, MinimumImage
from psi.engine import records
from psi.errors import InputError
from psi.graph.edge_kinds import Kinds
from psi.graph.graph import Graph
from psi.pattern import MAX_PATTERN_VERTICES, Label

LABELS_IN_MESSAGES = 12
THRESHOLD_STEP = 0.8  # between ever lower thresholds: patterns multiply quickly as they fall

LabelCodes = tuple[int, int]  # a label's code as a vertex label and as an edge label; -1 where it is not one
NO_ANCHOR = (-1, -1)


class Space(NamedTuple):
    """Those that can reach one threshold."""

    measure: Measure
    seeds: Batch  # the one-vertex patterns that all others grow from
    edge_kinds: Kinds  # ascending
    max_vertices: int
    max_edges: int
    required: tuple[LabelCodes, ...]
    anchor: LabelCodes  # a required label that every pattern beyond the seeds has
    has_whole_levels: bool  # so that rightmost extension finds every candidate

    @property
    def key(self) -> Hashable:
        """Tells it from the other spaces of its job, which differ only in having more kinds of edge."""
        return self.measure, self.max_vertices, len(self.edge_kinds)

    def with_room_for_required(self, batch: Batch) -> Batch:
        """The candidates that can come to have the required labels within the limits, as their subpatterns could."""
        required = [codes for codes in self.required if codes != self.anchor]
        if not required:
            return batch
        starts = records.starts(batch)[:-1]
        vertices, edges, _ = outline(batch, starts)
        lacks = np.array([~records.have_label(batch, starts, *codes) for codes in required])
        new_vertices, new_edges = (lacks[[codes[other] < 0 for codes in required]].sum(axis=0) for other in (1, 0))
        edges += np.maximum(np.maximum(new_vertices, new_edges), lacks.any(axis=0))
        return records.gather(batch, starts[(vertices + new_vertices <= self.max_vertices) & (edges <= self.max_edges)])


class Spaces:
    """A request's space at each threshold from its own up."""

    def __init__(self, graph: Graph, request: Request, shortcuts: Shortcut = Shortcut.NONE) -> None:
        self.measure = _measure(graph, request)
        self.lowest_threshold = request.threshold(self.measure.population(graph))
        self._graph, self._request = graph, request
        self._kinds, self._supports = self._allowed_edges(self.lowest_threshold)
        self._is_best_first = bool(shortcuts & Shortcut.BEST_FIRST)
        labels = request.require_labels if shortcuts & Shortcut.CONFINE else ()
        self._required = tuple(dict.fromkeys(label_codes(graph, label) for label in labels))
        self._anchor = self._rarest_required()
        usable = self._kinds[(self._supports >= self.lowest_threshold) | (self.measure.root_label is not None)]
        self._can_have_required = _can_join(usable, self._required)

    @property
    def is_anchored(self) -> bool:
        return self._anchor != NO_ANCHOR

    @cached_property
    def best_edge(self) -> int:
        """The highest support of a single edge."""
        best = int(self._supports.max(initial=0))
        return best if best >= self.lowest_threshold else int(self._allowed_edges(1)[1].max(initial=0))

    def best_below(self, threshold: int) -> int:
        """The highest support that a pattern can have with a kind of edge that the space at that threshold lacks."""
        if self.measure.root_label is not None:
            return self.best_edge if threshold > self.best_edge else 0
        return int(self._supports.max(initial=0, where=self._supports < threshold))

    def at(self, threshold: int, below: int | None = None) -> Space:
        """With `below`, it has only the kinds of edge that the space at that threshold lacks."""
        request, root_label = self._request, self.measure.root_label
        kinds = self._kinds
        if root_label is None:
            kinds = kinds[(self._supports >= threshold) & (below is None or self._supports < below)]
        if not self._can_have_required:
            kinds = kinds[:0]
        labels, root = (sorted(set(kinds[:, 0].tolist())), -1) if root_label is None else ([root_label], 0)
        return Space(
            self.measure,
            records.pack([(place, [label], [], root) for place, label in enumerate(labels)], self._graph.directed),
            np.ascontiguousarray(kinds[np.lexsort(kinds.T[::-1])]),
            min(request.max_vertices or MAX_PATTERN_VERTICES, MAX_PATTERN_VERTICES),
            min(request.max_edges or records.MAX_PATTERN_EDGES, records.MAX_PATTERN_EDGES),
            self._required,
            self._anchor,
            has_whole_levels=not (self._is_best_first or self.is_anchored),
        )

    def _rarest_required(self) -> LabelCodes:
        """None for rooted patterns, which grow from the root, nor if it is too common to repay the slower generator."""
        best = {codes: self._supports[_having(self._kinds, codes)].max(initial=0) for codes in self._required}
        if not best or self.measure.root_label is not None:
            return NO_ANCHOR
        rarest = min(best, key=lambda codes: (best[codes], codes))
        return rarest if self._is_best_first or best[rarest] < self._supports.max(initial=0) else NO_ANCHOR

    def _allowed_edges(self, least: int) -> tuple[Kinds, NDArray[np.int64]]:
        kinds, supports = self.measure.edge_supports(self._graph, least)
        allowed = np.ones(len(kinds), bool)
        for label in self._request.exclude_labels:
            allowed &= ~_having(kinds, label_codes(self._graph, label))
        return kinds[allowed], supports[allowed]


def _having(kinds: Kinds, codes: LabelCodes) -> NDArray[np.bool_]:
    return (kinds[:, 0] == codes[0]) | (kinds[:, 2] == codes[0]) | (kinds[:, 1] // 2 == codes[1])


def _can_join(kinds: Kinds, required: tuple[LabelCodes, ...]) -> bool:
    """Whether these kinds of edge can make a connected pattern that has all the labels."""
    if not required:
        return True
    reached, count = _having(kinds, required[0]), 0
    while len(required) > 1 and count < (count := int(reached.sum())):
        labels = kinds[reached][:, ::2]
        reached = np.isin(kinds[:, 0], labels) | np.isin(kinds[:, 2], labels)
    return all(_having(kinds[reached], codes).any() for codes in required)


def _measure(graph: Graph, request: Request) -> Measure:
    if request.pivot_label is None:
        return GraphCount() if request.per_graph else MinimumImage()
    code = graph.vertex_label_codes[request.pivot_label]
    if code < 0:
        remedy = _choices(graph.vertex_labels)
        raise InputError(f"no vertex has the pivot label {request.pivot_label!r}", remedy, file=graph.origin)
    return MinimumImage(root_label=code)


def label_codes(graph: Graph, label: Label) -> LabelCodes:
    codes = graph.vertex_label_codes[label], graph.edge_label_codes[label]
    if max(codes) < 0:
        remedy = _choices([*graph.vertex_labels, *graph.edge_labels])
        raise InputError(f"no vertex or edge has the label {label!r}", remedy, file=graph.origin)
    return codes


def _choices(labels: Iterable[Label]) -> str:
    names = list(dict.fromkeys(repr(label) for label in labels if label is not None))
    if not names:
        return "this graph has no labels: give some with --labels or --vertex-label"
    return f"choose from {', '.join(names[:LABELS_IN_MESSAGES])}{', ...' * (len(names) > LABELS_IN_MESSAGES)}"
