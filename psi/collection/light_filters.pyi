from enum import IntEnum

from psi.collection.part import Part
from psi.engine.query import Query

class LightFilter(IntEnum):
    VERTICES = 0
    LABELS = 1
    LABEL_COUNTS = 2
    DEGREES = 3
    DOMAINS = 4
    PASSED = 5

class LightFilters:
    def __init__(self, query: Query, part: Part, switched_off: int = 0) -> None: ...
