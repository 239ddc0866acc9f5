from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

class Profile:
    def __init__(
        self, pattern: tuple[Sequence[int], Sequence[tuple[int, int, int]]], directed: bool, widths: Mapping[int, float]
    ) -> None: ...

def common_subgraph(one: Profile, other: Profile) -> dict[int, int]: ...
def distances(one: Profile, others: list[Profile]) -> NDArray[np.float64]: ...
