"""Read the rows of node and edge tables, from text or from frames, and number the vertices of each id space."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError
from psi.formats import _tables
from psi.formats._names import Names
from psi.formats.multilabel import LabelRows, label_rows_from_python
from psi.formats.options import ReadOptions
from psi.formats.property_header import Header, Key
from psi.formats.rows import ABSENT
from psi.formats.tokens import as_list, encode, label_from_python, label_of, name_of, pack_ids
from psi.pattern import Label, VertexId

PART_JOINER = "\x1f"  # between the parts of an id that has several columns


class Layout(NamedTuple):
    delimiter: str
    width: int
    skipped_lines: int
    header_line: str
    quote: str = '"'
    escape: str = '"'  # inside quotes; a doubled quote is always understood


class Table(NamedTuple):
    """A table that is still unread. `content` is a frame, or else gives a Source in a `with` block when called."""

    origin: str
    stem: str  # the name without folders and suffixes
    header: Header
    content: Any
    layout: Layout | None = None


class Wanted(NamedTuple):
    """The columns to keep, besides the ids."""

    labels: Sequence[int] = ()
    name: int | None = None
    edge_label: int | None = None


class Rows(NamedTuple):
    """What a table holds. Vertices are numbered within their id space."""

    labels: list[LabelRows]  # for each wanted column
    names: LabelRows | None
    vertices: NDArray[np.int32]
    sources: NDArray[np.int32]
    targets: NDArray[np.int32]
    edge_labels: NDArray[np.int32] | None  # None if all are the first
    edge_label_names: list[Label]


class TextReader:
    """Reads one table after another with the compiled parser.

    Args:
        run_together: The id spaces in which one column of an edge table spells all the parts of an id.
        may_repeat: Whether a vertex may have several rows.
    """

    def __init__(self, options: ReadOptions, run_together: Collection[str] = (), may_repeat: bool = False) -> None:
        self._options, self._run_together, self._may_repeat = options, run_together, may_repeat
        self._spaces: dict[str, Names] = defaultdict(Names)

    def ids(self, space: str) -> NDArray[np.int64] | list[VertexId]:
        return pack_ids(self._spaces[space].export(_as_written))

    def read(self, table: Table, wanted: Wanted) -> Rows:
        keys = [
            _tables.Key(*key, self._spaces[key.space], "" if key.space in self._run_together else PART_JOINER)
            for key in (table.header.vertex, table.header.start, table.header.end)
        ]
        labels = [_tables.Values(column, is_label=True) for column in wanted.labels]
        names = [] if wanted.name is None else [_tables.Values(wanted.name, is_label=False)]
        edge_label = ABSENT if wanted.edge_label is None else wanted.edge_label
        parser = _tables.TableParser(
            table.origin, self._options, table.layout, keys, labels + names, edge_label, self._may_repeat
        )
        with table.content() as source:
            parser.read(source)
        vertices, edge_labels = parser.vertices.array(), parser.edge_labels.array()
        kept = [LabelRows(vertices, one.codes.array(), as_list(one.names.export(_label))) for one in labels + names]
        return Rows(
            labels=kept[: len(labels)],
            names=kept[-1] if names else None,
            vertices=vertices,
            sources=parser.sources.array(),
            targets=parser.targets.array(),
            edge_labels=edge_labels if len(edge_labels) else None,
            edge_label_names=as_list(parser.edge_names.export(_label)) or [None],
        )


def _as_written(text: str) -> VertexId:
    """The parser has made integers of the short numbers. Other spellings are other vertices to it, and must stay so."""
    return name_of(text, "text") if len(text) > 18 and text[-1].isdigit() else text


def _label(text: str) -> Label:
    return _as_written(text) if text and text == text.strip() else label_of(text.strip())


class FrameReader:
    """The same for the frames of pandas, Polars and Arrow."""

    def __init__(self, options: ReadOptions, run_together: Collection[str] = (), may_repeat: bool = False) -> None:
        self._options, self._run_together, self._may_repeat = options, run_together, may_repeat
        self._spaces: dict[str, dict[VertexId, int]] = defaultdict(dict)

    def ids(self, space: str) -> NDArray[np.int64] | list[VertexId]:
        return pack_ids(list(self._spaces[space]))

    def read(self, table: Table, wanted: Wanted) -> Rows:
        header, every_row = table.header, np.arange(len(table.content))
        is_edge = np.full(len(every_row), not header.vertex.columns)
        if header.vertex.columns and header.start.columns:
            starts, ends = (_cells(table, key.columns[0], every_row) for key in (header.start, header.end))
            is_edge = np.array([(start, end) != (None, None) for start, end in zip(starts, ends, strict=True)], bool)
        vertex_rows, edge_rows = every_row[~is_edge], every_row[is_edge]
        vertices = self._declare(table, vertex_rows)

        def kept(column: int, separator: str | None) -> LabelRows:
            values = [None if _is_blank(value) else value for value in _values(table, column, vertex_rows)]
            rows = label_rows_from_python(values, separator, table.origin)
            return rows._replace(vertices=vertices[rows.vertices])

        # A label column is for several labels, so a list in it needs no label_separator.
        labels = [
            kept(column, ";" if column in header.labels else self._options.label_separator) for column in wanted.labels
        ]
        names = None if wanted.name is None else LabelRows(vertices, *encode(_cells(table, wanted.name, vertex_rows)))
        sources, targets = (self._look_up(table, key, edge_rows) for key in (header.start, header.end))
        if wanted.edge_label is None:
            return Rows(labels, names, vertices, sources, targets, None, [None])
        return Rows(labels, names, vertices, sources, targets, *encode(_cells(table, wanted.edge_label, edge_rows)))

    def _declare(self, table: Table, rows: NDArray[np.intp]) -> NDArray[np.int32]:
        known, codes = self._spaces[table.header.vertex.space], []
        for row, name in zip(rows.tolist(), self._ids(table, table.header.vertex, rows), strict=True):
            if name in known and not self._may_repeat:
                remedy = "remove the repeat, or give each kind of vertex its own id space, as in id:ID(Person)"
                raise InputError(f"vertex {name!r} is declared twice", remedy, file=_place(table, row))
            codes.append(known.setdefault(name, len(known)))
        return np.array(codes, np.int32)

    def _look_up(self, table: Table, key: Key, rows: NDArray[np.intp]) -> NDArray[np.int32]:
        ids = self._ids(table, key, rows)
        codes = list(map(self._spaces[key.space].get, ids))
        if None in codes:
            at = codes.index(None)
            raise _tables.undeclared(ids[at], key.space, _place(table, rows[at]))
        return np.array(codes, np.int32)

    def _ids(self, table: Table, key: Key, rows: NDArray[np.intp]) -> list[Any]:
        parts = [_cells(table, column, rows) for column in key.columns]
        for part in parts:
            if None in part:
                place = _place(table, rows[part.index(None)])
                raise InputError("the row lacks a vertex id", "fill it in or remove the row", file=place)
        is_run_together = key.space in self._run_together
        if len(parts) == 1 and not is_run_together:
            return parts[0]
        return [("" if is_run_together else PART_JOINER).join(map(str, row)) for row in zip(*parts, strict=True)]


def column_names(frame: Any) -> list[str] | None:
    """None if it is not a frame."""
    if not (hasattr(frame, "shape") and hasattr(frame, "columns")):
        return None
    return [str(name) for name in getattr(frame, "column_names", None) or frame.columns]


def _values(table: Table, column: int, rows: NDArray[np.intp]) -> list[Any]:
    frame = table.content
    series = frame.iloc[:, column] if hasattr(frame, "iloc") else frame[table.header.cells[column]]
    values: list[Any] = series.to_pylist() if hasattr(series, "to_pylist") else series.to_list()
    return values if len(rows) == len(values) else [values[row] for row in rows.tolist()]


def _cells(table: Table, column: int, rows: NDArray[np.intp]) -> list[Label]:
    values = _values(table, column, rows)
    if set(map(type, values)) <= {int, str} and "" not in values:
        return values
    return [None if _is_blank(value) else label_from_python(value) for value in values]


def _is_blank(value: Any) -> bool:
    return isinstance(value, str) and not value


def _place(table: Table, row: int) -> str:
    return f"{table.origin}, row {row}"
