"""The kinds of edge that a graph has, by the labels of their ends, and how common each is."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.graph.graph import Graph
from psi.graph.layout import MAX_EDGE_LABELS, MAX_VERTEX_LABELS

Kinds = NDArray[np.int64]  # rows of (label, channel, label at the other end)


class EdgeKinds(NamedTuple):
    kinds: Kinds
    counts: NDArray[np.int64]  # of the vertices that have such an arc, or of the graphs
    directed: bool

    def with_least_images(self) -> tuple[Kinds, NDArray[np.int64]]:
        """The kinds, and for each the lesser of the counts at its two ends."""
        sources, channels, targets = self.kinds.T
        keys, reverse_keys = _keys(sources, channels, targets), _keys(targets, channels ^ self.directed, sources)
        reverse = np.searchsorted(keys[:-1], reverse_keys)
        return self.kinds, np.minimum(self.counts, self.counts[reverse]) * (keys[reverse] == reverse_keys)


def edge_kinds(graph: Graph, *, by_graph: bool = False, least: int = 1) -> EdgeKinds:
    """In order of both labels and then the channel. Those with a count under `least` may be left out."""
    if graph.has_several_labels or by_graph:
        from psi.graph._edges import count_kinds

        rows = count_kinds(graph.layout, graph.label_sizes >= least, by_graph, least)
        rows = rows[np.argsort(_keys(*rows.T[:3]))]
    else:
        fields = "source_group", "channel", "target_group", "row_count"
        rows = np.column_stack([graph.relation_column(field) for field in fields])
    return EdgeKinds(rows[:, :3], rows[:, 3], graph.directed)


def _keys(sources: NDArray[np.int64], channels: NDArray[np.int64], targets: NDArray[np.int64]) -> NDArray[np.uint64]:
    pairs = (sources * (MAX_VERTEX_LABELS + 1) + targets).astype(np.uint64)
    return pairs * np.uint64(2 * MAX_EDGE_LABELS) + channels.astype(np.uint64)
