"""Node and edge tables as one directed graph: the exports of Neo4j, APOC and Neptune, as files or as frames."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats._tables import SplitError
from psi.formats.columns import listed
from psi.formats.format import Head, Reader
from psi.formats.multilabel import LabelRows, assign_label_rows, note_unsplit_labels
from psi.formats.naming import show_name_rows, spaced_ids
from psi.formats.options import ReadOptions
from psi.formats.pairs import well_known_ends
from psi.formats.property_files import (
    edge_type_of,
    has_parquet_tables,
    has_text_tables,
    parquet_tables,
    single_table,
    text_tables,
)
from psi.formats.property_header import parse_header, property_name
from psi.formats.property_rows import PART_JOINER, FrameReader, Rows, Table, TextReader, Wanted, column_names
from psi.formats.source import Source
from psi.formats.tokens import as_list, encode, label_of
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId

if TYPE_CHECKING:
    from psi.formats.archives import Folder

OPTIONS = ("vertex_label", "vertex_name", "edge_label")
# What neo4j-admin reads with --legacy-style-quoting, and with --quote: the quote, its escape, and words for a note.
_OTHER_QUOTING = (('"', "\\", '\\" as a quote inside quotes'), ("'", "'", "' as the quote"))


def claims(head: Head) -> bool:
    """A lone table of edges is an edge list. One of vertices is claimed, to be refused."""
    table = None if head.options.columns else single_table(head.source, head.options)
    if table is None or len(table.header.vertex.columns) != 1:
        return False
    return bool(table.header.start.columns) or not any(well_known_ends(table.header.cells))


def read(source: Source, options: ReadOptions) -> GraphTable:
    table = single_table(source, options)
    if table is None or not (table.header.vertex.columns and table.header.start.columns):
        remedy = "give the folder or zip of the node and edge tables; for an edge list, name its --columns"
        raise InputError("this file does not hold both vertices and edges", remedy, file=source.name)
    return _assemble([table], TextReader, options, source.name)


def claims_folder(folder: Folder) -> bool:
    return has_text_tables(folder) or has_parquet_tables(folder)


def read_folder(folder: Folder, options: ReadOptions) -> GraphTable:
    if any(name.endswith(".parquet") for name in folder.names) and not has_text_tables(folder):
        return _assemble(list(parquet_tables(folder)), FrameReader, options, folder.origin)
    tables = text_tables(folder, options)
    try:
        return _assemble(tables, TextReader, options, folder.origin)
    except SplitError:
        for quote, escape, remark in _OTHER_QUOTING:
            layouts = (table.layout and table.layout._replace(quote=quote, escape=escape) for table in tables)
            requoted = [table._replace(layout=layout) for table, layout in zip(tables, layouts, strict=True)]
            with suppress(InputError):
                graph = _assemble(requoted, TextReader, options, folder.origin)
                note(f"{folder.origin}: the rows have the header's columns only with {remark}, and were read so")
                return graph
        raise


def reader_for(thing: Any) -> Reader | None:
    """For APOC's one frame, a list of frames, or a mapping from names to frames, if any of them declares vertices."""
    named: Iterable[tuple[Any, Any]] = [("", thing)]
    if isinstance(thing, Mapping):
        named = thing.items()
    elif isinstance(thing, (list, tuple)):
        named = (("", frame) for frame in thing)
    tables, others = [], []
    for number, (name, frame) in enumerate(named):
        origin = f"the table {name!r}" if name else f"table {number}"
        if (cells := column_names(frame)) is None:
            return None
        if header := parse_header(cells, origin):
            tables.append(Table(origin, str(name), header, frame))
        else:
            others.append(origin)
    declares_vertices = any(table.header.vertex.columns for table in tables)
    if not (declares_vertices or (isinstance(thing, Mapping) and thing)):
        return None
    if column_names(thing) is not None and not tables[0].header.start.columns:
        return None

    def read_frames(_: Any, options: ReadOptions) -> GraphTable:
        if others:
            remedy = "name its columns as in id:ID, :LABEL, :START_ID, :END_ID and :TYPE"
            raise InputError("it has no node or edge header", remedy, file=others[0])
        return _assemble(tables, FrameReader, options, "the tables")

    return Reader("tables", read_frames, OPTIONS)


