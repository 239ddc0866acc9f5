"""LAD: the number of vertices, then a line for each with its degree and its neighbours, numbered from 0."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from psi.errors import InputError, note
from psi.formats.assembly import assemble, counts_in, is_symmetric, keep_one_way
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.graph.table import GraphTable


class _Dialect(NamedTuple):
    degree_at: int  # 1 if the vertex's label comes first
    step: int  # 2 if a label follows each neighbour

    def neighbours(self, row: list[int]) -> list[int]:
        return row[self.degree_at + 1 :: self.step]

    def fits(self, row: list[int], count: int) -> bool:
        listed = len(row) - self.degree_at - 1
        return (
            listed >= 0 and listed == row[self.degree_at] * self.step and max(self.neighbours(row), default=0) < count
        )

    def is_mutual(self, rows: list[list[int]]) -> bool:
        """Whether these first vertices have edges among them, and list each at both ends."""
        arcs = {(u, v) for u, row in enumerate(rows) for v in self.neighbours(row) if v < len(rows)}
        return any(u != v for u, v in arcs) and all((v, u) in arcs for u, v in arcs)


_PLAIN = _Dialect(0, 1)
_DIALECTS = (_PLAIN, _Dialect(1, 1), _Dialect(1, 2))


def claims(head: Head) -> bool:
    """An edge list may start with a count too, but its rows do not state their own lengths."""
    if head.suffix == "lad":
        return True
    try:
        count, _, rows = _rows(enumerate(head.source.head(), 1), head.source.name)
    except InputError:
        return False
    is_cut = head.is_whole and len(rows) != count
    if is_cut and rows and not _dialects(rows, count):
        rows.pop()  # it may be cut within a line
    dialects = _dialects(rows, count)
    if not rows or not dialects or (is_cut and len(rows) < 3):
        return False
    if len({len(row) for row in rows}) > 1 or len(rows[0]) == 1 or dialects[0].is_mutual(rows):
        return dialects[0] is _PLAIN or not is_cut or max(map(len, rows)) > 3
    if is_cut or (dialects[0] is not _PLAIN and len(rows[0]) <= 3):
        return False
    remedy = "say which, with --input-format lad or --input-format edges"
    raise InputError("this could be a LAD file, or an edge list after a count", remedy, file=head.source.name)


def read(source: Source, options: ReadOptions) -> GraphTable:
    origin = source.name
    count, lines, rows = _rows(source.lines(), origin)
    if len(rows) != count:
        cause = f"the LAD file declares {count} vertices, but has lines for {len(rows)}"
        raise InputError(cause, "is it truncated?", file=origin)
    if not (dialects := _dialects(rows, count)):
        line = max(next(n for n, row in zip(lines, rows, strict=True) if not d.fits(row, count)) for d in _DIALECTS)
        remedy = f"write the degree, and then that many neighbours from 0 to {count - 1}"
        raise InputError("this is not a vertex's line in LAD", remedy, file=origin, line=line)
    dialect = dialects[0]
    table = assemble(
        origin,
        np.arange(count),
        np.repeat(np.arange(count), [row[dialect.degree_at] for row in rows]),
        [v for row in rows for v in dialect.neighbours(row)],
        (row[0] for row in rows) if dialect.degree_at else None,
        (label for row in rows for label in row[3::2]) if dialect.step == 2 else None,
    )
    if is_symmetric(table):
        if not options.directed:
            keep_one_way(table)
    elif dialect.step == 2:  # Glasgow's solver takes only this dialect as directed unless it is told
        table.directed = True
    elif options.directed is None:
        note(
            f"{origin}: some edges are listed at one end only, and were read as undirected; --directed keeps directions"
        )
    return table


def _rows(lines: Iterable[tuple[int, str]], origin: str) -> tuple[int, list[int], list[list[int]]]:
    """The declared count, and the line number and the numbers of each vertex."""
    numbers, rows = [], []
    for number, line in lines:
        if line.strip() and not line.lstrip().startswith(("#", "%")):
            if (row := counts_in(line)) is None:
                raise InputError("LAD has only whole numbers", "mend the line", file=origin, line=number)
            numbers.append(number)
            rows.append(row)
    if not rows or len(rows[0]) != 1:
        remedy = "if this is an edge list, use --input-format edges"
        raise InputError(
            "LAD starts with the number of vertices alone", remedy, file=origin, line=min(numbers, default=1)
        )
    return rows[0][0], numbers[1:], rows[1:]


def _dialects(rows: list[list[int]], count: int) -> list[_Dialect]:
    """Those that fit every row, the likeliest first."""
    fitting = [dialect for dialect in _DIALECTS if all(dialect.fits(row, count) for row in rows)]
    return sorted(fitting, key=lambda dialect: not dialect.is_mutual(rows)) if len(fitting) > 1 else fitting
