"""Graphs that are already in Python. Their libraries are recognised by their methods, and never imported."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.attributes import AttributedGraphs
from psi.formats.columns import end_columns, label_column, listed
from psi.formats.mtx import note_if_asymmetric, uses_values
from psi.formats.options import ReadOptions
from psi.formats.rows import ABSENT
from psi.formats.tokens import as_list, encode, id_from_python, label_from_python, merge_equal, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label


def is_networkx(source: Any) -> bool:
    return hasattr(source, "is_multigraph")


def is_edge_table(source: Any) -> bool:
    if isinstance(source, (list, tuple)):
        return bool(source) and all(isinstance(row, (list, tuple)) and not _has_rows(row) for row in source)
    return isinstance(source, np.ndarray) or (hasattr(source, "columns") and hasattr(source, "iloc"))


def _has_rows(row: Sequence[Any]) -> bool:
    return bool(row) and isinstance(row[0], (list, tuple))


def from_networkx(graphs: Iterable[Any], options: ReadOptions) -> GraphTable:
    collected = AttributedGraphs("the graph", options, label_from_python)
    for graph in graphs:
        for node, attributes in graph.nodes(data=True):
            collected.add_vertex(id_from_python(node), attributes)
        for source, target, attributes in graph.edges(data=True):
            ends = id_from_python(source), id_from_python(target)
            collected.add_edge(ends, attributes, directed=graph.is_directed())
            # NetworkX keeps no orientation for an undirected edge, so as arcs it can only mean both.
            if options.directed and not graph.is_directed():
                collected.add_edge(ends[::-1], attributes)
        collected.end_graph(graph.is_directed())
    return collected.table()


def from_matrix(matrix: Any, options: ReadOptions) -> GraphTable:
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] >= 2**31:
        raise InputError(f"the matrix has the shape {matrix.shape}", "an adjacency matrix must be square")
    entries = matrix.tocoo()
    has_labels = uses_values(options, True, "the matrix")
    kept = slice(None) if has_labels else entries.data != 0  # a stored zero is an edge only as a label
    labels = _encode(entries.data) if has_labels else None
    ids = np.arange(matrix.shape[0], dtype=np.int64)
    table = _unlabelled(ids, entries.row[kept], entries.col[kept], labels, "the matrix")
    note_if_asymmetric(table, options)
    return table


def from_edge_table(rows: Any, options: ReadOptions) -> GraphTable:
    origin = "the edge table"
    names, columns = _columns_of(rows)
    source, target = end_columns(names, len(columns), options, origin) or (0, 1)
    free = [column for column in range(len(columns)) if column not in (source, target)]
    label = label_column(names, len(columns), free, options, origin)
    if label is None and not names:
        remedy = 'say which is which, as in columns="source,target,_,label"; give an adjacency matrix as a sparse one'
        raise InputError(f"the edge table has {len(columns)} columns", remedy)
    if label is None:
        note(f"{origin}: edges are unlabelled; edge_label takes one of {listed(names[column] for column in free)}")
    ids, positions = _number_ids([columns[source], columns[target]])
    sources, targets = np.split(positions, 2)
    labels = None if label is None or label == ABSENT else _encode(columns[label])
    return _unlabelled(ids, sources, targets, labels, origin)


def join(tables: Sequence[GraphTable]) -> GraphTable:
    """One collection of all their graphs."""
    if len({table.directed for table in tables}) > 1:
        raise InputError("only some of the graphs are directed", "pass directed=True or directed=False")

    def joined_labels(parts: list[tuple[NDArray[np.int32], list[Label]]]) -> tuple[NDArray[np.int32], list[Label]]:
        firsts = np.cumsum([0, *(len(names) for _, names in parts)])
        codes = np.concatenate([codes + first for (codes, _), first in zip(parts, firsts, strict=False)])
        return merge_equal(codes.astype(np.int32), [name for _, names in parts for name in names])

    def edge_codes(table: GraphTable) -> NDArray[np.int32]:
        return np.zeros(len(table.sources), np.int32) if table.edge_labels is None else table.edge_labels

    shifted = list(zip(tables, np.cumsum([0, *(len(table.ids) for table in tables)]).tolist(), strict=False))
    return GraphTable(
        pack_ids([name for table in tables for name in as_list(table.ids)]),
        *joined_labels([(table.vertex_labels, table.vertex_label_names) for table in tables]),
        np.concatenate([table.sources + first for table, first in shifted]),
        np.concatenate([table.targets + first for table, first in shifted]),
        *joined_labels([(edge_codes(table), table.edge_label_names) for table in tables]),
        tables[0].directed,
        np.concatenate([[0], *(table.graph_starts[1:] + first for table, first in shifted)]),
        "the collection",
    )


def _columns_of(rows: Any) -> tuple[list[str], list[NDArray[Any]]]:
    """The names, if there are any, and the columns."""
    names: list[str] = []
    if hasattr(rows, "iloc"):
        names = [str(name) for name in rows.columns]
        columns = [rows.iloc[:, column].to_numpy() for column in range(len(names))]
    elif isinstance(rows, np.ndarray) and rows.dtype.names:
        names = list(rows.dtype.names)
        columns = [rows[name] for name in names]
    elif isinstance(rows, np.ndarray):
        columns = list(np.asarray(rows).T) if rows.ndim == 2 else []
    elif len({len(row) for row in rows}) == 1:
        columns = [np.fromiter(column, object, len(rows)) for column in zip(*rows, strict=True)]
    else:
        columns = []
    if len(columns) < 2:
        raise InputError("this is not an edge table", "give rows of one length: source, target and optionally label")
    return names, columns


def _number_ids(columns: list[NDArray[Any]]) -> tuple[Any, NDArray[Any]]:
    """The distinct ids, and the position among them of each cell."""
    if all(column.dtype.kind in "iu" and np.can_cast(column.dtype, np.int64) for column in columns):
        return np.unique(np.concatenate(columns, dtype=np.int64), return_inverse=True)
    positions, ids = encode(id_from_python(name) for column in columns for name in column.tolist())
    return pack_ids(ids if len(positions) else []), positions


def _encode(values: NDArray[Any]) -> tuple[NDArray[np.int32], list[Label]]:
    if values.dtype.kind == "O":
        return encode(map(label_from_python, values))
    distinct, codes = np.unique(values, return_inverse=True)
    return merge_equal(codes.astype(np.int32), [label_from_python(value) for value in distinct])


def _unlabelled(
    ids: Any,
    sources: NDArray[Any],
    targets: NDArray[Any],
    edge_labels: tuple[NDArray[np.int32], list[Label]] | None,
    origin: str,
) -> GraphTable:
    """One undirected graph whose vertices have no labels yet."""
    return GraphTable(
        ids=ids,
        vertex_labels=np.zeros(len(ids), np.int32),
        vertex_label_names=[None],
        sources=sources.astype(np.int32),
        targets=targets.astype(np.int32),
        edge_labels=edge_labels[0] if edge_labels else None,
        edge_label_names=edge_labels[1] if edge_labels else [None],
        directed=False,
        graph_starts=np.array([0, len(ids)], np.int64),
        origin=origin,
    )
