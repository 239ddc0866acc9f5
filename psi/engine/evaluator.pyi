import numpy as np
from numpy.typing import NDArray

from psi.engine.settings import EngineSettings
from psi.engine.signatures import Signatures
from psi.graph.layout import Layout

_Batch = NDArray[np.uint64]

class Evaluator:
    def __init__(self, graph: Layout, settings: EngineSettings) -> None: ...
    def use_signatures(self, signatures: Signatures) -> None: ...
    def take_statistics(self) -> dict[str, int]: ...
    def evaluate(
        self,
        batch: _Batch,
        stop: bytearray,
        threshold: int,
        precision: int,
        allowance: int,
        share: int = ...,
        share_count: int = ...,
    ) -> tuple[_Batch, _Batch, int, int]: ...
    def merge(
        self, whole: _Batch, part: _Batch, steps: int, threshold: int, precision: int
    ) -> tuple[_Batch, _Batch]: ...
