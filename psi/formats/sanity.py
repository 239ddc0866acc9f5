"""Sanity checks on input that is valid, but may not mean what its author thinks."""

from __future__ import annotations

import re
from typing import Any

from psi.errors import InputError, note
from psi.formats.preview import PLACEHOLDERS
from psi.formats.tokens import name_of
from psi.graph.table import GraphTable

_MOST_COMPARED = 100_000  # keeps these checks out of the time to load a large graph
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")


def note_odd_labels(table: GraphTable) -> None:
    _note_weights(table)
    _note_look_alikes("vertex labels", table.vertex_label_names, table.origin)
    _note_look_alikes("edge labels", table.edge_label_names, table.origin)


def check_id_spellings(table: GraphTable) -> None:
    """Refuse ids that a spreadsheet may have split into two vertices, or merged into one."""
    if not isinstance(table.ids, list):
        return
    spellings: dict[object, object] = {}
    for name in table.ids:
        if isinstance(name, str) and name[:1] not in "-0123456789":
            continue
        other = spellings.setdefault(name_of(name, "number") if isinstance(name, str) else name, name)
        if other is not name:
            remedy = "use --ids number if they are one vertex, or --ids text if they are two"
            raise InputError(f"the ids {other} and {name} are the same number", remedy, file=table.origin)
        if isinstance(name, str) and "E+" in name and _ROUNDED.fullmatch(name):
            remedy = "save the column as text, or use --ids text to take it as it is"
            raise InputError(f"the id {name} looks rounded by a spreadsheet", remedy, file=table.origin)


def note_odd_ids(table: GraphTable) -> None:
    """In an edge list a slip makes a new vertex, where other formats would give an error."""
    if not isinstance(table.ids, list):
        return
    _note_look_alikes("ids", table.ids, table.origin)
    sample = table.ids[:_MOST_COMPARED]
    words = [name for name in sample if isinstance(name, str) and not (name.isascii() and name.isdigit())]
    if words and 2 * len(words) < len(sample):
        note(f"{table.origin}: most ids are integers, but {words[0][:40]!r} is text, and a vertex of its own")
    elif missing := sorted(PLACEHOLDERS.intersection(words)):
        note(f"{table.origin}: {missing[0]!r} is one vertex; if it stands for a missing id, remove its rows")


def _note_look_alikes(what: str, names: list[Any], origin: str) -> None:
    spellings: dict[str, str] = {}
    for name in names[:_MOST_COMPARED]:
        if not isinstance(name, str):
            continue
        key = name
        if not name.isascii():
            from unicodedata import normalize

            key = normalize("NFKC", name)
        # Case tells short symbols apart on purpose: Co and CO.
        other = spellings.setdefault(key.casefold().rstrip(". ") if len(key) > 2 else key, name)
        if other != name:
            note(f"{origin}: the {what} {other[:40]!a} and {name[:40]!a} look alike, but count as different")
            return


def _note_weights(table: GraphTable) -> None:
    names = table.edge_label_names
    sample = names[:100]
    fractions = sum(isinstance(name, str) and _is_fraction(name) for name in sample)
    integers = sum(isinstance(name, int) for name in sample)
    are_numbers = len(names) > 1 and 10 * (fractions + integers) >= 9 * len(sample)
    if are_numbers and (fractions or len(names) > max(50, len(table.sources) // 10)):
        note(
            f"{table.origin}: the edge labels look like weights ({len(names)} different numbers, such as {names[0]}), "
            "and edges match only when theirs are equal; --ignore-edge-labels leaves them out"
        )
    elif len(names) > max(50, len(table.sources) // 2):
        note(
            f"{table.origin}: most edges have a label of their own, such as {names[0]!r:.40}, and edges match only "
            "when theirs are equal; --ignore-edge-labels leaves them out"
        )


def _is_fraction(text: str) -> bool:
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return not text.isalnum()
