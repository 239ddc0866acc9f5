"""What a discovery run is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from numbers import Integral, Real

from fsm.mining.request import Request
from psi.errors import InputError
from psi.pattern import Label

DEFAULT_TOP = 20
DEFAULT_MAX_VERTICES = 6
DEFAULT_EXAMPLES = 3
MOST_EFFORT = 1000


@dataclass(frozen=True)
class DiscoveryRequest:
    """The arguments of `fsm.discover` that decide its output."""

    top: int = DEFAULT_TOP
    max_vertices: int | None = None
    max_edges: int | None = None
    min_edges: int = 1
    require_labels: tuple[Label, ...] = ()
    exclude_labels: tuple[Label, ...] = ()
    examples: int = DEFAULT_EXAMPLES
    effort: float = 1
    seed: int = 0

    def __post_init__(self) -> None:
        shared = {name: getattr(self, name) for name in ("top", "max_vertices", "max_edges", "min_edges", "examples")}
        if self.top is None:
            raise InputError("--top is None", "give a whole number, 1 or more")
        Request(support=1, **shared)  # refuses what mining refuses, in the same words
        if not (isinstance(self.effort, Real) and 0 < self.effort <= MOST_EFFORT):
            raise InputError(f"--effort is {self.effort!r}", f"give a number above 0 and up to {MOST_EFFORT}")
        check_seed(self.seed)


def check_seed(seed: object) -> None:
    if not isinstance(seed, Integral):
        raise InputError(f"the seed is {seed!r}", "give a whole number")
