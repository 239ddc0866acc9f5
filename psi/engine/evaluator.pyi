import numpy as np
from numpy.typing import NDArray

from psi.engine.settings import EngineSettings
from psi.engine.signatures import Signatures
from psi.engine.support import SupportCounter
from psi.graph.layout import Layout

_Batch = NDArray[np.uint64]

class Evaluator(SupportCounter):
    def __init__(self, graph: Layout, settings: EngineSettings, induced: bool = ...) -> None: ...
    def use_signatures(self, signatures: Signatures) -> None: ...
    def merge(
        self, whole: _Batch, part: _Batch, steps: int, threshold: int, precision: int
    ) -> tuple[_Batch, _Batch]: ...
