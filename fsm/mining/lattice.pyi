import numpy as np
from numpy.typing import NDArray

def index_bytes(batch: NDArray[np.uint64]) -> int: ...