def _assemble(
    tables: Sequence[Table], make_reader: Callable[..., TextReader | FrameReader], options: ReadOptions, origin: str
) -> GraphTable:
    if not any(table.header.vertex.columns for table in tables):
        remedy = "add the tables whose header has :ID or ~id, or give one edge table alone"
        raise InputError("no table declares vertices", remedy, file=origin)
    # Vertices are declared before edges look them up.
    tables = sorted(tables, key=lambda table: (bool(table.header.start.columns), not table.header.vertex.columns))
    wanted = [_wanted(table, options) for table in tables]
    _check_chosen_columns(tables, options, origin)
    reader = make_reader(options, _spaces_run_together(tables))
    contents = [(table, reader.read(table, columns)) for table, columns in zip(tables, wanted, strict=True)]
    spaces = {space: reader.ids(space) for space in dict.fromkeys(table.header.vertex.space for table in tables)}
    firsts = dict(zip(spaces, np.cumsum([0, *map(len, spaces.values())]).tolist(), strict=False))
    ids = _shown_ids(spaces, tables, origin)
    with_edges = [(table, rows) for table, rows in contents if len(rows.sources)]
    edge_labels, edge_label_names = _edge_labels(with_edges, options, origin)
    graph = GraphTable(
        ids=ids,
        vertex_labels=np.zeros(len(ids), np.int32),
        vertex_label_names=[None],
        sources=_joined([(rows.sources, firsts[table.header.start.space]) for table, rows in with_edges]),
        targets=_joined([(rows.targets, firsts[table.header.end.space]) for table, rows in with_edges]),
        edge_labels=edge_labels,
        edge_label_names=edge_label_names,
        directed=True,
        graph_starts=np.array([0, len(ids)], np.int64),
        origin=origin,
    )
    with_vertices = [(table, rows, firsts[table.header.vertex.space]) for table, rows in contents if len(rows.vertices)]
    if not options.ignore_vertex_labels:
        _label_vertices(graph, with_vertices, options)
    if options.vertex_name is not None:
        names = [(rows.names, first) for _, rows, first in with_vertices if rows.names is not None]
        show_name_rows(graph, [part._replace(vertices=part.vertices + first) for part, first in names])
    return graph


def _chosen(table: Table, option: str, options: ReadOptions) -> int | None:
    """The table's column that an option names."""
    name, header, of_edges = getattr(options, option), table.header, option == "edge_label"
    is_ignored = getattr(options, f"ignore_{option}s", False)
    if name is None or is_ignored or not (header.start if of_edges else header.vertex).columns:
        return None
    return header.column(name, of_edges)


def _wanted(table: Table, options: ReadOptions) -> Wanted:
    further, name, edge_label = (_chosen(table, option, options) for option in OPTIONS)
    labels = [] if options.ignore_vertex_labels else list(table.header.labels)
    if edge_label is None and not options.ignore_edge_labels:
        edge_label = table.header.edge_type
    return Wanted(labels if further is None else [*labels, further], name, edge_label)


def _check_chosen_columns(tables: Sequence[Table], options: ReadOptions, origin: str) -> None:
    for option in OPTIONS:
        name = getattr(options, option)
        if name is None or options.for_queries or getattr(options, f"ignore_{option}s", False):
            continue
        if all(_chosen(table, option, options) is None for table in tables):
            kind, end = ("edge", "start") if option == "edge_label" else ("node", "vertex")
            cells = [cell for table in tables if getattr(table.header, end).columns for cell in table.header.cells]
            choices = listed(dict.fromkeys(map(property_name, cells)))
            remedy = f"their columns are {choices}" if choices else f"leave out --{option.replace('_', '-')}"
            raise InputError(f"no {kind} table has the column {name!r}", remedy, file=origin)


def _spaces_run_together(tables: Sequence[Table]) -> set[str]:
    """The id spaces in which some tables give an id in several columns, and others in one."""
    keys = [key for table in tables for key in (table.header.vertex, table.header.start, table.header.end)]
    return {key.space for key in keys if len(key.columns) == 1} & {key.space for key in keys if len(key.columns) > 1}


