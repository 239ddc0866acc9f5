from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

WALK_FIELDS: dict[str, Any]

def pair_colours(
    labels: Sequence[int], edges: Sequence[tuple[int, int, int]], directed: bool
) -> NDArray[np.uint64]: ...

class Census:
    steps: int
    def __init__(
        self,
        first_arc: NDArray[np.int64],
        first_label: NDArray[np.int64],
        labels: NDArray[np.int32],
        directed: bool,
        stop: bytearray,
    ) -> None: ...
    def visit(self, neighbours: NDArray[np.uint32], channels: NDArray[np.int32]) -> None: ...
    def settle(self) -> tuple[NDArray[np.int32], NDArray[np.int64]]: ...
    def recount(self) -> NDArray[np.int64]: ...
    def count_cycles(self, length: int, root_count: int, budget: int) -> None: ...
    def count_paths(self, root_count: int, budget: int) -> None: ...
    def count_ears(
        self, copies: NDArray[np.uint32], colours: NDArray[np.uint64], most_new: int, allowance: int
    ) -> None: ...
