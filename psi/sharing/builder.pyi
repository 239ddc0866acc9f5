from collections.abc import Sequence

from psi.graph.layout import Layout
from psi.sharing.trie import Budget, Trie

MOST_EMBEDDINGS: int

class TrieBuilder:
    def __init__(self, graph: Layout) -> None: ...
    def build(
        self, labels: Sequence[int], edges: Sequence[tuple[int, int, int]], budget: Budget, stop: bytearray
    ) -> Trie | None: ...
