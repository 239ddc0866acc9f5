"""A graph, or a collection of graphs, as a reader found it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from psi.pattern import Label, VertexId


@dataclass
class GraphTable:
    """Flat columns of vertices and edges. Self-loops and repeated edges are still in it.

    A vertex's position is its index in `ids`. The graphs of a collection follow one another: graph `g` owns the
    positions `graph_starts[g]:graph_starts[g + 1]`, and ids need only be distinct within one graph.
    """

    ids: NDArray[np.int64] | list[VertexId]  # an array whenever every id is an integer that fits
    vertex_labels: NDArray[np.int32]  # by position: an index into vertex_label_names
    vertex_label_names: list[Label]  # distinct, in any order; None stands for "no label"
    sources: NDArray[np.int32]  # positions
    targets: NDArray[np.int32]
    edge_labels: NDArray[np.int32] | None  # by edge: an index into edge_label_names; None when all are the first
    edge_label_names: list[Label]  # never empty: [None] for a graph without edge labels
    directed: bool
    graph_starts: NDArray[np.int64]  # [0, len(ids)] for one graph
    origin: str = "the graph"  # how messages name it: usually the file
    # Where a vertex has several labels: rows of (position, index into vertex_label_names) for those past its first.
    # Rows may repeat and come in any order. None is never one of several labels.
    further_labels: NDArray[np.int32] | None = None
