"""The AGM bound: a pattern has at most m ** w embeddings among m edges, where w is its fractional edge cover number."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fsm.sharing.subpatterns import Outline, members

MOST_TABLED_VERTICES = 12  # up to here, one call to SciPy for all subsets beats a call for each that is needed


def cover_numbers(outline: Outline, subsets: Sequence[int]) -> list[float]:
    """The fractional edge cover number of each induced subpattern. A vertex without neighbours in it costs 1.

    The linear program's optimum is the number of vertices less half a maximum matching of the bipartite double cover
    (Gallai's identity, for fractions). That is exact, and many times quicker than a general solver.
    """
    from scipy.sparse import csr_array  # slow to import, and rules on one ring need no widths
    from scipy.sparse.csgraph import maximum_bipartite_matching

    size = len(outline)
    arcs = np.array([(u, v) for u in range(size) for v in members(outline[u])], np.int32).reshape(-1, 2)
    inside = (np.array(subsets, np.uint64)[:, None] >> np.arange(size, dtype=np.uint64) & np.uint64(1)).astype(bool)
    subset, arc = np.nonzero(inside[:, arcs[:, 0]] & inside[:, arcs[:, 1]])
    ends = (subset[:, None] * size + arcs[arc]).astype(np.int32)
    double_covers = csr_array((np.ones(len(ends), bool), (ends[:, 0], ends[:, 1])), shape=(inside.size, inside.size))
    matched = maximum_bipartite_matching(double_covers).reshape(inside.shape) >= 0
    return (inside.sum(axis=1) - matched.sum(axis=1) / 2).tolist()


class Widths(dict[int, float]):
    """The cover numbers of one outline's vertex sets."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline

    def __missing__(self, vertices: int) -> float:
        size = len(self.outline)
        subsets = range(1 << size) if size <= MOST_TABLED_VERTICES else [vertices]
        self.update(zip(subsets, cover_numbers(self.outline, subsets), strict=True))
        return self[vertices]
