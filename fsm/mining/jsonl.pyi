import numpy as np
from numpy.typing import NDArray

class LineFormatter:
    def __init__(self, vertex_labels: list[bytes], edge_labels: list[bytes], exact: bool, ending: bytes) -> None: ...
    def format(
        self, batch: NDArray[np.uint64], starts: NDArray[np.int64], ids: NDArray[np.int64], parents: NDArray[np.int64]
    ) -> str: ...
