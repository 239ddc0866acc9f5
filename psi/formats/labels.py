"""Vertex labels that come apart from the graph: a label file, a mapping or a sequence."""

from __future__ import annotations

import os
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.columns import find_column, listed, named_column, plain
from psi.formats.options import ReadOptions
from psi.formats.rows import ABSENT, read_rows
from psi.formats.sample import Sample
from psi.formats.source import open_source
from psi.formats.tokens import as_list, encode, id_from_python, label_from_python, merge_equal, name_of, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label

_ID_NAMES = ("id", "nodeid", "vertexid", "node", "vertex", "name")
_LABEL_NAMES = ("label", "vertexlabel", "nodelabel", "class", "type", "category", "target", "group")


class _Labels(NamedTuple):
    ids: Any
    codes: NDArray[np.int32]
    names: list[Label]
    origin: str = "the labels"


def apply_labels(table: GraphTable, options: ReadOptions, adds_vertices: bool) -> None:
    """Replace the table's vertex labels.

    Args:
        adds_vertices: Whether an id that the graph lacks is a vertex without edges, as it is beside an edge list.
    """
    if len(table.graph_starts) > 2:
        raise InputError(
            "separate labels cannot be matched to a collection", "put them in the graphs", file=table.origin
        )
    is_file = isinstance(options.labels, (str, os.PathLike))
    labels = _from_file(table, options) if is_file else _from_python(table, options, adds_vertices)
    rows = _rows_of(table.ids, labels.ids, by_number=options.ids != "text")
    found = rows >= 0
    if len(rows) and not found.any():
        cause = f"none of its ids is a vertex of {table.origin}, such as {as_list(table.ids[:1])[0]!r}"
        raise InputError(cause, "give two columns: the ids that the graph uses, then the labels", file=labels.origin)
    if not found.all():
        example = as_list(table.ids[found.argmin() :][:1])[0]
        note(f"{labels.origin}: {np.count_nonzero(~found)} vertices, such as {example!r}, have no label")
    codes = np.append(labels.codes, np.int32(len(labels.names)))[rows]
    unused = np.ones(len(labels.codes), bool)
    unused[rows[found]] = False
    if unused.any() and adds_vertices:
        table.ids = pack_ids(
            as_list(table.ids) + [as_list(labels.ids[row : row + 1])[0] for row in np.flatnonzero(unused)]
        )
        table.graph_starts = np.array([0, len(table.ids)], np.int64)
        codes = np.concatenate([codes, labels.codes[unused]])
    elif unused.any():
        note(f"{labels.origin}: {np.count_nonzero(unused)} ids are not vertices of {table.origin}, and are ignored")
    names = labels.names if found.all() else [*labels.names, None]
    table.vertex_labels, table.vertex_label_names = merge_equal(codes, names)


def _rows_of(ids: Any, labelled: Any, by_number: bool) -> NDArray[np.intp]:
    """Where each id is among the labelled ones, or -1."""
    if isinstance(ids, np.ndarray) and isinstance(labelled, np.ndarray) and len(labelled):
        order = np.argsort(labelled, kind="stable")
        rows = order[np.searchsorted(labelled, ids, sorter=order).clip(max=len(order) - 1)]
        return np.where(labelled[rows] == ids, rows, -1)
    ids = as_list(ids)
    row_of = {name: row for row, name in enumerate(as_list(labelled))}
    rows = np.array([row_of.pop(name, -1) for name in ids], np.intp)
    if by_number:  # a spreadsheet may have taken the leading zeros from just one of the two files
        left = {name_of(str(name), "number"): row for name, row in row_of.items()}
        for position in np.flatnonzero(rows < 0):
            rows[position] = left.pop(name_of(str(ids[position]), "number"), -1)
    return rows


def _from_file(table: GraphTable, options: ReadOptions) -> _Labels:
    with open_source(options.labels, options.encoding) as source:
        sample = Sample(source)
        if len(sample.used) < 2 and options.delimiter is not None:
            sample = Sample(source, options.delimiter)
        if len(sample.used) < 2:
            remedy = "give a vertex id and its label in each row"
            raise InputError("the rows have only one column", remedy, file=source.name, line=sample.rows[0].line)
        _find_header(sample, table, options)
        name, label = _columns(sample.names, sample.width, sample.used, options, source.name)
        rows = read_rows(source, options, sample.layout(name, ABSENT, label))
    return _Labels(rows.ids, rows.vertex_labels, rows.vertex_label_names, rows.origin)


