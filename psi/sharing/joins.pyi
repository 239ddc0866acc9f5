from psi.matching.guide import Guide
from psi.sharing.trie import Trie

class Joins(Guide):
    def __init__(self, steps: list[tuple[Trie | None, tuple[int, ...]]]) -> None: ...
