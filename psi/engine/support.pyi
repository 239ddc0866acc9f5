from enum import IntFlag

import numpy as np
from numpy.typing import NDArray

from psi.engine.rounds import Rounds

_Batch = NDArray[np.uint64]

class Precision(IntFlag):
    BOUND = ...
    EXACT = ...
    EVERY_IMAGE = ...
    GUESS = ...
    EXACT_IF_NEAR = ...

class SupportCounter(Rounds):
    max_vertices: int
    def take_statistics(self) -> dict[str, int]: ...
    def evaluate(
        self,
        batch: _Batch,
        stop: bytearray,
        threshold: int,
        precision: int,
        allowance: int,
        room: int = ...,
        share: int = ...,
        share_count: int = ...,
        keeps_infrequent: bool = ...,
        presumes: bool = ...,
    ) -> tuple[_Batch, _Batch, int, int]: ...