def _shown_ids(spaces: dict[str, Any], tables: Sequence[Table], origin: str) -> NDArray[np.int64] | list[VertexId]:
    spaces = {space: ids for space, ids in spaces.items() if len(ids)} or {"": np.empty(0, np.int64)}
    has_parts = any(len(table.header.vertex.columns) > 1 for table in tables)
    if list(spaces) == [""] and not has_parts:
        return spaces[""]
    shown = [name for space, ids in spaces.items() for name in (spaced_ids(space, ids) if space else as_list(ids))]
    if has_parts:
        shown = [name.replace(PART_JOINER, "|") if isinstance(name, str) else name for name in shown]
    are_frames = tables[0].layout is None  # which may have both 1 and "1"
    may_clash = has_parts or are_frames or any(not space or ":" in space for space in spaces)
    if may_clash and len(set(shown)) < len(shown):
        cause = f"two vertices would both be shown as {Counter(shown).most_common(1)[0][0]!r}"
        raise InputError(cause, "change one id, or rename its id space", file=origin)
    return shown


def _joined(parts: Sequence[tuple[NDArray[np.int32], int]]) -> NDArray[np.int32]:
    """Each part's numbers plus its offset. A single part is not copied."""
    for numbers, offset in parts:
        numbers += offset
    return parts[0][0] if len(parts) == 1 else np.concatenate([np.empty(0, np.int32), *(part for part, _ in parts)])


def _edge_labels(
    contents: Sequence[tuple[Table, Rows]], options: ReadOptions, origin: str
) -> tuple[NDArray[np.int32] | None, list[Label]]:
    names_by_table = [
        rows.edge_label_names
        if options.ignore_edge_labels or _wanted(table, options).edge_label is not None
        else [label_of(edge_type_of(table) or "")]
        for table, rows in contents
    ]
    chosen = [rows for table, rows in contents if _chosen(table, "edge_label", options) is not None]
    if chosen and all(rows.edge_label_names == [None] for rows in chosen):
        raise InputError(
            f"the column {options.edge_label!r} labels no edge", "choose one that is filled in", file=origin
        )
    merged, names = encode(name for own in names_by_table for name in own)
    if len(names) == 1:
        return None, names
    codes, first, at = np.empty(sum(len(rows.sources) for _, rows in contents), np.int32), 0, 0
    for (_, rows), own in zip(contents, names_by_table, strict=True):
        codes[at : at + len(rows.sources)] = merged[first:][0 if rows.edge_labels is None else rows.edge_labels]
        first, at = first + len(own), at + len(rows.sources)
    return codes, names


def _label_vertices(graph: GraphTable, contents: Sequence[tuple[Table, Rows, int]], options: ReadOptions) -> None:
    parts, further, bare = [], [], []
    for table, rows, first in contents:
        header, columns = table.header, [part._replace(vertices=part.vertices + first) for part in rows.labels]
        parts += [part.split(header.separator(options.label_separator)) for part in columns[: len(header.labels)]]
        if not header.labels and header.default_label:
            codes = np.zeros(len(rows.vertices), np.int32)
            parts.append(LabelRows(rows.vertices + first, codes, [label_of(header.default_label)]))
        if (column := _chosen(table, "vertex_label", options)) is not None:
            is_list = header.is_array(column) or column in header.labels
            further.append(columns[-1].split(header.separator(options.label_separator)) if is_list else columns[-1])
        elif not (header.labels or header.default_label):
            bare.append(table.origin)
    if further and all(name is None for part in further for name in part.names):
        cause = f"the column {options.vertex_label!r} labels no vertex"
        raise InputError(cause, "choose one that is filled in", file=graph.origin)
    if bare:
        tables = f"{bare[0]} has" if len(bare) == 1 else f"{bare[0]} and {len(bare) - 1} more have"
        note(f"{tables} no label column and no id space, so no labels; --vertex-label takes a column's name")
    assign_label_rows(graph, parts + further)
    if options.label_separator is None:
        note_unsplit_labels([name for part in parts for name in part.names], graph.origin)
