"""The facts about a graph that help to choose a threshold, and to see that it was read as meant."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.graph.edge_kinds import edge_kinds
from psi.graph.graph import Graph
from psi.graph.layout import RELATION_FIELDS
from psi.pattern import Label, Pattern


def summarise(graph: Graph, best_edge_count: int) -> dict[str, Any]:
    degrees = _degrees(graph) if graph.vertex_count else np.zeros(1, np.int64)
    arcs = np.bincount(
        graph.relation_column("channel") // 2, graph.relation_column("arc_count"), len(graph.edge_labels)
    )
    return {
        "graphs": graph.graph_count,
        "directed": graph.directed,
        "vertices": graph.vertex_count,
        "edges": graph.edge_count,
        "self_loops": graph.self_loops,
        "repeated_edges": graph.repeats,
        "degrees": {
            "least": int(degrees.min()),
            "median": float(np.median(degrees)),
            "mean": float(degrees.mean()),
            "most": int(degrees.max()),
            "isolated": graph.vertex_count - int(np.count_nonzero(degrees)),
        },
        "vertex_labels": _commonest_first(graph.vertex_labels, graph.label_sizes),
        "edge_labels": _commonest_first(graph.edge_labels, arcs.astype(np.int64) // 2),
        "best_edges": _best_edges(graph, best_edge_count),
    }


def _degrees(graph: Graph) -> NDArray[np.int64]:
    degrees = np.zeros(graph.vertex_count, np.int64)
    for row in graph.arrays["relations"].tolist():
        relation = dict(zip(RELATION_FIELDS, row, strict=True))
        first, end = graph.arrays["group_start"][relation["source_group"] : relation["source_group"] + 2]
        index = graph.arrays["index"][relation["first_index"] :]
        if relation["tabled"]:
            degrees[first:end] += np.diff(index[: end - first + 1])
        else:
            np.add.at(degrees[first:end], index[: relation["arc_count"]], 1)
    return degrees


def _commonest_first(labels: list[Label], counts: NDArray[np.int64]) -> list[tuple[Label, int]]:
    return [(labels[code], int(counts[code])) for code in np.argsort(-counts, kind="stable") if counts[code]]


def _best_edges(graph: Graph, count: int) -> list[tuple[str, int]]:
    kinds, supports = edge_kinds(graph).with_least_images()
    sources, channels, targets = kinds.T
    one_way = np.flatnonzero(channels % 2 == 0 if graph.directed else sources <= targets)
    best = []
    for r in one_way[np.argsort(-supports[one_way], kind="stable")[:count]]:
        ends = graph.vertex_labels[sources[r]], graph.vertex_labels[targets[r]]
        best.append(
            (str(Pattern(ends, ((0, 1, graph.edge_labels[channels[r] // 2]),), graph.directed)), int(supports[r]))
        )
    return best
