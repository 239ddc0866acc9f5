"""A prepared graph as a table again, from which to build a changed copy."""

from __future__ import annotations

import numpy as np

from psi.graph._edges import list_edges
from psi.graph.graph import Graph
from psi.graph.table import GraphTable


def as_table(graph: Graph) -> GraphTable:
    """With the graph's own positions and label codes, and without repeats. A vertex's first label is its lowest."""
    positions = graph.arrays["positions"]
    sources, targets, edge_labels = np.empty((3, graph.edge_count), np.int32)
    list_edges(graph.layout, sources, targets, edge_labels)
    labels = np.repeat(np.arange(len(graph.vertex_labels), dtype=np.int32), graph.label_sizes)
    owners = positions
    if graph.has_several_labels:
        owners = positions[np.concatenate([graph.numbers_with(code) for code in range(len(graph.vertex_labels))])]
    first_labels = np.full(graph.vertex_count, len(graph.vertex_labels), np.int32)
    np.minimum.at(first_labels, owners, labels)
    sizes = np.bincount(graph.arrays["graph_of"], minlength=graph.graph_count)
    return GraphTable(
        graph.ids,
        first_labels,
        list(graph.vertex_labels),
        positions[sources],
        positions[targets],
        edge_labels,
        list(graph.edge_labels),
        graph.directed,
        np.array([0, *np.cumsum(sizes)] if graph.graph_count > 1 else [0, graph.vertex_count], np.int64),
        graph.origin,
        np.column_stack([owners, labels])[labels != first_labels[owners]] if graph.has_several_labels else None,
    )
