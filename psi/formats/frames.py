"""Tables in memory: pandas and Polars frames, Arrow tables, NumPy arrays and lists of rows."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError
from psi.formats.adjacency import Grid, choose_grid, dense_table, number_of, rules_out_matrix
from psi.formats.assembly import assemble
from psi.formats.id_spaces import Coded, LoneVertices, apply_id_spaces
from psi.formats.options import ReadOptions
from psi.formats.preview import Preview, Row
from psi.formats.roles import check_edge_labels, choose_roles, declared_direction
from psi.formats.rows import ABSENT
from psi.formats.tokens import encode_array, id_from_python, label_from_python, merge_equal, name_of, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import VertexId

_PREVIEW_ROWS = 2000
_PREVIEW_CELLS = 40_000


class _Frame(NamedTuple):
    """A table of any library. Columns are converted only when they are needed."""

    names: list[Any]  # none for an array or a list
    height: int
    width: int
    column: Callable[[int, int | None], NDArray[Any]]  # by its index, up to a row
    index: Any = None  # of pandas, unless it just counts the rows


def is_frame(thing: Any) -> bool:
    if isinstance(thing, (list, tuple)):
        return bool(thing) and all(isinstance(row, (list, tuple)) and not _has_rows(row) for row in thing)
    kind = type(thing)  # a lazy frame warns when its columns are asked for
    is_pandas = hasattr(kind, "iloc") and hasattr(kind, "columns")
    return isinstance(thing, np.ndarray) or is_pandas or hasattr(kind, "collect_schema") or hasattr(kind, "num_columns")


def read_frame(thing: Any, options: ReadOptions, origin: str = "the edge table") -> GraphTable:
    """Read a table by the rules for a delimited file: one edge a row, unless it is an adjacency matrix."""
    frame = _frame_of(thing)
    if frame.width < 2 and options.format != "adjacency":
        remedy = "give rows of one length: source, target and optionally label"
        raise InputError("this is not an edge table", remedy, file=origin)
    preview = _preview(frame, origin)
    has_tuples = isinstance(thing, (list, tuple)) and isinstance(thing[0], tuple) and options.format is None
    if not (has_tuples or rules_out_matrix(options)) and (matrix := _read_if_matrix(frame, preview, options)):
        return matrix
    if isinstance(thing, np.ndarray) and frame.height == 2 and frame.width > 4 and options.columns is None:
        remedy = "if it has one edge a column, give its transpose; otherwise name the columns"
        raise InputError(f"the array has 2 rows of {frame.width} values", remedy, file=origin)
    roles = choose_roles(preview, options, is_file=False)
    ids, positions = _number_ids([frame.column(roles.source, None), frame.column(roles.target, None)])
    table = assemble(origin, ids, positions[: frame.height], positions[frame.height :])
    if roles.label != ABSENT and not options.ignore_edge_labels:
        table.edge_labels, table.edge_label_names = encode_array(frame.column(roles.label, None))
    check_edge_labels(table, options)
    columns = {column: _without_blanks(frame.column(column, None)) for column in roles.extra_columns}
    if options.directed is None and roles.direction:
        table.directed = declared_direction(set(columns[roles.direction[0]][1]), origin)
    apply_id_spaces(table, preview, roles, columns, options, LoneVertices())
    return table


def _without_blanks(values: NDArray[Any]) -> Coded:
    codes, names = encode_array(values)
    return merge_equal(codes, [None if name == "" else name for name in names])


def _has_rows(row: Sequence[Any]) -> bool:
    return bool(row) and isinstance(row[0], (list, tuple))


def _objects(values: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))


def _frame_of(thing: Any) -> _Frame:
    # NumPy has no missing integer, so each library would round a column that has one to floats.
    def of_pandas(index: int, end: int | None) -> NDArray[Any]:
        series = thing.iloc[:end, index]
        return series.to_numpy(object) if series.dtype.kind in "iu" and series.hasnans else series.to_numpy()

    def of_polars(index: int, end: int | None) -> NDArray[Any]:
        series = thing.to_series(index).slice(0, end)
        return (
            series.to_numpy() if series.dtype.is_numeric() and not series.null_count() else _objects(series.to_list())
        )

    def of_arrow(index: int, end: int | None) -> NDArray[Any]:
        array = thing.column(index).slice(0, end)
        is_plain = not array.null_count and not array.type.num_fields
        return array.to_numpy(zero_copy_only=False) if is_plain else _objects(array.to_pylist())

    if isinstance(thing, (list, tuple)):
        width = len(thing[0]) if len(set(map(len, thing))) == 1 else 0
        return _Frame([], len(thing), width, lambda index, end: _objects([row[index] for row in thing[:end]]))
    if isinstance(thing, np.ndarray):
        array = np.asarray(thing)
        if (fields := array.dtype.names) and array.ndim == 1:
            return _Frame(list(fields), len(array), len(fields), lambda index, end: array[fields[index]][:end])
        height, width = array.shape if array.ndim == 2 else (0, 0)
        return _Frame([], height, width, lambda index, end: array[:end, index])
    if hasattr(type(thing), "iloc"):
        is_counter = thing.index.dtype.kind in "iu" and np.array_equal(thing.index, np.arange(len(thing)))
        return _Frame(list(thing.columns), len(thing), thing.shape[1], of_pandas, None if is_counter else thing.index)
    if hasattr(type(thing), "num_columns"):
        return _Frame(thing.schema.names, thing.num_rows, thing.num_columns, of_arrow)
    thing = thing.collect() if hasattr(type(thing), "collect") else thing
    return _Frame(thing.columns, thing.height, thing.width, of_polars)


def _texts(values: NDArray[Any]) -> list[str]:
    cells = values.astype(str).tolist() if values.dtype.kind == "M" else values.tolist()
    return ["" if label is None else str(label) for label in map(label_from_python, cells)]


def _preview(frame: _Frame, origin: str) -> Preview:
    height = min(_PREVIEW_ROWS, max(3, _PREVIEW_CELLS // max(1, frame.width)))
    columns = [_texts(frame.column(index, height)) for index in range(frame.width)]
    rows = [Row(0, list(cells)) for cells in zip(*columns, strict=True)]
    return Preview(origin, [str(name) for name in frame.names], rows, frame.width, list(range(frame.width)))


def _grids(frame: _Frame, preview: Preview) -> Iterator[Grid]:
    rows = [row.cells for row in preview.rows]
    names = None if frame.names == list(range(len(frame.names))) else preview.names
    index = None if frame.index is None else _texts(frame.index[: len(rows)].to_numpy())
    if names and index is None and (frame.width == frame.height + 1 or not preview.is_numeric(0)):
        yield Grid(
            names[1:], [cells[0] for cells in rows], [cells[1:] for cells in rows], frame.width - 1, frame.height
        )
    yield Grid(names or (preview.names if index else None), index, rows, frame.width, frame.height)


def _read_if_matrix(frame: _Frame, preview: Preview, options: ReadOptions) -> GraphTable | None:
    if frame.width < 4 and frame.height > frame.width and options.format is None:
        return None
    origin = "the matrix" if preview.origin == "the edge table" else preview.origin
    grid = choose_grid(_grids(frame, preview), options, preview.origin.replace("edge ", ""), 'format="{}"')
    if grid is None:
        return None
    first = frame.width - grid.width
    rows, values = [], []
    for column in range(first, frame.width):
        numbers = _numbers(frame.column(column, None), origin)
        rows.append(np.flatnonzero(numbers))
        values.append(numbers[rows[-1]])
    columns = np.repeat(np.arange(grid.width), [len(own) for own in rows])
    row_ids = None
    if grid.row_names is not None:
        row_ids = list(map(id_from_python, frame.column(0, None).tolist() if first else frame.index))
    column_ids = None if grid.column_names is None else _column_ids(frame.names[first:], row_ids)
    entries = np.concatenate(rows), columns, np.concatenate(values)
    return dense_table(entries, (frame.height, grid.width), row_ids, column_ids, options, origin)


def _column_ids(names: list[Any], row_ids: list[VertexId] | None) -> list[VertexId]:
    """Most libraries have only text as column names, so without row names "7" is the vertex 7."""
    return [name_of(name) if isinstance(name, str) and row_ids is None else id_from_python(name) for name in names]


def _numbers(values: NDArray[Any], origin: str) -> NDArray[Any]:
    if values.dtype.kind in "biu":
        return values.astype(np.int64)
    if values.dtype.kind == "f":
        return np.where(np.isfinite(values), values, 0)
    texts = _texts(values)
    if None in (numbers := list(map(number_of, texts))):
        cause = f"the matrix has the value {texts[numbers.index(None)][:40]!r}"
        raise InputError(cause, "give a number, with 0 for no edge", file=origin)
    return np.array(numbers, float)


def _number_ids(columns: list[NDArray[Any]]) -> tuple[Any, NDArray[Any]]:
    """The distinct ids, and the position among them of each cell."""
    if all(column.dtype.kind in "iu" and np.can_cast(column.dtype, np.int64) for column in columns):
        return np.unique(np.concatenate(columns, dtype=np.int64), return_inverse=True)
    positions, ids = encode_array(np.concatenate([column.astype(object) for column in columns]))
    if len(positions) and None in ids:
        raise InputError("a vertex id is missing (None or NaN)", "fill it in or drop the row")
    return pack_ids(ids if len(positions) else []), positions
