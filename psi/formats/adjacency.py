"""Dense adjacency matrices, with or without names along the sides, and how they differ from edge tables."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.assembly import is_symmetric, keep_one_way
from psi.formats.columns import plain
from psi.formats.id_spaces import LoneVertices, separate_ends
from psi.formats.matrices import note_if_asymmetric, table_of_entries
from psi.formats.options import ReadOptions
from psi.formats.pairs import paired_columns, well_known_ends
from psi.formats.preview import PLACEHOLDERS, Row, is_number
from psi.formats.sample import MOST_TITLES, Sample, is_comment, note_title, split_line
from psi.formats.source import Source
from psi.formats.tokens import name_of, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import VertexId

OPTIONS = ("header", "edge_label")
WIDEST_EDGE_TABLE = 8  # a wider square of numbers is a matrix, whatever they are
_DEFAULT_NAME = re.compile(r"(?:V|X|f|column_?)?(\d+)")  # as R, pandas, Polars and Arrow number columns
_WORDS = {"": 0.0, "true": 1.0, "false": 0.0} | dict.fromkeys(map(str.lower, PLACEHOLDERS), 0.0)


class Grid(NamedTuple):
    """One way to see the first rows of a table as a matrix."""

    column_names: Sequence[str] | None
    row_names: Sequence[str] | None
    cells: Sequence[Sequence[str]]
    width: int
    height: int | None  # of the whole table, if that is known

    @property
    def has_same_names(self) -> bool:
        if not self.row_names or self.column_names is None or not self.could_be_square:
            return False
        return len(set(self.row_names)) == len(self.row_names) and set(self.row_names) <= set(self.column_names)

    @property
    def could_be_square(self) -> bool:
        return self.height == self.width or (self.height is None and len(self.cells) <= self.width)

    def values(self) -> NDArray[np.float64] | None:
        """None unless all are numbers."""
        values = np.zeros((len(self.cells), self.width))
        for row, cells in zip(values, self.cells, strict=True):
            numbers = list(map(number_of, cells[: self.width]))
            if None in numbers or any(cells[self.width :]):
                return None
            row[: len(numbers)] = numbers
        return values


@lru_cache(maxsize=4096)
def number_of(cell: str) -> float | None:
    """A missing or infinite value means no edge, like 0."""
    try:
        number = float(cell.replace(",", "."))
    except ValueError:
        return _WORDS.get(cell.lower())
    return number if abs(number) < np.inf else 0.0


def rules_out_matrix(options: ReadOptions) -> bool:
    if options.format is not None:
        return options.format != "adjacency"
    return options.columns is not None or options.edge_label not in (None, "value")


def choose_grid(grids: Iterable[Grid], options: ReadOptions, origin: str, how_to_choose: str) -> Grid | None:
    """The first grid that is a matrix rather than an edge table. A table that could be either gets a note.

    Args:
        how_to_choose: The option that chooses a format, with {} for the format's name.
    """
    grids = [grid for grid in grids if grid.width]
    for grid in grids:
        if grid.has_same_names and grid.width > 1 and not _are_defaults(grid.row_names, grid.column_names):
            return grid
    numeric = [(grid, values) for grid in grids if grid.cells and (values := grid.values()) is not None]
    squares = [grid for grid, _ in numeric if grid.could_be_square]
    if options.format == "adjacency":
        if not numeric:
            raise InputError("this is not a matrix of numbers", "leave out the format", file=origin)
        return squares[0] if squares else numeric[0][0]
    for grid, values in numeric:
        if not _names_ends(grid.column_names) and _is_matrix(grid, values):
            if grid.width <= WIDEST_EDGE_TABLE and grid.could_be_square:
                choice = how_to_choose.format("edges")
                note(f"{origin}: read as an adjacency matrix; with {choice}, each row is an edge")
            return grid
    for grid in squares:
        is_bare = grid.column_names is None and grid.row_names is None
        if is_bare and grid.height == grid.width > 1 and not options.for_queries:
            note(f"{origin}: each row was read as an edge; with {how_to_choose.format('adjacency')}, it is a matrix")
    return None


def _names_ends(names: Sequence[str] | None) -> bool:
    if names is None or len(names) > 200:
        return False
    pairs = paired_columns(names) if len(names) <= WIDEST_EDGE_TABLE else []
    return any(well_known_ends(names)) or any(pair.names_vertices for pair in pairs)


def _is_matrix(grid: Grid, values: NDArray[np.float64]) -> bool:
    if grid.width < 3:
        return False
    is_binary = bool(((values == 0) | (values == 1)).all())
    is_sparse = bool((values == 0).mean() >= 0.5 and (values[:, :2] == 0).mean() >= 0.5)
    if not grid.could_be_square:  # one that is cut off, or that joins things of two kinds
        has_names = grid.column_names is not None and grid.row_names is not None
        if has_names and len(set(grid.row_names or ())) == len(values):
            return len(values) > 1 and (is_binary or (is_sparse and min(values.shape) > 4))
        is_cut_off = grid.column_names is not None or grid.row_names is None or not _are_defaults(grid.row_names)
        return is_cut_off and is_binary and grid.width > 3 and len(values) > 2
    if is_binary or grid.width > WIDEST_EDGE_TABLE:
        return grid.height is not None or is_binary or is_sparse or grid.width > 3 * WIDEST_EDGE_TABLE
    if values.shape[0] != values.shape[1]:
        return False
    is_symmetric, has_no_loops = bool((values == values.T).all()), not values.diagonal().any()
    if grid.width > 3:
        return is_symmetric or has_no_loops or is_sparse
    has_odd_edges = bool((values[:, 0] == values[:, 1]).any() or (values[:, :2] % 1).any())
    return is_symmetric + has_no_loops + has_odd_edges > 1


def _are_defaults(*lists: Sequence[Any] | None) -> bool:
    """Whether each list of names merely counts, from 0 or from 1."""
    numbers = [
        [found[1] if (found := _DEFAULT_NAME.fullmatch(str(name))) else "" for name in names or ()] for names in lists
    ]
    return all(any(own == list(map(str, range(first, first + len(own)))) for first in (0, 1)) for own in numbers)


def dense_table(
    entries: tuple[NDArray[Any], NDArray[Any], NDArray[Any]],
    shape: tuple[int, int],
    row_ids: list[VertexId] | None,
    column_ids: list[VertexId] | None,
    options: ReadOptions,
    origin: str,
) -> GraphTable:
    """The graph of a matrix, from the rows, columns and values of the entries that are not zero."""
    rows, columns, values = entries
    for ids in (row_ids, column_ids):
        if ids is not None and len(set(ids)) < len(ids):
            raise InputError("two rows or columns of the matrix have one name", "give each its own", file=origin)
    if options.vertex_label is not None and options.labels is None and not options.for_queries:
        raise InputError("a matrix has no vertex labels", "give --vertex-label with --labels", file=origin)
    both = [list(range(size)) if ids is None else ids for ids, size in zip((row_ids, column_ids), shape, strict=True)]
    if shape[0] == shape[1] and not options.separate_ids and (found := _same_vertices(row_ids, column_ids, shape[0])):
        table = table_of_entries(pack_ids(found[0]), rows, found[1][columns], values, options, origin)
        if not options.directed and is_symmetric(table):
            keep_one_way(table)
        else:
            note_if_asymmetric(table, options)
        return table
    are_disjoint = None not in (row_ids, column_ids) and set(map(str, both[0])).isdisjoint(map(str, both[1]))
    if not (options.separate_ids or are_disjoint):
        cause = f"the {shape[0]} rows and the {shape[1]} columns of the matrix are not the same vertices"
        remedy = "is it truncated? If they are different things, use --separate-ids; if it lists edges, --columns"
        raise InputError(cause, remedy, file=origin)
    table = table_of_entries(pack_ids([*both[0], *both[1]]), rows, columns + shape[0], values, options, origin)
    if options.separate_ids:
        everyone = np.arange(sum(shape))
        separate_ends(table, ("row", "column"), LoneVertices(everyone, everyone >= shape[0]))
    else:
        note(f"{origin}: the matrix names its rows and its columns differently, so each is a vertex of its own")
    return table


def _same_vertices(
    row_ids: list[VertexId] | None, column_ids: list[VertexId] | None, size: int
) -> tuple[list[VertexId], NDArray[Any]] | None:
    """The ids of a square matrix, and the position of each column's vertex, if both sides name the same vertices."""
    in_order = np.arange(size)
    if row_ids is None or column_ids is None:
        return row_ids or column_ids or list(range(size)), in_order
    positions = {str(name): position for position, name in enumerate(row_ids)}
    if len(positions) == size and positions.keys() == set(map(str, column_ids)):
        return row_ids, np.array([positions[str(name)] for name in column_ids], np.intp)
    # R turns the column names `1` and `New York` into `X1` and `New.York`.
    pairs = zip(map(plain, map(str, row_ids)), map(plain, map(str, column_ids)), strict=True)
    if _are_defaults(column_ids) or all(column in (row, f"x{row}") for row, column in pairs):
        return row_ids, in_order
    return (column_ids, in_order) if _are_defaults(row_ids) and isinstance(row_ids[0], int) else None


