"""Matrix Market coordinate files, read as adjacency matrices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from psi.errors import InputError, note
from psi.formats.options import ReadOptions
from psi.formats.rows import ABSENT, Layout, read_rows
from psi.formats.source import Source
from psi.formats.tokens import name_of
from psi.graph.table import GraphTable

MAX_DECLARED_VERTICES = 200_000_000  # they take memory even if the file has no entries
_WIDTHS = {"pattern": 2, "integer": 3, "real": 3, "double": 3, "complex": 4}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read(source: Source, options: ReadOptions) -> GraphTable:
    lines = [(number, words) for number, line in enumerate(source.head(), start=1) if (words := line.lower().split())]
    banner_line, banner = lines[0] if lines else (1, [])
    if len(banner) != 5 or banner[2] != "coordinate" or banner[3] not in _WIDTHS or banner[4] not in _SYMMETRIES:
        remedy = "save it as a sparse matrix, which starts like `%%MatrixMarket matrix coordinate pattern symmetric`"
        raise InputError("this is not a Matrix Market coordinate file", remedy, file=source.name, line=banner_line)
    line, words = next((entry for entry in lines if not entry[1][0].startswith(("%", "#"))), lines[-1])
    size, entries = _sizes(words, source.name, line)
    label = 2 if uses_values(options, _WIDTHS[banner[3]] == 3, source.name) else ABSENT
    layout = Layout(" ", _WIDTHS[banner[3]], 0, 1, label, skipped_lines=line, vertex_count=size)
    table = read_rows(source, options, layout)
    if len(table.sources) != entries:
        cause = f"{entries} entries are declared, but {len(table.sources)} follow"
        raise InputError(cause, "is the file truncated?", file=source.name, line=line)
    table = replace(
        table,
        ids=np.arange(1, size + 1, dtype=np.int64),
        vertex_labels=np.zeros(size, np.int32),
        graph_starts=np.array([0, size], np.int64),
    )
    if banner[4] == "general":
        note_if_asymmetric(table, options)
    elif options.directed:  # only one triangle is stored
        sources, targets = table.sources, table.targets
        table.sources, table.targets = np.concatenate([sources, targets]), np.concatenate([targets, sources])
        table.edge_labels = None if table.edge_labels is None else np.tile(table.edge_labels, 2)
    return table


def uses_values(options: ReadOptions, has_values: bool, origin: str) -> bool:
    """A matrix's values are usually weights, so they are labels only on request."""
    if options.edge_label is None or options.ignore_edge_labels:
        return False
    if options.edge_label != "value" or not has_values:
        remedy = "a matrix has only 'value'" if has_values else "this matrix has no values that could be labels"
        raise InputError(f"no edge has the attribute {options.edge_label!r}", remedy, file=origin)
    return True


def note_if_asymmetric(table: GraphTable, options: ReadOptions) -> None:
    def pairs(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.sort(first.astype(np.int64) << 32 | second)

    if options.directed is None and (pairs(table.sources, table.targets) != pairs(table.targets, table.sources)).any():
        note(f"{table.origin}: the matrix is not symmetric, and was read as undirected; --directed keeps directions")


def _sizes(words: list[str], origin: str, line: int) -> tuple[int, int]:
    sizes = [size for word in words if isinstance(size := name_of(word, "number"), int) and size >= 0]
    if len(words) != 3 or len(sizes) != 3:
        raise InputError("expected the numbers of rows, columns and entries", file=origin, line=line)
    if sizes[0] != sizes[1]:
        cause = f"the matrix is {sizes[0]} by {sizes[1]}"
        raise InputError(cause, "an adjacency matrix must be square", file=origin, line=line)
    if sizes[0] > MAX_DECLARED_VERTICES:
        cause = f"{sizes[0]} vertices are declared, more than the limit of {MAX_DECLARED_VERTICES}"
        raise InputError(cause, "give the graph as an edge list", file=origin, line=line)
    return sizes[0], sizes[2]
