import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import Level
from psi.graph.layout import Layout

class Extender:
    def __init__(
        self, graph: Layout, edge_kinds: NDArray[np.int64], max_vertices: int, per_graph: bool, rules_off: int
    ) -> None: ...
    def extend(
        self, level: Level, first: int, end: int, threshold: int, stop: bytearray
    ) -> NDArray[np.uint64] | None: ...
