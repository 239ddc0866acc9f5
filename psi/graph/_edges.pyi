import numpy as np
from numpy.typing import NDArray

from psi.graph.layout import Layout

def list_edges(
    graph: Layout, sources: NDArray[np.int32], targets: NDArray[np.int32], labels: NDArray[np.int32]
) -> None: ...
def count_kinds(graph: Layout, wanted: NDArray[np.bool_], by_graph: bool, least: int) -> NDArray[np.int64]: ...
