from typing import Any

import numpy as np
from numpy.typing import NDArray

_Int32 = NDArray[np.int32]
_Int64 = NDArray[np.int64]

FEW_ARCS: int

class EdgeSorter:
    self_loops: int
    def __init__(
        self,
        vertices: _Int32,
        sources: _Int32,
        targets: _Int32,
        edge_labels: _Int32 | None,
        edge_label_codes: _Int32,
        group_count: int,
        directed: bool,
    ) -> None: ...
    def count(self, first: int, end: int) -> None: ...
    def kind_table(self) -> Any: ...
    def deal(self, first: int, end: int, next_arc: _Int64, arcs: NDArray[np.uint64]) -> None: ...

def tidy_relations(relations: _Int64, arcs: NDArray[np.uint64]) -> None: ...
def fill_relations(
    relations: _Int64,
    sorted_at: _Int64,
    group_sizes: _Int64,
    arcs: NDArray[np.uint64],
    index: NDArray[np.uint32],
    targets: NDArray[np.uint32],
    hub_bits: NDArray[np.uint64],
) -> None: ...
