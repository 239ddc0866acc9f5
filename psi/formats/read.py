"""Choose the reader, then apply the options that mean the same for every format."""

from __future__ import annotations

import importlib
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from psi.errors import InputError
from psi.formats.detect import detect_format
from psi.formats.doubts import note_doubts
from psi.formats.options import DEFAULTS, ReadOptions
from psi.formats.source import Source, open_source
from psi.graph.table import GraphTable

_OPTIONS_OF_SOME_FORMATS = {
    "columns": ("edges",),
    "header": ("edges",),
    "edge_label": ("edges", "graphml", "gml", "mtx", "networkx"),
    "vertex_label": ("graphml", "gml", "networkx"),
}


def read_table(source: Any, options: ReadOptions = DEFAULTS) -> GraphTable:
    """Read one graph or a collection.

    Args:
        source: A path ("-" is standard input), a NetworkX graph, a SciPy sparse matrix, an edge table (NumPy, pandas
            or a list of tuples), or a list of these as a collection.
    """
    if not isinstance(source, (str, os.PathLike)):
        return _read_object(source, options)
    if os.path.isdir(source):
        from psi.formats.archives import read_folder

        return _finish(read_folder(source, _for_reader(options)), "tudataset", options)
    with open_source(source, options.encoding) as opened:
        return read_source(opened, options)


def read_source(source: Source, options: ReadOptions) -> GraphTable:
    kind = "tudataset"

    def read_text(text: Source) -> GraphTable:
        nonlocal kind
        kind = options.format or detect_format(text)
        return importlib.import_module(f"psi.formats.{kind}").read(text, _for_reader(options))

    if source.is_zip:
        from psi.formats.archives import read_zip

        table = read_zip(source, _for_reader(options), read_text)
    else:
        table = read_text(source)
    return _finish(table, kind, options)


def _read_object(source: Any, options: ReadOptions) -> GraphTable:
    from psi.formats import objects

    if objects.is_networkx(source):
        return _finish(objects.from_networkx([source], _for_reader(options)), "networkx", options)
    if hasattr(source, "tocoo"):
        return _finish(objects.from_matrix(source, options), "mtx", options)
    if objects.is_edge_table(source):
        return _finish(objects.from_edge_table(source, options), "edges", options)
    if not isinstance(source, Iterable) or isinstance(source, (bytes, Mapping)) or hasattr(source, "read"):
        remedy = "give a path, a NetworkX graph, a sparse matrix, an edge table, or a list of these"
        raise InputError(f"cannot read a graph from this {type(source).__name__}", remedy)
    graphs = list(source)
    if not graphs:
        raise InputError("the list of graphs or edges is empty")
    if objects.is_edge_table(graphs):
        return _read_object(graphs, options)
    if all(map(objects.is_networkx, graphs)):
        return _finish(objects.from_networkx(graphs, _for_reader(options)), "networkx", options)
    return objects.join([read_table(graph, options) for graph in graphs])


def _for_reader(options: ReadOptions) -> ReadOptions:
    """Separate labels replace those of the graph, and `vertex_label` then names their column."""
    return options if options.labels is None else replace(options, ignore_vertex_labels=True)


def _finish(table: GraphTable, kind: str, options: ReadOptions) -> GraphTable:
    if options.directed is not None:
        table.directed = options.directed
    if options.ignore_vertex_labels:
        table.vertex_labels, table.vertex_label_names = np.zeros(len(table.ids), np.int32), [None]
    elif options.labels is not None:
        from psi.formats.labels import apply_labels

        apply_labels(table, options, adds_vertices=kind == "edges")
    if not options.for_queries:
        _refuse_unused_options(table, kind, options)
        note_doubts(table)
    return table


def _refuse_unused_options(table: GraphTable, kind: str, options: ReadOptions) -> None:
    for name, kinds in _OPTIONS_OF_SOME_FORMATS.items():
        if getattr(options, name) is None or kind in kinds or (name == "vertex_label" and options.labels is not None):
            continue
        remedy = "it names a column of --labels, so give that file" if name == "vertex_label" else "leave it out"
        raise InputError(f"--{name.replace('_', '-')} does not apply to the {kind} format", remedy, file=table.origin)
