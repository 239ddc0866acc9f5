from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from psi.graph.layout import Layout

class Simulator:
    def __init__(self, graph: Layout) -> None: ...
    def simulate(
        self, labels: Sequence[int], edges: Sequence[tuple[int, int, int]], dual: bool, stop: bytearray
    ) -> list[NDArray[np.uint64]]: ...
