import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import Level
from psi.engine.support import SupportCounter
from psi.graph.layout import Layout

class Grower:
    def __init__(self, graph: Layout, counter: SupportCounter, rules_off: int) -> None: ...
    def confine(
        self, edge_kinds: NDArray[np.int64], max_vertices: int, max_edges: int, anchor: tuple[int, int]
    ) -> None: ...
    def extend(
        self, level: Level, first: int, end: int, threshold: int, room: int, stop: bytearray
    ) -> tuple[NDArray[np.uint64], int]: ...
