"""What many edge labels, and several labels on a vertex, cost on random directed graphs. Loading is left out."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from statistics import median

import numpy as np
from harness import print_table

import fsm
from psi.graph.build import build_graph
from psi.graph.table import GraphTable

VERTEX_LABELS = 20


def random_graph(vertices: int, edge_labels: int, vertex_labels: int = 1, labels_each: int = 1) -> fsm.Graph:
    """With two arcs for each vertex."""
    random = np.random.default_rng(0)
    ends, kinds = random.integers(0, vertices, (2, 2 * vertices), "i4"), random.integers(0, edge_labels, 2 * vertices)
    own = random.random((vertices, vertex_labels)).argsort()[:, :labels_each].astype("i4")
    table = GraphTable(
        np.arange(vertices),
        own[:, 0].copy(),
        list(range(vertex_labels)),
        *ends,
        kinds.astype("i4"),
        list(range(edge_labels)),
        True,
        np.array([0, vertices]),
    )
    if labels_each > 1:
        owners = np.arange(vertices, dtype="i4").repeat(labels_each - 1)
        table.further_labels = np.column_stack([owners, own[:, 1:].ravel()])
    return build_graph(table)


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return median(times)


def edge_label_row(vertices: int, labels: int, strategy: str) -> list[object]:
    def mine(graph: fsm.Graph) -> None:
        graph.signatures = {}
        len(fsm.mine(graph, 2, max_edges=1, strategy=strategy))

    few, many = (seconds(lambda g=g: mine(g)) for g in (random_graph(vertices, 10), random_graph(vertices, labels)))
    return [f"{vertices:,}", f"{labels:,}", strategy, 1000 * few, 1000 * many, many / few]


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    cases = (100_000, 1000, "auto"), (100_000, 1000, "pessimist"), (1_000_000, 10_000, "auto")
    header = ["Vertices", "Edge labels", "Strategy", "With 10 labels, ms", "With all, ms", "Ratio"]
    print_table(header, (edge_label_row(*case) for case in cases))
    graphs = [random_graph(100_000, 1, VERTEX_LABELS, each) for each in (1, 5)]
    one, five = (sum(array.nbytes for array in graph.arrays.values()) / 1e6 for graph in graphs)
    print_table(["One label a vertex, MB", "Five, MB", "Ratio"], [[one, five, five / one]])


if __name__ == "__main__":
    main()