def read(source: Source, options: ReadOptions) -> GraphTable:
    table = read_if_matrix(source, Sample(source, options.delimiter), options)
    if table is None:
        raise InputError("this is not a matrix of numbers", "leave out --input-format", file=source.name)
    return table


def read_if_matrix(source: Source, sample: Sample, options: ReadOptions) -> GraphTable | None:
    """The graph, if the file is a matrix. Otherwise the source stays unread."""
    if rules_out_matrix(options):
        return None
    head = list(_rows(enumerate(sample.lines, start=1), sample.delimiter))
    titles = next((index for index, row in enumerate(head[: MOST_TITLES + 1]) if not _is_title(row.cells, sample)), 0)
    rows = [row.cells for row in head[titles:]]
    grid = choose_grid(_grids(rows, sample.is_whole, options.header), options, source.name, "--input-format {}")
    if grid is None:
        return None
    for title in head[:titles]:
        note_title(source.name, title)
    body = islice(_rows(source.lines(), sample.delimiter), titles + (grid.column_names is not None), None)
    return _read_body(body, grid, source, options)


def _is_title(cells: list[str], sample: Sample) -> bool:
    """Also a line that gives the number of vertices."""
    if sample.delimiter == " " and not 0 <= sample.usual_width - len(cells) <= 1:
        return len(cells) == 1 or number_of(cells[0]) is None
    return not any(cells[1:]) and (len(cells) == 1 or number_of(cells[0]) is None)


