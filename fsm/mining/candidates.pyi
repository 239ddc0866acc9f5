import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import Level
from psi.engine.support import SupportCounter
from psi.graph.layout import Layout

class Extender:
    def __init__(
        self, graph: Layout, counter: SupportCounter, edge_kinds: NDArray[np.int64], max_vertices: int, rules_off: int
    ) -> None: ...
    def extend(
        self, level: Level, first: int, end: int, threshold: int, room: int, stop: bytearray
    ) -> tuple[NDArray[np.uint64], int]: ...