def _find_header(sample: Sample, table: GraphTable, options: ReadOptions) -> None:
    def is_data(cells: list[str]) -> bool:
        name = name_of(cells[sample.used[0]] if sample.used[0] < len(cells) else "")
        return isinstance(name, int) or (isinstance(table.ids, list) and name in table.ids)

    if is_data(sample.rows[0].cells):
        return
    sample.take_titles()
    first = sample.rows[0]
    if is_data(first.cells):
        return
    index = sample.header_by_name({*_ID_NAMES, *_LABEL_NAMES, plain(options.vertex_label or "id")}, least=2)
    if index is None:
        index = sample.header_by_type()
    if index is None and not any(first.cells[-1] in row.cells for row in sample.rows[1:]):
        if plain(first.cells[0]) not in _ID_NAMES:
            note(f"{sample.origin}:{first.line}: {listed(first.cells)!r} was read as column names")
        index = 0
    if index is not None:
        sample.take_header(index)


def _columns(names: list[str], width: int, used: list[int], options: ReadOptions, origin: str) -> tuple[int, int]:
    """The columns of the id and of the label."""
    used = [column for column in used if not names or names[column]] if len(used) > 2 else used
    label = None if options.vertex_label is None else named_column(options.vertex_label, names, width, origin)
    others = [column for column in used if column != label] or [0]
    # Of two columns the first is the id, whatever it is called, unless only the second can be.
    id_names = _ID_NAMES if len(used) > 2 else _ID_NAMES[:3]
    name = find_column(names, id_names, taken=() if label is None else (label,))
    name = others[0] if name is None else name
    if label is None:
        free = [column for column in used if column != name]
        label = free[0] if len(free) == 1 else find_column(names, _LABEL_NAMES, taken=(name,))
    if label is None:
        choices = f"one of {listed(names)}" if names else f"a column's number, up to {width}"
        raise InputError("it is not clear which column holds the labels", f"give --vertex-label {choices}", file=origin)
    return name, label


def _from_python(table: GraphTable, options: ReadOptions, adds_vertices: bool) -> _Labels:
    given = options.labels
    if hasattr(given, "iloc") and len(getattr(given, "columns", ())) == 1:  # its index holds the ids
        given = given.iloc[:, 0]
    if hasattr(given, "columns") and hasattr(given, "iloc"):
        names = [str(name) for name in given.columns]
        name, label = _columns(names, len(names), list(range(len(names))), options, "the labels")
        pairs = zip(given.iloc[:, name], given.iloc[:, label], strict=True)
    elif hasattr(given, "items"):
        pairs = given.items()
    elif hasattr(given, "__len__") and getattr(given, "ndim", 1) == 1 and not isinstance(given, (set, frozenset)):
        ids = _sequence_ids(table, len(given), has_order=not adds_vertices)
        return _Labels(ids, *encode(map(label_from_python, as_list(given))))
    else:
        raise InputError(f"cannot take labels from this {type(given).__name__}", "give a file, a mapping or a sequence")
    labels: dict[Any, Label] = {}
    for vertex, value in ((id_from_python(key), label_from_python(value)) for key, value in pairs):
        if labels.setdefault(vertex, value) != value:
            raise InputError(f"vertex {vertex!r} has two labels", "give each vertex one label")
    return _Labels(pack_ids(list(labels)), *encode(labels.values()))


def _sequence_ids(table: GraphTable, length: int, has_order: bool) -> Any:
    """A sequence is indexed by id where the ids allow it, and otherwise follows the order of the vertices."""
    ids = table.ids
    are_indexes = isinstance(ids, np.ndarray) and bool(((ids >= 0) & (ids < length)).all())
    if are_indexes and (length == len(ids) or not has_order):
        return np.arange(length, dtype=np.int64)
    if has_order and length == len(ids):
        return ids
    remedy = "give one label for each vertex, with ids from 0, or a mapping from id to label"
    raise InputError(f"a sequence of {length} labels cannot be matched to the ids of the {len(ids)} vertices", remedy)
