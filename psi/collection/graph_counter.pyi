import numpy as np
from numpy.typing import NDArray

from psi.engine.settings import EngineSettings
from psi.engine.support import SupportCounter
from psi.graph.layout import Layout

class GraphCounter(SupportCounter):
    def __init__(self, graph: Layout, settings: EngineSettings, induced: bool = ...) -> None: ...

def without_embeddings(batch: NDArray[np.uint64], graph_count: int) -> NDArray[np.uint64]: ...
