"""What discovery finds: patterns that are far commoner than by chance."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

from fsm.patterns import FrequentPattern

FINDING_FIELDS = ("expected", "spread", "ratio", "p_value", "copies", "expected_copies", "samples")


@dataclass(frozen=True, kw_only=True)
class Finding(FrequentPattern):
    """A pattern that the graph has far more often than rewired graphs do. It is also a valid query.

    Its `id` is its rank, from 0, and its `support` is exact. Its `examples` share no vertex.

    Attributes:
        expected: The mean support in the rewired graphs.
        spread: The standard deviation of that support.
        ratio: Of `support` to `expected`. Where that is 0, to 1 / `samples`.
        p_value: Corrected for every pattern that was, or could have been, tried. At most 0.05.
        copies: How many were found that share no vertex.
        expected_copies: The mean of that number in the rewired graphs.
        samples: The number of rewired graphs.
    """

    expected: float
    spread: float
    ratio: float
    p_value: float
    copies: int
    expected_copies: float
    samples: int


def findings_of(patterns: Iterable[FrequentPattern]) -> list[Finding]:
    return [pattern for pattern in patterns if isinstance(pattern, Finding)]
