"""The patterns that a request allows: which labels and edges they may use, and how large they may grow."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.mining.request import Request
from psi.engine import records
from psi.errors import InputError
from psi.graph.graph import Graph
from psi.pattern import MAX_PATTERN_VERTICES, Label

LABELS_IN_MESSAGES = 12


class Space(NamedTuple):
    seeds: NDArray[np.uint64]  # a batch of the one-vertex patterns that all others grow from
    edge_kinds: NDArray[np.int64]  # rows of (label, channel, label at the other end), ascending
    max_vertices: int
    max_edges: int
    per_graph: bool


def pattern_space(graph: Graph, request: Request, threshold: int) -> Space:
    usable = edge_supports(graph, request) >= threshold
    if request.pivot_label is not None:  # away from the root, a rare edge can be part of a frequent pattern
        usable = _allowed_relations(graph, request)
    kinds = np.column_stack([graph.relation_column(name) for name in ("source_label", "channel", "target_label")])[
        usable
    ]
    kinds = np.ascontiguousarray(kinds[np.lexsort(kinds.T[::-1])])
    labels, root = sorted(set(kinds[:, 0].tolist())), -1
    if request.pivot_label is not None:
        labels, root = [pivot_code(graph, request)], 0
    return Space(
        records.pack([(place, [label], [], root) for place, label in enumerate(labels)], graph.directed),
        kinds,
        min(request.max_vertices or MAX_PATTERN_VERTICES, MAX_PATTERN_VERTICES),
        min(request.max_edges or records.MAX_PATTERN_EDGES, records.MAX_PATTERN_EDGES),
        request.per_graph,
    )


def edge_supports(graph: Graph, request: Request) -> NDArray[np.int64]:
    """For each relation, the support of one such edge as the request counts it; 0 if the request rules it out."""
    if request.pivot_label is not None:
        supports = graph.relation_column("row_count") * (
            graph.relation_column("source_label") == pivot_code(graph, request)
        )
    elif request.per_graph:
        from psi.collection.containment import graphs_per_relation

        supports = graphs_per_relation(graph.layout)
    else:
        supports = graph.edge_supports()
    return supports * _allowed_relations(graph, request)


def population(graph: Graph, request: Request) -> int:
    """What a percentage is taken of."""
    if request.pivot_label is not None:
        return int(np.diff(graph.arrays["label_start"])[pivot_code(graph, request)])
    return graph.graph_count if request.per_graph else graph.vertex_count


def pivot_code(graph: Graph, request: Request) -> int:
    code = graph.vertex_label_codes[request.pivot_label]
    if code < 0:
        remedy = _choices(graph.vertex_labels)
        raise InputError(f"no vertex has the pivot label {request.pivot_label!r}", remedy, file=graph.origin)
    return code


def label_codes(graph: Graph, label: Label) -> tuple[int, int]:
    """A label's code as a vertex label and as an edge label; -1 where it is not one."""
    codes = graph.vertex_label_codes[label], graph.edge_label_codes[label]
    if max(codes) < 0:
        remedy = _choices([*graph.vertex_labels, *graph.edge_labels])
        raise InputError(f"no vertex or edge has the label {label!r}", remedy, file=graph.origin)
    return codes


def _allowed_relations(graph: Graph, request: Request) -> NDArray[np.bool_]:
    allowed = np.ones(len(graph.arrays["relations"]), bool)
    for label in request.exclude_labels:
        vertex_code, edge_code = label_codes(graph, label)
        allowed &= graph.relation_column("source_label") != vertex_code
        allowed &= graph.relation_column("target_label") != vertex_code
        allowed &= graph.relation_column("channel") // 2 != edge_code
    return allowed


def _choices(labels: Iterable[Label]) -> str:
    names = list(dict.fromkeys(repr(label) for label in labels if label is not None))
    if not names:
        return "this graph has no labels: give some with --labels or --vertex-label"
    return f"choose from {', '.join(names[:LABELS_IN_MESSAGES])}{', ...' * (len(names) > LABELS_IN_MESSAGES)}"
