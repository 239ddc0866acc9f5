"""Users' ids and labels as text that is safe to show."""

from __future__ import annotations

from psi.formats.cypher import format_pattern
from psi.pattern import Pattern


def printable(text: str) -> str:
    """The text with line ends, terminal escapes and other invisible characters written as JSON escapes."""
    if text.isprintable():
        return text
    import json

    return "".join(letter if letter.isprintable() else json.dumps(letter)[1:-1] for letter in text)


def vertex_names(pattern: Pattern) -> list[str]:
    """What each vertex is called: as in the user's query, or else as in the one-line form."""
    if pattern.names:
        return [printable(str(name)) for name in pattern.names]
    return format_pattern(Pattern((None,) * len(pattern.vertices), ()))[1:-1].split("), (") if pattern.vertices else []
