from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from psi.graph.layout import Layout

class CopyFinder:
    steps: int
    def __init__(self, graph: Layout, degrees: NDArray[np.uint32]) -> None: ...
    def pack(
        self, record: NDArray[np.uint64], degree_caps: NDArray[np.uint32], allowance: int, stop: bytearray
    ) -> NDArray[np.int64] | None: ...
    def cover(
        self,
        record: NDArray[np.uint64],
        edges: Sequence[int],
        covered: NDArray[np.uint8],
        allowance: int,
        stop: bytearray,
    ) -> None: ...
