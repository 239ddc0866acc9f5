from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from psi.encoding import EncodedQuery
from psi.graph.layout import Layout

class Decision(IntEnum):
    NOT_ASKED = 5
    OPEN = 6
    LACKS_EDGE = 7
    REFUTED = 8
    REFUTED_BY_SIP1 = 9
    CONTAINED = 10
    CONTAINED_BY_SIP1 = 11

class Verifier:
    def __init__(self, graph: Layout, rules_off: int = 0, filters_off: int = 0) -> None: ...
    @property
    def steps(self) -> int: ...
    def open_part(self, first_graph: int, end_graph: int) -> None: ...
    def decide(
        self,
        query: EncodedQuery,
        induced: bool,
        decisions: NDArray[np.uint8],
        first_budget: int,
        round: int,
        stop: bytearray,
    ) -> None: ...
