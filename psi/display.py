"""Patterns, and users' ids and labels, as text that is safe to show."""

from __future__ import annotations

from psi.errors import InputError
from psi.pattern import Pattern, VertexId, vertex_ids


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
    return [_default_name(v) for v in range(len(pattern.vertices))]


def find_vertex(query: Pattern, wanted: VertexId, number: int, option: str) -> int:
    """The vertex that the user calls `wanted`: by its id, or in a pattern without names by the letter that it shows."""
    ids = [str(name) for name in vertex_ids(query)]
    for names in ids, vertex_names(query):
        if str(wanted) in names:
            return names.index(str(wanted))
    raise InputError(f"query {number} has no vertex {wanted!r}", f"choose {option} from {', '.join(ids)}")


def format_pattern(pattern: Pattern) -> str:
    """The pattern on one line. `cypher.parse_pattern` gives back its vertices and its edges, both in the same order."""
    names = [_quote(name) for name in pattern.names] or [_default_name(v) for v in range(len(pattern.vertices))]
    introduced = 0  # vertices are numbered as they first appear, so they must appear in order

    def vertex(number: int) -> str:
        nonlocal introduced
        label = pattern.vertices[number] if number == introduced else None
        introduced = max(introduced, number + 1)
        return f"({names[number]})" if label is None else f"({names[number]}:{_quote(label)})"

    chains: list[str] = []
    last = None
    for source, target, label in pattern.edges:
        # Only an arrow can be written from its far end and still say which end is the source.
        backwards = pattern.directed and source != last and (target == last or target < source >= introduced)
        near, far = (target, source) if backwards else (source, target)
        while introduced < max(near, far - (near == far - 1)):
            last = introduced
            chains.append(vertex(introduced))
        if near != last:
            chains.append(vertex(near))
        line = "--" if label is None else f"-[:{_quote(label)}]-"
        chains[-1] += (f"<{line}" if backwards else f"{line}>" if pattern.directed else line) + vertex(far)
        last = far
    chains.extend(vertex(number) for number in range(introduced, len(names)))
    return ", ".join(chains)


def _default_name(number: int) -> str:
    return chr(ord("a") + number % 26) + str(number // 26 or "")


def _quote(name: VertexId) -> str:
    if not isinstance(name, str) or (name.isidentifier() and all(map(is_word_letter, name))):
        return str(name)
    return f"`{''.join(map(_escape, name))}`"


def _escape(letter: str) -> str:
    if letter in "`\\":
        return 2 * letter
    if letter.isprintable():
        return letter
    return f"\\u{ord(letter):04x}" if ord(letter) <= 0xFFFF else f"\\U{ord(letter):08x}"


def is_word_letter(letter: str) -> bool:
    return letter.isalnum() or letter in "_-."
