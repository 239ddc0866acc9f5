"""Give a graph's vertices the labels and display names that come apart from it."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.label_tables import LabelTable, from_file, from_frame, from_mapping
from psi.formats.multilabel import (
    LabelRows,
    assign_label_rows,
    label_rows_from_python,
    note_unsplit_labels,
    separate_labels,
)
from psi.formats.naming import show_name_rows, spaced_ids
from psi.formats.options import LabelFiles, ReadOptions
from psi.formats.property_rows import column_names
from psi.formats.tokens import as_list, name_of, pack_ids
from psi.graph.table import GraphTable


def apply_labels(table: GraphTable, options: ReadOptions, adds_vertices: bool) -> None:
    """Replace the table's vertex labels by those of `options.labels`, and its ids by any display names.

    Args:
        adds_vertices: Whether an id that the graph lacks is a vertex without edges, as it is beside an edge list.
    """
    if len(table.graph_starts) > 2:
        raise InputError(
            "separate labels cannot be matched to a collection", "put them in the graphs", file=table.origin
        )
    given = _read_given(table, options, adds_vertices)
    origin = ", ".join(dict.fromkeys(one.origin for one in given))
    _check_chosen_columns(given, options, origin)
    matcher = _Matcher(table, adds_vertices, by_number=options.ids != "text")
    placed = [(one, matcher.positions_of(one)) for one in given]
    parts = [_at(positions, rows) for one, positions in placed for rows in one.labels]
    assign_label_rows(table, parts)
    if parts and not options.ignore_vertex_labels:
        _check_labels(table, [(one, positions) for one, positions in placed if one.labels], origin)
        if options.label_separator is not None:
            separate_labels(table, options.label_separator)
        else:
            note_unsplit_labels(table.vertex_label_names, origin)
    elif not options.ignore_vertex_labels:
        note(f"{origin} gives names but no labels, so the vertices have none")
    if options.vertex_name is not None:
        show_name_rows(table, [_at(positions, one.names) for one, positions in placed if one.names is not None])


def _read_given(table: GraphTable, options: ReadOptions, adds_vertices: bool) -> list[LabelTable]:
    def read_one(source: Any, is_alone: bool) -> LabelTable:
        if _is_path(source):
            return from_file(source, table, options, is_alone)
        return from_frame(source, options, is_alone)

    given = options.labels
    if _is_table(given):
        return [read_one(given, is_alone=True)]
    if hasattr(given, "items"):
        return [from_mapping(given, options)]
    if not hasattr(given, "__len__") or getattr(given, "ndim", 1) != 1 or isinstance(given, (set, frozenset)):
        raise InputError(f"cannot take labels from this {type(given).__name__}", "give a file, a mapping or a sequence")
    ids = _sequence_ids(table, len(given), has_order=not adds_vertices)
    if _lists_tables(given, fits_as_sequence=ids is not None):
        return [read_one(source, is_alone=len(given) == 1) for source in given]
    if ids is None:
        remedy = "give one label for each vertex, with ids from 0, a mapping from id to label, or files that exist"
        cause = f"a sequence of {len(given)} labels cannot be matched to the ids of the {len(table.ids)} vertices"
        raise InputError(cause, remedy)
    return [LabelTable(ids, [label_rows_from_python(as_list(given), options.label_separator, "the labels")])]


def _is_path(thing: Any) -> bool:
    return isinstance(thing, (str, os.PathLike))


def _is_table(thing: Any) -> bool:
    return _is_path(thing) or column_names(thing) is not None


def _lists_tables(given: Any, fits_as_sequence: bool) -> bool:
    """A list of words or paths that has one for each vertex is their labels, even if there are such files."""
    if not (isinstance(given, (list, tuple)) and given and all(map(_is_table, given))):
        return False
    if isinstance(given, LabelFiles) or not all(map(_is_path, given)):
        return True
    if not fits_as_sequence:
        return any(map(os.path.exists, given))
    if all(map(os.path.isfile, given)):
        note(f"labels has a path for each vertex, so {os.fspath(given[0])!r} is a label; to read them, pass frames")
    return False


def _sequence_ids(table: GraphTable, length: int, has_order: bool) -> Any:
    """A sequence is indexed by id where the ids allow it, and otherwise follows the order of the vertices."""
    ids = table.ids
    are_indexes = isinstance(ids, np.ndarray) and bool(((ids >= 0) & (ids < length)).all())
    if are_indexes and (length == len(ids) or not has_order):
        return np.arange(length, dtype=np.int64)
    return ids if has_order and length == len(ids) else None


def _check_chosen_columns(given: Sequence[LabelTable], options: ReadOptions, origin: str) -> None:
    """A single table with columns has already refused a name that it lacks."""
    if options.vertex_name is not None and all(one.names is None for one in given):
        raise InputError(f"there is no column {options.vertex_name!r}", "check --vertex-name", file=origin)
    if options.vertex_label is not None and len(given) > 1 and not any(one.has_chosen_column for one in given):
        raise InputError(f"there is no column {options.vertex_label!r}", "check --vertex-label", file=origin)


def _check_labels(table: GraphTable, placed: Sequence[tuple[LabelTable, NDArray[np.intp]]], origin: str) -> None:
    is_listed = np.zeros(len(table.ids) + 1, bool)  # the last is for the ids that are no vertex
    for one, positions in placed:
        is_listed[positions] = True
        if len(table.ids) and not any(_labels_any(_at(positions, rows)) for rows in one.labels):
            raise InputError(
                "it labels no vertex", "fill in the labels, or name their column with --vertex-label", file=one.origin
            )
    if len(unlisted := np.flatnonzero(~is_listed[:-1])):
        example = as_list(table.ids[unlisted[0] :][:1])[0]
        note(f"{origin}: {len(unlisted)} vertices, such as {example!r}, have no label")


def _labels_any(rows: LabelRows) -> bool:
    return bool(np.array([name is not None for name in rows.names], bool)[rows.codes].any())


def _at(positions: NDArray[np.intp], rows: LabelRows) -> LabelRows:
    """The rows that are about the graph's vertices, by position."""
    vertices = positions[rows.vertices]
    return LabelRows(vertices[vertices >= 0], rows.codes[vertices >= 0], rows.names)


