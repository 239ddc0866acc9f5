from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray

MAX_VERTEX_LABELS: int
MAX_EDGE_LABELS: int
RELATION_FIELDS: tuple[str, ...]

class Layout:
    directed: bool
    label_count: int
    group_count: int
    vertex_count: int
    relation_count: int
    graph_count: int
    def __init__(self, arrays: Mapping[str, NDArray[Any]]) -> None: ...
