from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from psi.graph.layout import Layout

_Weights = NDArray[np.uint16]

def column_count(graph: Layout) -> int: ...
def multiply(graph: Layout, group: int, first: int, end: int, old: _Weights | None, new: _Weights) -> None: ...
def explore(
    first_arc: NDArray[np.int64],
    neighbours: NDArray[np.int32],
    groups: NDArray[np.int32],
    first: int,
    end: int,
    depth: int,
    new: _Weights,
    stop: bytearray,
) -> None: ...

class Signatures:
    def __init__(self, weights: _Weights, depth: int, by_exploration: bool) -> None: ...
    def describe(
        self, groups: Sequence[int], edges: Sequence[tuple[int, int, int]], vertex: int
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
