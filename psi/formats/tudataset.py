"""TUDataset collections: NAME_A.txt, NAME_graph_indicator.txt, and optional node and edge label files."""

from __future__ import annotations

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import replace

import numpy as np

from psi.errors import InputError
from psi.formats.options import ReadOptions
from psi.formats.rows import Layout, read_rows
from psi.formats.source import Source
from psi.graph.table import GraphTable

_EDGES = "_A.txt"


def edge_files(names: Collection[str]) -> list[str]:
    return sorted(name for name in names if name.removesuffix(".gz").endswith(_EDGES))


def read_files(
    names: Collection[str],
    open_file: Callable[[str], AbstractContextManager[Source]],
    origin: str,
    options: ReadOptions,
) -> GraphTable:
    """Read the data set among the named files of a folder or a zip."""
    found = edge_files(names)
    if len(found) != 1:
        cause = f"it has {len(found)} files named like NAME{_EDGES}"
        raise InputError(cause, "give one graph file, or the folder or zip of one TUDataset", file=origin)
    prefix = found[0].removesuffix(".gz").removesuffix(_EDGES)

    def read_column(suffix: str, count: int | None = None) -> GraphTable | None:
        name = next((name for name in (prefix + suffix, f"{prefix}{suffix}.gz") if name in names), None)
        if name is None:
            return None
        with open_file(name) as source:
            column = read_rows(source, options, Layout(",", width=1, label=0))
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
    if not options.ignore_vertex_labels and (labels := read_column("_node_labels.txt", len(owners))):
        table.vertex_labels, table.vertex_label_names = labels.vertex_labels, labels.vertex_label_names
    if not options.ignore_edge_labels and (labels := read_column("_edge_labels.txt", len(table.sources))):
        table.edge_labels, table.edge_label_names = labels.vertex_labels, labels.vertex_label_names
    return table


def read(source: Source, options: ReadOptions) -> GraphTable:
    raise InputError("a TUDataset is several files", "give their folder or zip", file=source.name)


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
