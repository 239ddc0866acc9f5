"""Graphviz's DOT, with a graph for each pattern."""

from fsm.output.words import occurrence_lines, support_text
from fsm.patterns import FrequentPattern
from psi.display import printable
from psi.pattern import Label


def opening(directed: bool) -> str:
    return ""


def entry(pattern: FrequentPattern) -> str:
    kind, link = ("digraph", "->") if pattern.directed else ("graph", "--")
    lines = [f"{kind} pattern_{pattern.id} {{", f'label="pattern {pattern.id}, support {support_text(pattern)}";']
    lines += [f"// {line}" for line in occurrence_lines(pattern, range(len(pattern.vertices)))]
    for v, label in enumerate(pattern.vertices):
        lines.append(f"{v} [label={_quote(label)}{', peripheries=2' * (v == pattern.pivot)}];")
    for u, v, label in pattern.edges:
        lines.append(f"{u} {link} {v};" if label is None else f"{u} {link} {v} [label={_quote(label)}];")
    return "\n  ".join(lines) + "\n}\n"


def _quote(label: Label) -> str:
    """Graphviz expands backslash sequences such as \\N, and HTML entities, even in plain strings."""
    text = "" if label is None else printable(str(label))
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") + '"'
