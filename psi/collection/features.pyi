from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

MAX_FEATURE_EDGES: int
NEIGHBOURHOOD_COLUMNS: int

class Kind(IntEnum):
    PATH = 0
    PATH_SUBTREE = 1
    FINGERPRINT = 2

class Extractor:
    width: int
    def __init__(self, kind: Kind, max_edges: int, directed: bool, columns: NDArray[np.uint8]) -> None: ...

class FeatureTable:
    def __init__(self, width: int) -> None: ...
    def rows(self) -> NDArray[np.uint64]: ...
    def add(self, features: NDArray[np.uint64], numbers: NDArray[np.int64]) -> None: ...
