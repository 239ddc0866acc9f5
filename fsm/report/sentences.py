"""A finding in plain words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from fsm.findings import Finding
from fsm.output.words import figure
from psi.display import printable
from psi.pattern import Pattern

NUMBERS = dict(enumerate(("one", "two", "three", "four", "five", "six", "seven", "eight", "nine"), 1))
# By the degrees of the vertices, with parallel edges taken as one. Each sequence belongs to one connected graph.
SHAPES = {
    (2, 2, 2): "triangle",
    (2, 2, 2, 2): "square",
    (1, 2, 2, 3): "triangle with a tail",
    (2, 2, 3, 3): "diamond",
    (2, 2, 2, 2, 4): "bow tie",
}


def shape_name(pattern: Pattern) -> str:
    size, pairs = len(pattern.vertices), {frozenset(edge[:2]) for edge in pattern.edges}
    degrees = tuple(sorted(Counter(vertex for pair in pairs for vertex in pair).values()))
    if pattern.directed and len(pairs) == len(pattern.edges) and set(degrees) == {2}:
        outgoing = sorted(Counter(source for source, _, _ in pattern.edges).values())
        if len(outgoing) == size:
            return "directed cycle"
        if len({label for *_, label in pattern.edges}) == 1 and outgoing in ([1, 2], [2, 2]):
            return "feed-forward loop" if size == 3 else "bi-fan"
    if degrees in SHAPES:
        return SHAPES[degrees]
    if degrees[-1] == 2:
        return "ring" if degrees[0] == 2 else "chain"
    return "clique" if degrees[0] == size - 1 else "structure"


def headline(pattern: Pattern) -> str:
    """Such as "Triangle of one Company and two Engineer, joined by works_at and knows"."""
    labels = Counter(pattern.vertices)
    members = [f"{NUMBERS.get(count, count)} {_name(label, count)}" for label, count in labels.items()]
    text = f"{shape_name(pattern)} of {_listed(members)}" if len(pattern.vertices) > 2 else _listed(members)
    text = text[0].upper() + text[1:]
    edges = set(pattern.edges)
    ways: dict[object, bool] = {}  # whether every edge with the label is returned
    for u, v, label in pattern.edges:
        ways[label] = ways.get(label, True) and pattern.directed and (v, u, label) in edges
    if list(ways) == [None]:
        return text + ", joined both ways" * ways[None]
    joins = [f"{_name(label, 0)}{' both ways' * is_returned}" for label, is_returned in ways.items()]
    return f"{text}, joined by {_listed(joins)}"


def comparison(finding: Finding) -> str:
    copies = f"{finding.copies:,} copies share no vertex"
    if not finding.expected:
        return f"{copies}; none of {finding.samples} rewired graphs has one."
    return f"{copies}, where chance gives {figure(finding.expected_copies)}."


def _name(label: object, count: int) -> str:
    """`count` is 0 for an edge."""
    if label is None:
        return {0: "unlabelled edges", 1: "vertex"}.get(count, "vertices")
    text = printable(str(label))
    return f"“{text}”" if isinstance(label, str) else f"labelled {text}" if count else f"edges labelled {text}"


def _listed(parts: Iterable[str]) -> str:
    *others, last = parts
    return f"{', '.join(others)} and {last}" if others else last
