from typing import SupportsIndex

import numpy as np
from numpy.typing import NDArray

from psi.graph.layout import Layout

class ExampleFinder:
    def __init__(self, graph: Layout, induced: bool) -> None: ...
    def find(self, batch: NDArray[np.uint64], start: SupportsIndex, count: int, stop: bytearray) -> list[list[int]]: ...
