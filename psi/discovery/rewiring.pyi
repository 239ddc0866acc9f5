import numpy as np
from numpy.typing import NDArray

from psi.graph.graph import Arrays
from psi.graph.layout import Layout

class Rewirer:
    def __init__(self, graph: Layout, label_sets: NDArray[np.uint32]) -> None: ...
    def rewire(
        self,
        arrays: Arrays,
        seed: int,
        swaps_per_edge: float,
        stop: bytearray,
        pinned: NDArray[np.uint8] | None = ...,
        relations: NDArray[np.int64] | None = ...,
    ) -> Arrays: ...

def arc_sources(graph: Layout) -> NDArray[np.uint32]: ...
