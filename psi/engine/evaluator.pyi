import numpy as np
from numpy.typing import NDArray

from psi.engine.learning import Examples
from psi.engine.settings import EngineSettings
from psi.engine.signatures import Signatures
from psi.engine.support import SupportCounter
from psi.engine.witnesses import WitnessCache
from psi.graph.graph import Arrays
from psi.graph.layout import Layout

_Batch = NDArray[np.uint64]

class Evaluator(SupportCounter):
    def __init__(
        self, graph: Layout, settings: EngineSettings, induced: bool = ..., cache: WitnessCache | None = ...
    ) -> None: ...
    def use_signatures(self, signatures: Signatures) -> None: ...
    def use_model(self, arrays: Arrays) -> None: ...
    def take_examples(self) -> Examples | None: ...
    def merge(
        self, whole: _Batch, part: _Batch, steps: int, threshold: int, precision: int
    ) -> tuple[_Batch, _Batch]: ...
