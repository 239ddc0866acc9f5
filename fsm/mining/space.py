"""The patterns that a request allows: which labels and edges they may use, and how large they may grow."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.mining.request import Request
from fsm.running.measures import Batch, GraphCount, Measure, MinimumImage
from psi.engine import records
from psi.errors import InputError
from psi.graph.edge_kinds import Kinds
from psi.graph.graph import Graph
from psi.pattern import MAX_PATTERN_VERTICES, Label

LABELS_IN_MESSAGES = 12


class Space(NamedTuple):
    """Those that can reach one threshold."""

    measure: Measure
    seeds: Batch  # the one-vertex patterns that all others grow from
    edge_kinds: Kinds  # ascending
    max_vertices: int
    max_edges: int

    @property
    def key(self) -> Hashable:
        """Tells it from the other spaces of its job, which differ only in having more kinds of edge."""
        return self.measure, self.max_vertices, len(self.edge_kinds)


class Spaces:
    """A request's space at each threshold from its own up."""

    def __init__(self, graph: Graph, request: Request) -> None:
        self.measure = _measure(graph, request)
        self.lowest_threshold = request.threshold(self.measure.population(graph))
        self._graph, self._request = graph, request
        self._kinds, self._supports = self._allowed_edges(self.lowest_threshold)

    def best_edge(self) -> int:
        """The highest support of a single edge."""
        best = int(self._supports.max(initial=0))
        return best if best >= self.lowest_threshold else int(self._allowed_edges(1)[1].max(initial=0))

    def at(self, threshold: int) -> Space:
        request, root_label = self._request, self.measure.root_label
        kinds = self._kinds[self._supports >= threshold] if root_label is None else self._kinds
        labels, root = (sorted(set(kinds[:, 0].tolist())), -1) if root_label is None else ([root_label], 0)
        return Space(
            self.measure,
            records.pack([(place, [label], [], root) for place, label in enumerate(labels)], self._graph.directed),
            np.ascontiguousarray(kinds[np.lexsort(kinds.T[::-1])]),
            min(request.max_vertices or MAX_PATTERN_VERTICES, MAX_PATTERN_VERTICES),
            min(request.max_edges or records.MAX_PATTERN_EDGES, records.MAX_PATTERN_EDGES),
        )

    def _allowed_edges(self, least: int) -> tuple[Kinds, NDArray[np.int64]]:
        kinds, supports = self.measure.edge_supports(self._graph, least)
        allowed = np.ones(len(kinds), bool)
        for label in self._request.exclude_labels:
            vertex_code, edge_code = label_codes(self._graph, label)
            allowed &= (kinds[:, 0] != vertex_code) & (kinds[:, 2] != vertex_code) & (kinds[:, 1] // 2 != edge_code)
        return kinds[allowed], supports[allowed]


def _measure(graph: Graph, request: Request) -> Measure:
    if request.pivot_label is None:
        return GraphCount() if request.per_graph else MinimumImage()
    code = graph.vertex_label_codes[request.pivot_label]
    if code < 0:
        remedy = _choices(graph.vertex_labels)
        raise InputError(f"no vertex has the pivot label {request.pivot_label!r}", remedy, file=graph.origin)
    return MinimumImage(root_label=code)


def label_codes(graph: Graph, label: Label) -> tuple[int, int]:
    """A label's code as a vertex label and as an edge label; -1 where it is not one."""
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
