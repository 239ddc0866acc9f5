"""Write seeded graphs as t/v/e files. The command writes a power-law graph with skewed labels.

Each edge draws both ends with probability proportional to a vertex's weight (Chung and Lu's model), and the weights
follow a power law. Label k, counting from 1, has a share of the vertices proportional to 1/k.
"""

from __future__ import annotations

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

TWITTER_VERTICES, TWITTER_EDGES = 11_316_811, 85_331_846
LINES_PER_WRITE = 1 << 18


def write_graph(path: Path, scale: float, labels: int = 25, exponent: float = 2.5, seed: int = 0) -> None:
    """`scale` 1 is the size of the SmartPSI paper's Twitter graph."""
    vertices, edges = round(scale * TWITTER_VERTICES), round(scale * TWITTER_EDGES)
    random = np.random.default_rng(seed)
    shares = 1 / np.arange(1, labels + 1)
    vertex_labels = random.choice(labels, vertices, p=shares / shares.sum())
    id_of_rank = random.permutation(vertices)  # so that ids say nothing of degrees
    skew = (exponent - 1) / (exponent - 2)  # inverts the running sum of the weights, rank ** (-1 / (exponent - 1))
    with path.open("wb") as file:
        file.write(b"t # 1\n")
        for first in range(0, vertices, LINES_PER_WRITE):
            ids = np.arange(first, min(first + LINES_PER_WRITE, vertices))
            file.write(_lines("v", ids, vertex_labels[ids]))
        for first in range(0, edges, LINES_PER_WRITE):
            count = min(LINES_PER_WRITE, edges - first)
            sources, targets = id_of_rank[(random.random((2, count)) ** skew * vertices).astype(np.int64)]
            file.write(_lines("e", sources, targets, np.ones(count, np.int64)))


def write_two_populations(graph: Path, query: Path, pivots: int, size: int = 50_000, seed: int = 0) -> None:
    """A graph, and a query of two rings through its pivot, on which no one plan suits all the candidates.

    Each ring has its own label, with a dense region and a sparse one. A candidate touches the dense region of one label
    and the sparse region of the other, where its ring is soon refuted.
    """
    random, edges, sources = np.random.default_rng(seed), [], np.arange(3 * pivots) // 3
    populations = random.integers(2, size=pivots)
    for side in range(2):
        dense, sparse = pivots + 2 * side * size, pivots + (2 * side + 1) * size
        edges += [first + random.integers(size, size=(2, n * size // 2)) for first, n in ((dense, 12), (sparse, 3))]
        targets = np.where(populations[sources] == side, dense, sparse) + random.integers(size, size=len(sources))
        edges.append(np.stack([sources, targets]))
    labels = np.repeat([0, 1, 2], [pivots, 2 * size, 2 * size])
    graph.write_bytes(_lines("v", np.arange(len(labels)), labels) + _lines("e", *np.concatenate(edges, axis=1)))
    query.write_text(", ".join("(p:0)" + f"--(:{label})" * 5 + "--(p)" for label in (1, 2)) + "\n")


def _lines(letter: str, *columns: NDArray[np.int64]) -> bytes:
    """A line of decimal numbers for each row. Digits are laid out in a grid, whose leading zeros are then dropped."""
    grid = [np.full(len(columns[0]), ord(letter), np.uint8)]
    for column in columns:
        grid.append(np.full(len(column), ord(" "), np.uint8))
        values = column.astype(np.uint32)
        for power in reversed(range(len(str(values.max())))):
            leading = values // 10**power
            grid.append(((leading % 10 + ord("0")) * ((leading > 0) | (power == 0))).astype(np.uint8))
    grid.append(np.full(len(columns[0]), ord("\n"), np.uint8))
    text = np.column_stack(grid).ravel()
    return text[text > 0].tobytes()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--scale", type=float, default=0.01, help="1 is 11.3 million vertices and 85 million edges")
    parser.add_argument("--labels", type=int, default=25)
    parser.add_argument("--exponent", type=float, default=2.5, help="of the degree distribution; above 2")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    write_graph(options.output, options.scale, options.labels, options.exponent, options.seed)


if __name__ == "__main__":
    main()