class _Matcher:
    """Finds the ids of one label table after another in the graph, which may grow by them."""

    def __init__(self, table: GraphTable, adds_vertices: bool, by_number: bool) -> None:
        self._table, self._adds_vertices, self._by_number = table, adds_vertices, by_number
        self._original_count = len(table.ids)
        self._dropped_spaces: list[tuple[LabelTable, NDArray[np.intp]]] = []

    def positions_of(self, labels: LabelTable) -> NDArray[np.intp]:
        """For each of its ids, the position in the graph, or -1."""
        table, prefix = self._table, f"{labels.space}:"
        has_space = bool(labels.space) and any(str(name).startswith(prefix) for name in _texts(table.ids))
        ids = spaced_ids(labels.space, labels.ids) if has_space else labels.ids
        rows = _rows_of(table.ids, ids, self._by_number)
        if not labels.space and (rows < 0).all() and (bare := _without_spaces(table.ids, self._original_count)):
            rows = _rows_of(bare, ids, self._by_number)
        if self._original_count and (rows[: self._original_count] < 0).all():
            cause = f"none of its ids is a vertex of {table.origin}, such as {as_list(table.ids[:1])[0]!r}"
            raise InputError(
                cause, "give two columns: the ids that the graph uses, then the labels", file=labels.origin
            )
        positions = np.full(len(ids), -1, np.intp)
        positions[rows[rows >= 0]] = np.flatnonzero(rows >= 0)
        unused = np.flatnonzero(positions < 0)
        if len(unused) and self._adds_vertices:
            positions[unused] = np.arange(len(unused)) + len(table.ids)
            added = ids[unused].tolist() if isinstance(ids, np.ndarray) else [ids[row] for row in unused.tolist()]
            table.ids = pack_ids(as_list(table.ids) + added)
            table.graph_starts = np.array([0, len(table.ids)], np.int64)
        elif len(unused):
            note(f"{labels.origin}: {len(unused)} ids are not vertices of {table.origin}, and are ignored")
        if labels.space and not has_space:
            self._keep_apart(labels, positions[positions >= 0])
        return positions

    def _keep_apart(self, labels: LabelTable, positions: NDArray[np.intp]) -> None:
        """Where the graph names no id spaces, two of them may be used only if no id is in both."""
        for other, taken in self._dropped_spaces:
            if other.space != labels.space and len(shared := np.intersect1d(taken, positions)):
                name = as_list(self._table.ids[shared[0] :][:1])[0]
                cause = (
                    f"the id {name!r} is in the id spaces {other.space} and {labels.space}, but the edges name neither"
                )
                remedy = "name them, as in :START_ID(Person), or give the folder of all the tables"
                raise InputError(cause, remedy, file=labels.origin)
        self._dropped_spaces.append((labels, positions))


def _texts(ids: Any) -> list[Any]:
    return ids if isinstance(ids, list) else []


def _without_spaces(ids: Any, spaced_count: int) -> list[Any] | None:
    """The ids less their id spaces, if the first so many have one, and all differ without it."""
    spaced = _texts(ids)[:spaced_count]
    if not (spaced and all(isinstance(name, str) and ":" in name for name in spaced)):
        return None
    bare = [name_of(name.partition(":")[2], "text") for name in spaced] + ids[spaced_count:]
    return bare if len(set(bare)) == len(bare) else None


def _rows_of(ids: Any, labelled: Any, by_number: bool) -> NDArray[np.intp]:
    """Where each id is among the labelled ones, or -1."""
    if isinstance(ids, np.ndarray) and isinstance(labelled, np.ndarray) and len(labelled):
        order = np.argsort(labelled, kind="stable")
        rows = order[np.searchsorted(labelled, ids, sorter=order).clip(max=len(order) - 1)]
        return np.where(labelled[rows] == ids, rows, -1)
    ids = as_list(ids)
    row_of = {name: row for row, name in enumerate(as_list(labelled))}
    rows = np.array([row_of.pop(name, -1) for name in ids], np.intp)
    if by_number and row_of:  # a spreadsheet may have taken the leading zeros from just one of the two files
        left = {name_of(str(name), "number"): row for name, row in row_of.items()}
        for position in np.flatnonzero(rows < 0):
            rows[position] = left.pop(name_of(str(ids[position]), "number"), -1)
    return rows
