from collections.abc import Iterable

from psi.formats._names import Column, Names
from psi.formats.options import ReadOptions

class Parser:
    ids: Names
    vertex_names: Names
    edge_names: Names
    vertex_labels: Column
    edge_labels: Column
    sources: Column
    targets: Column
    graph_starts: Column
    line: int
    origin: str
    def __init__(self, origin: str, options: ReadOptions) -> None: ...
    def read(self, chunks: Iterable[bytes]) -> None: ...