def _rows(lines: Iterable[tuple[int, str]], delimiter: str) -> Iterator[Row]:
    for number, line in lines:
        if not is_comment(line) and line.strip(f' \t"{delimiter}'):
            yield Row(number, split_line(line, delimiter) or [line])


def _grids(rows: list[list[str]], is_whole: bool, has_header: bool | None) -> Iterator[Grid]:
    def filled(cells: list[str]) -> int:
        return next((len(cells) - back for back, cell in enumerate(reversed(cells)) if cell), 0)

    def grid(header: list[str] | None, has_names: bool) -> Grid:
        body = rows[header is not None :]
        names = [cells[0] for cells in body] if has_names else None
        width = len(header) if header is not None else max(map(filled, body)) - has_names
        return Grid(header, names, [cells[has_names:] for cells in body], width, len(body) if is_whole else None)

    if not rows:
        return
    first = rows[0][: filled(rows[0])]
    has_words = any(number_of(cell) is None for cell in first[1:]) or bool(has_header)
    if has_header is not False and first:
        if any(filled(cells) > len(first) for cells in rows):  # R leaves out the corner
            if has_words or _are_defaults(first):
                yield grid(first, True)
        elif not is_number(first[0]) and (has_words or (len(set(first)) == len(first) and not first[0])):
            yield grid(first[1:], True)
        if first[0] and (has_words or _are_defaults(first)) and len(set(first)) == len(first):
            yield grid(first, False)
    if not has_header:
        yield grid(None, False)
        firsts = [cells[0] for cells in rows]
        if all(number_of(cell) is None for cell in firsts) or (len(rows) > 4 and _are_defaults(firsts)):
            yield grid(None, True)


def _read_body(body: Iterable[Row], grid: Grid, source: Source, options: ReadOptions) -> GraphTable:
    names: list[str] = []
    columns: list[list[int]] = []
    values: list[float] = []
    for line, cells in body:
        if grid.row_names is not None:
            names.append(cells.pop(0))
        numbers = list(map(number_of, cells))
        if None in numbers:
            cause = f"the matrix has the value {cells[numbers.index(None)][:40]!r}"
            raise InputError(cause, "give a number, with 0 for no edge", file=source.name, line=line)
        if len(cells) < grid.width or any(cells[grid.width :]):
            cause = f"the row has {len(cells)} values, but the matrix has {grid.width} columns"
            raise InputError(cause, "is the file truncated?", file=source.name, line=line)
        columns.append([column for column, number in enumerate(numbers) if number])
        values.extend(filter(None, numbers))
    rows = np.repeat(np.arange(len(columns)), [len(own) for own in columns])
    entries = rows, np.fromiter(chain.from_iterable(columns), np.intp, len(values)), np.array(values)
    row_ids = None if grid.row_names is None else [name_of(name, options.ids) for name in names]
    column_ids = None if grid.column_names is None else [name_of(name, options.ids) for name in grid.column_names]
    return dense_table(entries, (len(columns), grid.width), row_ids, column_ids, options, source.name)
