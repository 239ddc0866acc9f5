from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from psi.graph.layout import Layout
from psi.matching.guide import Guide

class Enumerator:
    def __init__(self, graph: Layout, rules_off: int = 0) -> None: ...
    @property
    def steps(self) -> int: ...
    def load(
        self,
        labels: Sequence[int],
        edges: Sequence[tuple[int, int, int]],
        pins: Sequence[tuple[int, int]],
        induced: bool,
        unique: bool,
        counting: bool,
        dualiso: bool,
        stop: bytearray,
    ) -> bool: ...
    def transversals(self, stop: bytearray) -> list[list[bytes]]: ...
    def walk(
        self,
        spans: list[tuple[list[int], int, int]],
        budget: int,
        enough: int,
        stop: bytearray,
        guide: Guide | None = None,
    ) -> tuple[int, NDArray[np.uint32], list[list[tuple[list[int], int, int]]]]: ...
