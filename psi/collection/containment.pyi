import numpy as np
from numpy.typing import NDArray

from psi.engine.settings import EngineSettings
from psi.graph.layout import Layout

_Batch = NDArray[np.uint64]

class GraphCounter:
    def __init__(self, graph: Layout, settings: EngineSettings) -> None: ...
    def take_statistics(self) -> dict[str, int]: ...
    def evaluate(
        self, batch: _Batch, stop: bytearray, threshold: int, precision: int, allowance: int
    ) -> tuple[_Batch, _Batch, int, int]: ...

def graphs_per_relation(graph: Layout) -> NDArray[np.int64]: ...
