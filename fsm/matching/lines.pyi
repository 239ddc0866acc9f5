from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

class LineMaker:
    def __init__(self, vertex_count: int, spell: Callable[[int], bytes]) -> None: ...
    def lines(self, rows: NDArray[np.uint32], opening: bytes, separator: bytes, closing: bytes) -> str: ...
