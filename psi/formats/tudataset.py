"""TUDataset collections: NAME_A.txt, NAME_graph_indicator.txt, and optional node and edge label files."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.archives import Folder
from psi.formats.columns import named_column
from psi.formats.options import ReadOptions
from psi.formats.rows import Layout, read_rows
from psi.formats.tokens import label_of, merge_equal
from psi.graph.table import GraphTable
from psi.pattern import Label

OPTIONS = ("vertex_label", "edge_label")
_EDGES = "_A.txt"
_WHOLE_LINE = "\x1f"  # a delimiter that no line has


def read_folder(folder: Folder, options: ReadOptions) -> GraphTable:
    names, open_file, origin = folder.names, folder.open, folder.origin
    found = folder.outermost(lambda name: name.removesuffix(".gz").endswith(_EDGES))
    if len(found) != 1:
        cause = f"it has {len(found)} files named like NAME{_EDGES}"
        raise InputError(cause, "give one graph file, or the folder or zip of one TUDataset", file=origin)
    prefix = found[0].removesuffix(".gz").removesuffix(_EDGES)

    def read_column(suffix: str, count: int | None = None) -> GraphTable | None:
        name = next((name for name in (prefix + suffix, f"{prefix}{suffix}.gz") if name in names), None)
        if name is None:
            return None
        with open_file(name) as source:
            column = read_rows(source, options, Layout("," if count is None else _WHOLE_LINE, width=1, label=0))
        if count not in (None, len(column.vertex_labels)):
            cause = f"it has {len(column.vertex_labels)} labels, but {count} are needed"
            raise InputError(cause, "is a file of the data set truncated?", file=source.name)
        return column

    indicator = read_column("_graph_indicator.txt")
    if indicator is None:
        raise InputError(f"{prefix}_graph_indicator.txt is missing", "unpack the whole data set", file=origin)
    owners = _owners(indicator)
    with open_file(found[0]) as source:
        table = read_rows(source, options, Layout(",", width=2, source=0, target=1, vertex_count=len(owners)))
    if (crossing := owners[table.sources] != owners[table.targets]).any():
        raise InputError("the edge joins two different graphs", file=source.name, line=int(crossing.argmax()) + 1)
    table = replace(
        table,
        ids=np.arange(1, len(owners) + 1, dtype=np.int64),
        vertex_labels=np.zeros(len(owners), np.int32),
        graph_starts=np.searchsorted(owners, np.arange(min(1, owners[0]), owners[-1] + 2)).astype(np.int64),
        origin=origin,
    )
    if not options.ignore_vertex_labels:
        lines = read_column("_node_labels.txt", len(owners))
        if labels := _labels(lines, "vertex", options.vertex_label, options, origin):
            table.vertex_labels, table.vertex_label_names = labels
    if not options.ignore_edge_labels:
        lines = read_column("_edge_labels.txt", len(table.sources))
        if labels := _labels(lines, "edge", options.edge_label, options, origin):
            table.edge_labels, table.edge_label_names = labels
    return table


def _labels(
    lines: GraphTable | None, kind: str, chosen: str | None, options: ReadOptions, origin: str
) -> tuple[NDArray[np.int32], list[Label]] | None:
    """The values of the chosen column, or else of all columns together."""
    chosen = None if options.for_queries else chosen
    if lines is None:
        if chosen is not None:
            raise InputError(f"the data set has no {kind} labels", f"leave out --{kind}-label", file=origin)
        return None
    rows = [[cell.strip() for cell in str(line).rstrip(", ").split(",")] for line in lines.vertex_label_names]
    width = len(rows[0])
    if any(len(row) != width for row in rows):
        line = int(np.argmax(np.array([len(row) != width for row in rows])[lines.vertex_labels])) + 1
        raise InputError("the row has not as many columns as the first", "is it cut off?", file=lines.origin, line=line)
    if chosen is not None:
        column = named_column(chosen, [], width, lines.origin)
        rows = [[row[column]] for row in rows]
    elif width > 1:
        note(f"{lines.origin}: its {width} columns together are the label; --{kind}-label takes one, by its number")
    return merge_equal(lines.vertex_labels, [label_of(",".join(row)) for row in rows])


def _owners(indicator: GraphTable) -> np.ndarray:
    """The number of each vertex's graph."""
    numbers, count = indicator.vertex_label_names, len(indicator.vertex_labels)
    if not all(isinstance(number, int) and 0 <= number <= 2 * count for number in numbers):
        raise InputError("expected a graph's number, counted from 1, on each line", file=indicator.origin)
    owners = np.array(numbers, np.int64)[indicator.vertex_labels]
    if (falls := owners[1:] < owners[:-1]).any():
        remedy = "list the vertices graph by graph"
        raise InputError("the graph numbers go down", remedy, file=indicator.origin, line=int(falls.argmax()) + 2)
    return owners
