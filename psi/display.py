"""Users' ids and labels, and the names of pattern vertices, as text that is safe to show."""

from __future__ import annotations

from psi.errors import InputError
from psi.pattern import Pattern, VertexId, default_name, vertex_ids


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
    return [default_name(v) for v in range(len(pattern.vertices))]


def find_vertex(query: Pattern, wanted: VertexId, number: int, option: str) -> int:
    """The vertex that the user calls `wanted`: by its id, or in a pattern without names by the letter that it shows."""
    ids = [str(name) for name in vertex_ids(query)]
    for names in ids, vertex_names(query):
        if str(wanted) in names:
            return names.index(str(wanted))
    raise InputError(f"query {number} has no vertex {wanted!r}", f"choose {option} from {', '.join(ids)}")
