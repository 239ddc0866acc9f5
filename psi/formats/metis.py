"""METIS and Chaco: the counts of vertices and edges, then a line of neighbours for each vertex, numbered from 1."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from psi.errors import InputError, note
from psi.formats.assembly import assemble, check_declared, counts_in, is_requested, is_symmetric, keep_one_way
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.graph.table import GraphTable

OPTIONS = ("edge_label", "vertex_label")
_CONVINCING_EDGES = 10  # listed at both ends, which the rows of an edge list do only by chance


class _Header(NamedTuple):
    vertices: int
    edges: int
    weights_at: int  # 1 if the vertex's size comes first
    neighbours_at: int
    step: int  # 2 if a weight follows each neighbour

    def neighbours(self, row: list[int]) -> list[int]:
        return row[self.neighbours_at :: self.step]


def claims(head: Head) -> bool:
    """An edge list may start with two counts too, but its rows do not list one another."""
    if head.suffix in ("metis", "mgraph"):
        return True
    widths = {len(line.split()) for line in head.content[1:]}
    is_ragged = len(widths) > 1
    unanswered: defaultdict[int, set[int]] = defaultdict(set)  # by vertex: the earlier ones that list it
    vertex = listed = answered = 0
    is_mutual = True
    try:
        header, rows = _parse(enumerate(head.source.head(), 1), head.source.name)
        for vertex, row in enumerate(rows, 1):
            neighbours = header.neighbours(row)
            earlier = {other for other in neighbours if other <= vertex}
            is_mutual &= earlier == unanswered.pop(vertex, set()) and len(set(neighbours)) == len(neighbours)
            if not (is_mutual or is_ragged):
                return False
            for other in neighbours:
                unanswered[other].add(vertex)
            listed, answered = listed + len(neighbours), answered + len(earlier)
    except InputError:
        return is_mutual and answered >= _CONVINCING_EDGES  # a damaged file, which `read` will explain
    is_complete = head.is_whole and vertex == header.vertices
    if not is_mutual:
        return is_complete and max(widths) > 3 and listed in (header.edges, 2 * header.edges)
    if is_complete and listed == 2 * header.edges > 0:
        if widths == {2} and head.suffix != "graph":
            note(f"{head.source.name} was read as METIS; if it is an edge list, use --input-format edges")
        return True
    return answered >= (2 if is_ragged else _CONVINCING_EDGES) or (len(widths) > 2 and max(widths) > 4)


def read(source: Source, options: ReadOptions) -> GraphTable:
    origin = source.name
    header, rows = _parse(source.lines(), origin)
    check_declared(header.vertices, origin, None)
    degrees, targets, vertex_weights, edge_weights = array("q"), array("q"), [], array("q")
    for row in rows:
        degrees.append(len(neighbours := header.neighbours(row)))
        targets.extend(neighbours)
        weights = row[header.weights_at : header.neighbours_at]
        vertex_weights.append(weights[0] if len(weights) == 1 else " ".join(map(str, weights)))
        edge_weights.extend(row[header.neighbours_at + 1 :: 2] if header.step == 2 else ())
    # The lines of the last vertices are blank if they have no neighbours, and editors drop those.
    if len(targets) != 2 * header.edges or (header.neighbours_at and len(degrees) < header.vertices):
        cause = f"the METIS file declares {header.vertices} vertices and {header.edges} edges"
        found = f"{len(degrees)} lines list {len(targets)} neighbours"
        raise InputError(f"{cause}, but {found}", "list each edge at both ends; is the file truncated?", file=origin)
    has_weights = header.neighbours_at > header.weights_at
    table = assemble(
        origin,
        np.arange(1, header.vertices + 1),
        np.repeat(np.arange(len(degrees)), degrees),
        np.array(targets) - 1,
        vertex_weights if is_requested("vertex", "weight", has_weights, options, origin) else None,
        edge_weights if is_requested("edge", "weight", header.step == 2, options, origin) else None,
    )
    if not is_symmetric(table):
        raise InputError("some edges of the METIS file are listed at one end only", "list each at both", file=origin)
    if not options.directed:
        keep_one_way(table)
    return table


def _parse(lines: Iterable[tuple[int, str]], origin: str) -> tuple[_Header, Iterator[list[int]]]:
    content = ((number, line) for number, line in lines if not line.lstrip().startswith(("%", "#")))
    number, line = next((entry for entry in content if entry[1].strip()), (1, ""))
    numbers = counts_in(line) or []
    vertices, edges, flags, weights = [*numbers, 0, 0, 0, 0][:4]
    if (
        not 2 <= len(numbers) <= 4
        or flags not in (0, 1, 10, 11, 100, 101, 110, 111)
        or (weights > 1 > flags // 10 % 10)
    ):
        remedy = "write the numbers of vertices and edges, and optionally the format and the number of vertex weights"
        raise InputError("this is not the first line of a METIS graph", remedy, file=origin, line=number)
    weights_at = flags // 100
    header = _Header(vertices, edges, weights_at, weights_at + flags // 10 % 10 * (weights or 1), 1 + flags % 10)
    return header, _rows(content, header, origin)


def _rows(content: Iterator[tuple[int, str]], header: _Header, origin: str) -> Iterator[list[int]]:
    for vertex, (number, line) in enumerate(content, 1):
        row = counts_in(line)
        if vertex > header.vertices:
            if row == []:
                continue
            cause = f"the METIS file has more lines than its {header.vertices} vertices"
            raise InputError(cause, "a blank line is a vertex without neighbours", file=origin, line=number)
        if (
            row is None
            or len(row) < header.neighbours_at
            or (len(row) - header.neighbours_at) % header.step
            or not all(0 < other <= header.vertices for other in header.neighbours(row))
        ):
            remedy = f"list neighbours from 1 to {header.vertices}, with the weights that the first line declares"
            raise InputError("this is not a vertex's line in METIS", remedy, file=origin, line=number)
        yield row
