from enum import IntEnum

class LightFilter(IntEnum):
    VERTICES = 0
    LABELS = 1
    LABEL_COUNTS = 2
    DEGREES = 3
    DOMAINS = 4
    PASSED = 5
