"""Read the labels that come apart from a graph: a label file, a frame or a mapping."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from psi.errors import InputError, note
from psi.formats.columns import find_column, listed, named_column, plain
from psi.formats.multilabel import LabelRows, label_rows_from_python
from psi.formats.options import ReadOptions
from psi.formats.property_files import single_table
from psi.formats.property_header import Header, Key, parse_header
from psi.formats.property_rows import PART_JOINER, FrameReader, Table, TextReader, Wanted, column_names
from psi.formats.rows import read_rows
from psi.formats.sample import Sample
from psi.formats.source import Source, open_source
from psi.formats.tokens import as_list, encode, id_from_python, label_of, name_of, pack_ids
from psi.graph.table import GraphTable

_ID_NAMES = ("id", "nodeid", "vertexid", "node", "vertex", "name")
_LABEL_NAMES = ("label", "vertexlabel", "nodelabel", "class", "type", "category", "target", "group", "labels")


class LabelTable(NamedTuple):
    """Labels and display names, whose rows refer to vertices by their index in `ids`."""

    ids: Any
    labels: list[LabelRows]
    names: LabelRows | None = None
    space: str = ""
    origin: str = "the labels"
    has_chosen_column: bool = False  # whether `vertex_label` named its labels


class _Columns(NamedTuple):
    vertex: int
    label: int | None
    name: int | None
    is_chosen: bool


def from_file(path: str | os.PathLike[str], graph: GraphTable, options: ReadOptions, is_alone: bool) -> LabelTable:
    """A file that `is_alone`, and not one of several, must have the columns that the options name."""
    with open_source(path, options.encoding) as source:
        if source.start.startswith(b"PAR1"):
            from psi.formats.parquet import arrow_table

            return from_frame(arrow_table(source), options, is_alone, source.name)
        table = single_table(source, replace(options, delimiter=None))
        if table is not None and table.header.vertex.columns:
            return _from_node_table(table, TextReader(options, may_repeat=True), options, is_alone)
        sample = _sample(source, options)
        _find_header(sample, graph, options)
        columns = _columns(sample.names, sample.width, sample.used, options, source.name, is_alone)
        wanted = [column for column in (columns.label, columns.name) if column is not None]
        sources = [source]
        if len(wanted) > 1:  # a pipe cannot be opened again
            text = b"".join(source)
            sources = [Source(io.BytesIO(text), source.name, "utf-8") for _ in wanted]
        # Each row is read as a loop at its vertex, labelled by the wanted column.
        options = replace(options, ignore_edge_labels=False)
        layouts = [sample.layout(columns.vertex, columns.vertex, column) for column in wanted]
        loops = [read_rows(text, options, layout) for text, layout in zip(sources, layouts, strict=True)]
    rows = [
        LabelRows(
            one.sources,
            np.zeros_like(one.sources) if one.edge_labels is None else one.edge_labels,
            one.edge_label_names,
        )
        for one in loops
    ]
    labels = [] if columns.label is None else [_split_by_header(rows[0], sample.names, columns.label, options)]
    return LabelTable(
        loops[0].ids, labels, None if columns.name is None else rows[-1], "", source.name, columns.is_chosen
    )


def from_frame(frame: Any, options: ReadOptions, is_alone: bool, origin: str = "the labels") -> LabelTable:
    names = column_names(frame) or []
    header = parse_header(names, origin)
    reader = FrameReader(options, may_repeat=True)
    if header is not None and header.vertex.columns:
        return _from_node_table(Table(origin, "", header, frame), reader, options, is_alone)
    if len(names) == 1 and hasattr(frame, "iloc"):  # its index holds the ids
        return from_mapping(frame.iloc[:, 0], options)
    columns = _columns(names, len(names), list(range(len(names))), options, origin, is_alone)
    header = Header(names, Key((columns.vertex,)), Key(), Key(), (), None)
    wanted = Wanted([] if columns.label is None else [columns.label], columns.name)
    rows = reader.read(Table(origin, "", header, frame), wanted)
    labels = [
        _split_by_header(part, names, column, options) for part, column in zip(rows.labels, wanted.labels, strict=True)
    ]
    return LabelTable(reader.ids(""), labels, rows.names, "", origin, columns.is_chosen)


def from_mapping(mapping: Any, options: ReadOptions) -> LabelTable:
    pairs = list(mapping.items())
    vertices, ids = encode(id_from_python(vertex) for vertex, _ in pairs)
    rows = label_rows_from_python((value for _, value in pairs), options.label_separator, "the labels")
    return LabelTable(pack_ids(ids if pairs else []), [rows._replace(vertices=vertices[rows.vertices])])


def _from_node_table(
    table: Table, reader: TextReader | FrameReader, options: ReadOptions, is_alone: bool
) -> LabelTable:
    header = table.header
    if header.start.columns:
        raise InputError("it holds edges as well as vertices", "give it as the graph, not as labels", file=table.origin)
    chosen, name = (
        _named(option, header.cells, len(header.cells), table.origin, is_alone, header)
        for option in (options.vertex_label, options.vertex_name)
    )
    columns = list(header.labels) if chosen is None else [chosen]
    if not columns and not header.default_label:
        free = [column for column in range(len(header.cells)) if column not in (*header.vertex.columns, name)]
        columns = [column] if (column := _guess_label(header.cells, free, name, table.origin)) is not None else []
    rows = reader.read(table, Wanted(columns, name))
    labels = [
        part.split(header.separator(options.label_separator))
        if column in header.labels or header.is_array(column)
        else part
        for part, column in zip(rows.labels, columns, strict=True)
    ]
    if not columns and header.default_label:
        labels = [LabelRows(rows.vertices, np.zeros_like(rows.vertices), [label_of(header.default_label)])]
    ids = reader.ids(header.vertex.space)
    if len(header.vertex.columns) > 1:
        ids = pack_ids([name_of(str(parts).replace(PART_JOINER, ""), "text") for parts in as_list(ids)])
    return LabelTable(ids, labels, rows.names, header.vertex.space, table.origin, chosen is not None)


def _split_by_header(rows: LabelRows, names: list[str], column: int, options: ReadOptions) -> LabelRows:
    """The headers of Neo4j, Gremlin and APOC say that a cell may hold several labels."""
    name = names[column].lower() if names else ""
    if name in ("_labels", "labels", ":label") and all(str(label)[0] == ":" for label in rows.names if label):
        return rows.split(":")
    return rows.split(options.label_separator or ";") if name in (":label", "~label") else rows


def _sample(source: Source, options: ReadOptions) -> Sample:
    sample = Sample(source)
    if sample.delimiter == options.label_separator or len(sample.rows[0].cells) < 2:
        # What divides the labels in most rows may have been taken for the delimiter.
        for delimiter in "\t,;| " if sample.delimiter == options.label_separator else "\t,|":
            other = Sample(source, delimiter)
            widths = {len(row.cells) for row in other.rows if len(row.cells) > 1}
            if delimiter != sample.delimiter and widths == {len(other.rows[0].cells)}:
                return other
    if len(sample.used) < 2 and options.delimiter is not None:
        sample = Sample(source, options.delimiter)
    if len(sample.used) < 2:
        remedy = "give a vertex id and its label in each row"
        raise InputError("the rows have only one column", remedy, file=source.name, line=sample.rows[0].line)
    return sample


def _find_header(sample: Sample, graph: GraphTable, options: ReadOptions) -> None:
    def is_data(cells: list[str]) -> bool:
        name = name_of(cells[sample.used[0]] if sample.used[0] < len(cells) else "")
        return isinstance(name, int) or (isinstance(graph.ids, list) and name in graph.ids)

    if is_data(sample.rows[0].cells):
        return
    sample.take_titles()
    first = sample.rows[0]
    if is_data(first.cells):
        return
    chosen = (plain(name) for name in (options.vertex_label, options.vertex_name) if name)
    index = sample.header_by_name({*_ID_NAMES, *_LABEL_NAMES, *chosen}, least=2)
    if index is None:
        index = sample.header_by_type()
    if index is None and not any(first.cells[-1] in row.cells for row in sample.rows[1:]):
        if plain(first.cells[0]) not in _ID_NAMES:
            note(f"{sample.origin}:{first.line}: {listed(first.cells)!r} was read as column names")
        index = 0
    if index is not None:
        sample.take_header(index)


def _named(
    name: str | None, names: list[str], width: int, origin: str, is_alone: bool, header: Header | None = None
) -> int | None:
    if name is None:
        return None
    if header is not None and (column := header.column(name)) is not None:
        return column
    try:
        return named_column(name, names, width, origin)
    except InputError:
        if is_alone:
            raise
        return None


def _columns(
    names: list[str], width: int, used: list[int], options: ReadOptions, origin: str, is_alone: bool
) -> _Columns:
    used = [column for column in used if not names or names[column]] if len(used) > 2 else used
    label, name = (
        _named(option, names, width, origin, is_alone) for option in (options.vertex_label, options.vertex_name)
    )
    others = [column for column in used if column != label] or [0]
    # Of two columns the first is the id, whatever it is called, unless only the second can be.
    id_names = _ID_NAMES if len(used) > 2 else _ID_NAMES[:3]
    vertex = find_column(names, id_names, taken=[column for column in (label, name) if column is not None])
    vertex = others[0] if vertex is None else vertex
    if label is not None:
        return _Columns(vertex, label, name, True)
    free = [column for column in used if column not in (vertex, name)]
    return _Columns(vertex, _guess_label(names, free, name, origin, width), name, False)


def _guess_label(names: list[str], free: list[int], name: int | None, origin: str, width: int = 0) -> int | None:
    """None for a table that has only display names."""
    if not free and name is not None:
        return None
    label = free[0] if len(free) == 1 else find_column(names, _LABEL_NAMES, set(range(len(names))).difference(free))
    if label is None:
        choices = f"one of {listed(names)}" if names else f"a column's number, up to {width}"
        raise InputError("it is not clear which column holds the labels", f"give --vertex-label {choices}", file=origin)
    return label
