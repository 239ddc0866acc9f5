"""What all adjacency matrices share: sparse or dense, in a file or in memory."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.assembly import assemble, is_symmetric
from psi.formats.options import ReadOptions
from psi.formats.tokens import encode_array
from psi.graph.table import GraphTable


def read_sparse(matrix: Any, options: ReadOptions) -> GraphTable:
    origin = "the matrix"
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1] or matrix.shape[0] >= 2**31:
        raise InputError(f"the matrix has the shape {matrix.shape}", "an adjacency matrix must be square")
    entries = matrix.tocoo()
    rows, columns, values = entries.row, entries.col, entries.data
    if not uses_values(options, True, origin):
        kept = values != 0
        rows, columns, values = rows[kept], columns[kept], values[kept]
        note_stored_zeros(len(kept) - len(values), origin)
    table = table_of_entries(np.arange(matrix.shape[0], dtype=np.int64), rows, columns, values, options, origin)
    note_if_asymmetric(table, options)
    return table


def table_of_entries(
    ids: Any, rows: NDArray[Any], columns: NDArray[Any], values: NDArray[Any], options: ReadOptions, origin: str
) -> GraphTable:
    table = assemble(origin, ids, rows, columns)
    if uses_values(options, True, origin):
        table.edge_labels, table.edge_label_names = encode_array(values)
    return table


def uses_values(options: ReadOptions, has_values: bool, origin: str) -> bool:
    """A matrix's values are usually weights, so they are labels only on request."""
    if options.edge_label is None or options.ignore_edge_labels:
        return False
    if options.edge_label != "value" or not has_values:
        remedy = "a matrix has only 'value'" if has_values else "this matrix has no values that could be labels"
        raise InputError(f"no edge has the attribute {options.edge_label!r}", remedy, file=origin)
    return True


def note_stored_zeros(count: int, origin: str) -> None:
    if count:
        note(f"{origin}: {count:,} stored entries are zero, and are no edges; --edge-label value keeps them")


def note_if_asymmetric(table: GraphTable, options: ReadOptions) -> None:
    if options.directed is None and not is_symmetric(table):
        note(f"{table.origin}: the matrix is not symmetric, and was read as undirected; --directed keeps directions")
