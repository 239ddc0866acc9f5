"""The wording that several formats share."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator

from fsm.patterns import FrequentPattern
from psi.display import printable, vertex_names
from psi.formats.tokens import name_of
from psi.pattern import Pattern, VertexId

_WITH_EXPONENT = re.compile(r"-?\d\.\d+[eE]\+\d\d")  # the compiled readers take it for an integer


def support_text(pattern: FrequentPattern) -> str:
    return f"{'' if pattern.exact else '>='}{pattern.support}"


def word(name: VertexId) -> str:
    """An id or label as it is, or as a JSON string if it would not read back as itself."""
    if not isinstance(name, str):
        return str(name)
    is_plain = name not in ("", "_") and all(letter.isalnum() or letter in "_-.:/+@" for letter in name)
    if is_plain and name_of(name) == name and not _WITH_EXPONENT.fullmatch(name):
        return name
    return '"' + printable(name.replace("\\", "\\\\").replace('"', '\\"')) + '"'


def occurrence_lines(pattern: FrequentPattern, names: Iterable[object] | None = None) -> Iterator[str]:
    """The pivot and the places where the pattern occurs, one fact a line."""
    if pattern.pivot is None and pattern.graphs is None and pattern.nodes is None and pattern.examples is None:
        return
    called = list(names or vertex_names(pattern))
    if pattern.pivot is not None:
        yield f"pivot: {called[pattern.pivot]}"
    if pattern.graphs is not None:
        yield f"graphs: {' '.join(map(str, pattern.graphs))}"
    for name, images in zip(called, pattern.nodes or (), strict=False):
        yield f"vertex {name}: {' '.join(map(word, images))}"
    for example in pattern.examples or ():
        yield "example: " + " ".join(f"{name}={word(image)}" for name, image in zip(called, example, strict=True))


def without_edge_labels(pattern: Pattern) -> Pattern:
    """For showing, where one label is on every edge and so says nothing."""
    return Pattern(pattern.vertices, tuple((u, v, None) for u, v, _ in pattern.edges), pattern.directed, pattern.names)


def figure(value: float) -> str:
    """To the precision that a reader needs."""
    return f"{value:.0f}" if value >= 10 or not value else f"{value:.1f}" if value >= 0.1 else f"{value:.1g}"


def chance_text(expected: float, spread: float) -> str:
    return f"{figure(expected)} ± {figure(spread)}"


def ratio_text(ratio: float, expected: float) -> str:
    """Where chance never gave the pattern, the ratio is a lower bound."""
    return f"{'>' * (not expected and ratio > 0)}{figure(ratio)}"
