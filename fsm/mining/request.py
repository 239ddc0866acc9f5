"""What a mining run is asked for. How it searches is in `psi.engine.settings`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral

from psi.errors import InputError
from psi.pattern import Label


@dataclass(frozen=True)
class Request:
    """The arguments of `fsm.mine` that decide its output."""

    support: int | str | None = None
    top: int | None = None
    max_vertices: int | None = None
    max_edges: int | None = None
    min_edges: int = 1
    max_patterns: int | None = None
    bounds_only: bool = False
    closed: bool = False
    maximal: bool = False
    require_labels: tuple[Label, ...] = ()
    exclude_labels: tuple[Label, ...] = ()
    pivot_label: Label = None
    per_graph: bool = False
    occurrences: bool = False
    examples: int = 0
    induced: bool = False

    def __post_init__(self) -> None:
        least = {"top": 1, "max_vertices": 2, "max_edges": 1, "min_edges": 1, "max_patterns": 1, "examples": 0}
        for name, bound in least.items():
            value = getattr(self, name)
            if value is not None and (not isinstance(value, Integral) or value < bound):
                raise InputError(f"--{name.replace('_', '-')} is {value!r}", f"give a whole number, {bound} or more")
        if self.support is not None:
            self.threshold(1)
        elif self.top is None:
            raise InputError("no threshold was given", "give --support N or --support P%, or ask for the --top K")
        elif self.maximal:
            raise InputError("a pattern is maximal only with respect to a threshold", "give --support with --maximal")
        if self.bounds_only and (self.closed or self.top):
            option = "--closed" if self.closed else "--top"
            raise InputError(f"{option} compares exact supports", "leave out --bounds-only")
        if self.induced and (self.closed or self.maximal):
            cause = "an induced pattern can have more support than its subpatterns, so none is closed or maximal"
            raise InputError(cause, f"leave out --induced or --{'closed' if self.closed else 'maximal'}")
        if self.max_edges is not None and self.min_edges > self.max_edges:
            raise InputError(f"--min-edges {self.min_edges} is above --max-edges {self.max_edges}", "lower it")
        if self.per_graph and self.pivot_label is not None:
            raise InputError("--per-graph counts graphs and --pivot-label counts vertices", "choose one")
        if self.per_graph and self.examples:
            cause = "ids repeat from graph to graph, so --examples would be ambiguous with --per-graph"
            raise InputError(cause, "--occurrences lists the graphs, and `fsm match` finds embeddings in one")

    def threshold(self, population: int) -> int:
        """The support as a count, where a percentage is of `population` and rounds up. 1 if none was given."""
        if self.support is None:
            return 1
        text = str(self.support).strip()
        if text.isascii() and text.isdigit() and int(text) > 0:
            return min(int(text), 1 << 60)
        percentage = _percentage(text)
        if percentage is None:
            remedy = 'give a count of 1 or more, such as 100, or a percentage up to 100, such as "2.5%"'
            raise InputError(f"the support is {self.support!r}", remedy)
        return max(1, math.ceil(round(percentage * population / 100, 6)))  # rounding undoes binary fractions' error


def _percentage(text: str) -> float | None:
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        return None
    return value if text.endswith("%") and 0 < value <= 100 else None
