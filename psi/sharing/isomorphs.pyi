from collections.abc import Sequence
from typing import Any

_Pattern = tuple[Sequence[int], Sequence[tuple[int, int, int]]]

class Isomorphs:
    representatives: list[Any]
    def __init__(self, directed: bool) -> None: ...
    def classify(self, pattern: _Pattern) -> tuple[int, list[int]]: ...
    def count_lookalikes(self, pattern: _Pattern, vertices: Sequence[int]) -> int: ...
