"""What results call a vertex. Whatever is shown, two vertices are never shown alike."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from psi.errors import InputError, note
from psi.formats.multilabel import LabelRows
from psi.formats.tokens import as_list
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId


def spaced_ids(space: str, ids: Any) -> list[VertexId]:
    return [f"{space}:{name}" for name in as_list(ids)]


def show_names(table: GraphTable, names: Sequence[Label]) -> None:
    """Replace the ids by these names, one for each vertex. A vertex whose name is None or empty keeps its id."""
    texts = ["" if name is None else str(name) for name in names]
    if texts and not any(texts):
        raise InputError("--vertex-name gives no vertex a name", "choose a column that is filled in", file=table.origin)
    ids = as_list(table.ids)
    graphs = pairwise(table.graph_starts.tolist())
    table.ids = [shown for first, end in graphs for shown in _distinct(ids[first:end], texts[first:end])]
    if longer := [shown for shown, text in zip(table.ids, texts, strict=True) if text and shown != text]:
        note(f"{table.origin}: {len(longer):,} names are ambiguous, and are shown with their id, as {longer[0]!r:.80}")


def show_name_rows(table: GraphTable, parts: Sequence[LabelRows]) -> None:
    """The same from rows. A vertex with several names takes the first."""
    names = np.full(len(table.ids), None, object)
    for part in reversed(parts):
        values = np.array(part.names, object)[part.codes]
        rows = np.flatnonzero(np.not_equal(values, np.array(None)))[::-1]
        names[part.vertices[rows]] = values[rows]
    show_names(table, names.tolist())


def _distinct(ids: list[VertexId], names: list[str]) -> list[VertexId]:
    """A name that is also another vertex's name or id is followed by its own id."""
    uses = Counter(names)
    uses.update(text for text, name in zip(map(str, ids), names, strict=True) if text != name)
    shown: list[VertexId] = []
    for vertex, name in zip(ids, names, strict=True):
        if name and uses[name] > 1:
            while name in uses:
                name = f"{name} ({vertex})"
            uses[name] = 1
        shown.append(name or vertex)
    return shown
