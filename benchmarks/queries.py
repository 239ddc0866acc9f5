"""Draw queries from a graph by random walks with restart, as the SmartPSI paper does. The pivot is vertex 0."""

from __future__ import annotations

import argparse
import random
from pathlib import Path

import numpy as np
from scipy import sparse

from psi.formats import read_table

RESTART = 0.15


def write_queries(graph: Path, targets: dict[int, Path], count: int, seed: int = 0) -> None:
    """For each size, `count` induced subgraphs of an undirected graph that has one edge label."""
    table, rng = read_table(graph), random.Random(seed)
    ends = np.concatenate([table.sources, table.targets]), np.concatenate([table.targets, table.sources])
    adjacency = sparse.csr_array((np.ones(len(ends[0]), bool), ends), shape=(len(table.ids),) * 2)
    for size, target in targets.items():
        lines = []
        for number in range(count):
            vertices = _walk(adjacency, size, rng)
            rng.shuffle(vertices)
            lines.append(f"t # {number}")
            lines += (f"v {i} {table.vertex_label_names[table.vertex_labels[v]]}" for i, v in enumerate(vertices))
            edges = zip(*adjacency[vertices][:, vertices].nonzero(), strict=True)
            lines += (f"e {u} {v} {table.edge_label_names[0]}" for u, v in edges if u < v)
        target.write_text("\n".join(lines) + "\n")


def _walk(adjacency: sparse.csr_array, size: int, rng: random.Random) -> list[int]:
    while True:
        start = current = rng.randrange(adjacency.shape[0])
        seen = {start}
        for _ in range(50 * size):
            row = adjacency.indices[adjacency.indptr[current] : adjacency.indptr[current + 1]]
            current = int(rng.choice(row)) if len(row) and rng.random() > RESTART else start
            seen.add(current)
            if len(seen) == size:
                return sorted(seen)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--size", type=int, required=True)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    write_queries(options.graph, {options.size: options.output}, options.count, options.seed)


if __name__ == "__main__":
    main()
