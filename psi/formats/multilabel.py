"""Give the vertices of a table any number of labels each."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.tokens import encode, label_from_python, label_of
from psi.graph.table import GraphTable
from psi.pattern import Label

_COLLECTIONS = (list, set, frozenset, tuple, np.ndarray)
_LIST_OF_LABELS = re.compile(r"\w[\w ]*([;|])\w[\w ;|]*|(:)\w+:[\w:]+|\[['\"]?\w[^,]*,.+\]")


class LabelRows(NamedTuple):
    """Row i says that vertex `vertices[i]` has the label `names[codes[i]]`. Rows and names may repeat."""

    vertices: NDArray[np.integer[Any]]
    codes: NDArray[np.integer[Any]]
    names: Sequence[Label]

    def expanded(self, meanings: Sequence[Sequence[Label]]) -> LabelRows:
        """With the labels `meanings[code]` in place of each code."""
        sizes = np.array([len(labels) for labels in meanings], np.int64)
        names = list(chain.from_iterable(meanings))
        if (sizes == 1).all():
            return LabelRows(self.vertices, self.codes, names)
        counts = sizes[self.codes]
        shifts = np.cumsum(sizes)[self.codes] - np.cumsum(counts)
        return LabelRows(np.repeat(self.vertices, counts), np.repeat(shifts, counts) + np.arange(counts.sum()), names)

    def split(self, separator: str) -> LabelRows:
        return self.expanded([split_label(name, separator) for name in self.names])


def assign_labels(table: GraphTable, labels: Iterable[Iterable[Label]]) -> None:
    """Replace the table's vertex labels by these: for each vertex in order, all that it has."""
    lists = [list(own) for own in labels]
    vertices = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
    assign_label_rows(table, [LabelRows(vertices, *encode(chain.from_iterable(lists)))])


def assign_label_rows(table: GraphTable, parts: Sequence[LabelRows]) -> None:
    """Replace the table's vertex labels by those of all the parts."""
    known: dict[Label, int] = {}
    every_vertex, every_code = [np.empty(0, np.int32)], [np.empty(0, np.int32)]
    for part in parts:
        merged = [-1 if name is None else known.setdefault(name, len(known)) for name in part.names]
        codes = np.array(merged, np.int32)[part.codes]
        every_vertex.append(part.vertices[codes >= 0].astype(np.int32, copy=False))
        every_code.append(codes[codes >= 0])
    vertices, codes = np.concatenate(every_vertex), np.concatenate(every_code)
    first_labels = np.full(len(table.ids), len(known), np.int32)
    first_labels[vertices[::-1]] = codes[::-1]
    is_further = first_labels[vertices] != codes
    names = [*known, None] if not known or (first_labels == len(known)).any() else list(known)
    table.vertex_labels, table.vertex_label_names = first_labels, names
    table.further_labels = np.column_stack([vertices[is_further], codes[is_further]]) if is_further.any() else None


def split_labels(table: GraphTable, separator: str) -> None:
    """Turn each of the table's vertex labels into the labels that the separator divides it into."""
    vertices, codes = np.arange(len(table.ids), dtype=np.int32), table.vertex_labels
    if table.further_labels is not None:
        vertices, codes = np.hstack([[vertices, codes], table.further_labels.T])
    assign_label_rows(table, [LabelRows(vertices, codes, table.vertex_label_names).split(separator)])


def separate_labels(table: GraphTable, separator: str) -> None:
    """Apply the option `label_separator`."""
    if len(table.ids) and table.vertex_label_names == [None]:
        cause = "no vertex has a label for --label-separator to divide"
        raise InputError(cause, "give --labels or --vertex-label, or leave it out", file=table.origin)
    split_labels(table, separator)
    if table.further_labels is None:
        note(f"{table.origin}: --label-separator {separator!r} gives no vertex a second label")


def note_unsplit_labels(labels: Iterable[Label], origin: str) -> None:
    """Point out a label that looks like several."""
    for label in islice(labels, 1000):
        if isinstance(label, str) and (found := _LIST_OF_LABELS.fullmatch(label)):
            separator = found[1] or found[2] or ","
            note(f"{origin}: {label!r:.60} is one label; with --label-separator '{separator}' it would be several")
            return


def split_label(label: Label, separator: str) -> list[Label]:
    """Blanks around a part, and empty parts, are dropped. With commas, so are the brackets and quotes of a list."""
    if not isinstance(label, str):
        return [] if label is None else [label]
    if separator == "," and label.startswith("[") and label.endswith("]"):
        parts = [_unquoted(part.strip()) for part in label[1:-1].split(",")]
    elif separator in label:
        parts = [part.strip() for part in label.split(separator)]
    else:
        return [label]
    return [label_of(part) for part in parts if part]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def label_rows_from_python(values: Iterable[Any], separator: str | None, origin: str) -> LabelRows:
    """The labels of vertices 0, 1, ... A list, set, tuple or array is several only if a separator is given."""
    values = list(values)
    if any(issubclass(kind, _COLLECTIONS) for kind in set(map(type, values))):
        if separator is not None:
            lists = [_members(value) for value in values]
            vertices = np.repeat(np.arange(len(lists)), [len(own) for own in lists])
            return LabelRows(vertices, *encode(map(label_from_python, chain.from_iterable(lists))))
        if several := [value for value in values if isinstance(value, _COLLECTIONS) and not isinstance(value, tuple)]:
            note(f"{origin}: {several[0]!s:.60} is one label, as text; with label_separator=';' it would be several")
    return LabelRows(np.arange(len(values)), *encode(map(label_from_python, values)))


def _members(value: Any) -> Sequence[Any]:
    if isinstance(value, (set, frozenset)):
        return sorted(value, key=repr)  # a set's own order changes from run to run
    if isinstance(value, np.ndarray):
        return value.ravel().tolist()
    return value if isinstance(value, (list, tuple)) else [value]
