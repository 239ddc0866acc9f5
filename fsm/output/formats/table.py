"""A row for each pattern, ending in its one-line form."""

from fsm.output.words import occurrence_lines, support_text
from fsm.patterns import FrequentPattern

_ROW = "{:<6} {:>8} {:>8} {:>5}  {}\n"


def opening(directed: bool) -> str:
    return _ROW.format("id", "support", "vertices", "edges", "pattern")


def entry(pattern: FrequentPattern) -> str:
    sizes = len(pattern.vertices), len(pattern.edges)
    row = _ROW.format(pattern.id, support_text(pattern), *sizes, str(pattern))
    return row + "".join(f"{'':7}# {line}\n" for line in occurrence_lines(pattern))
