"""Matrix Market files, read as the adjacency matrices that scipy.io.mmread would give."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from psi.errors import InputError
from psi.formats.assembly import check_declared
from psi.formats.matrices import note_if_asymmetric, note_stored_zeros, table_of_entries, uses_values
from psi.formats.options import ReadOptions
from psi.formats.rows import ABSENT, Layout, parse_rows, read_rows, table_of_rows
from psi.formats.source import Source
from psi.formats.tokens import label_from_python, merge_equal, name_of
from psi.graph.table import GraphTable
from psi.pattern import Label

OPTIONS = ("edge_label",)
_LAYOUTS = {"coordinate": ("rows", "columns", "entries"), "array": ("rows", "columns")}  # what the first line counts
_WIDTHS = {"pattern": 2, "integer": 3, "unsigned-integer": 3, "real": 3, "double": 3, "complex": 4}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


def read(source: Source, options: ReadOptions) -> GraphTable:
    lines = [(number, words) for number, line in enumerate(source.head(), start=1) if (words := line.lower().split())]
    banner_line, banner = lines[0] if lines else (1, [])
    if len(banner) != 5 or banner[2] not in _LAYOUTS or banner[3] not in _WIDTHS or banner[4] not in _SYMMETRIES:
        remedy = "such a file starts like `%%MatrixMarket matrix coordinate pattern symmetric`"
        raise InputError("this is not a Matrix Market matrix", remedy, file=source.name, line=banner_line)
    layout, field, symmetry = banner[2:]
    line, words = next((entry for entry in lines if not entry[1][0].startswith(("%", "#"))), lines[-1])
    size, *entries = _sizes(words, _LAYOUTS[layout], source.name, line)
    has_labels = uses_values(options, _WIDTHS[field] == 3, source.name)
    if entries:
        table = _read_entries(source, options, _WIDTHS[field], has_labels, size, entries[0], line)
    else:
        table = _read_array(source, options, _WIDTHS[field] - 2, symmetry, size, line)
    table = replace(
        table,
        ids=np.arange(1, size + 1, dtype=np.int64),
        vertex_labels=np.zeros(size, np.int32),
        vertex_label_names=[None],
        graph_starts=np.array([0, size], np.int64),
    )
    if has_labels:
        codes = np.zeros(len(table.sources), np.int32) if table.edge_labels is None else table.edge_labels
        table.edge_labels, table.edge_label_names = merge_equal(codes, list(map(_value, table.edge_label_names)))
    if symmetry == "general":
        note_if_asymmetric(table, options)
    elif options.directed or (has_labels and symmetry == "skew-symmetric"):
        _add_other_triangle(table, changes_sign=symmetry == "skew-symmetric")
    return table


def _read_entries(
    source: Source, options: ReadOptions, width: int, has_labels: bool, size: int, declared: int, line: int
) -> GraphTable:
    label = 2 if has_labels else ABSENT
    layout = Layout(" ", width, 0, 1, label, skipped_lines=line, vertex_count=size, skips_zeros=not has_labels)
    parser = parse_rows(source, options, layout)
    table = table_of_rows(parser, options)
    _check_count(declared, len(table.sources) + parser.zero_rows, source.name, line)
    note_stored_zeros(parser.zero_rows, source.name)
    return table


def _read_array(source: Source, options: ReadOptions, width: int, symmetry: str, size: int, line: int) -> GraphTable:
    """A dense matrix: a value a line, column after column, and from the diagonal down if it has a symmetry."""
    if width != 1:
        raise InputError("an array must hold integers or real numbers", "save it as a sparse matrix", file=source.name)
    column = read_rows(source, options, Layout(" ", 1, label=0, skipped_lines=line))
    codes, values = merge_equal(column.vertex_labels, list(map(_value, column.vertex_label_names)))
    below = int(symmetry == "skew-symmetric")  # its diagonal is zero, and is left out
    declared = size * size if symmetry == "general" else (size - below) * (size - below + 1) // 2
    _check_count(declared, len(codes), source.name, line)
    stored = np.flatnonzero(np.array([value not in (0, None, "inf", "-inf") for value in values])[codes])
    first_rows = np.zeros(size, np.int64) if symmetry == "general" else np.arange(size) + below
    starts = np.cumsum(size - first_rows) - (size - first_rows)
    columns = np.searchsorted(starts, stored, side="right") - 1
    rows = stored - starts[columns] + first_rows[columns]
    return table_of_entries([], rows, columns, np.array(values, object)[codes[stored]], options, source.name)


def _check_count(declared: int, found: int, origin: str, line: int) -> None:
    if found != declared:
        cause = f"{declared} entries are declared, but {found} follow"
        raise InputError(cause, "is the file truncated?", file=origin, line=line)


def _value(label: Label) -> Label:
    """The label of a number, however it is spelled."""
    try:
        return label_from_python(float(label)) if isinstance(label, str) else label
    except ValueError:
        return label


def _add_other_triangle(table: GraphTable, changes_sign: bool) -> None:
    sources, targets = table.sources, table.targets
    is_mirrored = sources != targets
    table.sources = np.concatenate([sources, targets[is_mirrored]])
    table.targets = np.concatenate([targets, sources[is_mirrored]])
    if table.edge_labels is not None:
        names = table.edge_label_names
        mirrored = [_negated(name) if changes_sign else name for name in names]
        codes = np.concatenate([table.edge_labels, table.edge_labels[is_mirrored] + len(names)])
        table.edge_labels, table.edge_label_names = merge_equal(codes, names + mirrored)


def _negated(label: Label) -> Label:
    if isinstance(label, str):
        return label[1:] if label.startswith("-") else f"-{label}"
    return label and -label


def _sizes(words: list[str], counted: tuple[str, ...], origin: str, line: int) -> list[int]:
    """The number of vertices, and that of the entries if the layout declares it."""
    sizes = [size for word in words if isinstance(size := name_of(word, "number"), int) and size >= 0]
    if not len(words) == len(sizes) == len(counted):
        raise InputError(f"expected the numbers of {', '.join(counted)}", file=origin, line=line)
    if sizes[0] != sizes[1]:
        cause = f"the matrix is {sizes[0]} by {sizes[1]}"
        raise InputError(cause, "an adjacency matrix must be square", file=origin, line=line)
    check_declared(sizes[0], origin, line)
    return sizes[1:]
