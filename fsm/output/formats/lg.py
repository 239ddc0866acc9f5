"""The t/v/e format, with everything but the patterns themselves in comments."""

from fsm.output.words import occurrence_lines, support_text, word
from fsm.patterns import FrequentPattern


def opening(directed: bool) -> str:
    return "# directed\n" if directed else ""


def entry(pattern: FrequentPattern) -> str:
    lines = [f"t # {pattern.id}", f"# support: {support_text(pattern)}"]
    lines += [f"# {line}" for line in occurrence_lines(pattern, range(len(pattern.vertices)))]
    lines += [f"v {v} {'_' if label is None else word(label)}" for v, label in enumerate(pattern.vertices)]
    lines += [f"e {u} {v}" if label is None else f"e {u} {v} {word(label)}" for u, v, label in pattern.edges]
    return "\n".join(lines) + "\n"
