import numpy as np
from numpy.typing import NDArray

def deal(
    numbers: NDArray[np.uint32],
    counts: NDArray[np.int64],
    ranks: NDArray[np.int64],
    first_graph: int,
    next_place: NDArray[np.int64],
    holders: NDArray[np.uint32],
) -> None: ...
def advance(
    wanted: NDArray[np.uint64],
    neighbourhoods: NDArray[np.uint64],
    starts: NDArray[np.int64],
    holders: NDArray[np.uint32],
    scores: NDArray[np.uint8],
    score: int,
) -> int: ...
