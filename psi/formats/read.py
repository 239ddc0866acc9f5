"""Choose the reader, then apply the options that mean the same for every format."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from psi.errors import InputError
from psi.formats.detect import file_reader, folder_reader, object_reader
from psi.formats.format import SPECIFIC_OPTIONS, Reader
from psi.formats.options import DEFAULTS, ReadOptions
from psi.formats.sanity import note_odd_labels
from psi.formats.source import Source, open_source
from psi.graph.table import GraphTable

_COLUMNS_OF_LABELS = ("vertex_label", "vertex_name")


def read_table(source: Any, options: ReadOptions = DEFAULTS) -> GraphTable:
    """Read one graph or a collection.

    Args:
        source: A path ("-" is standard input), another library's graph, a matrix, an edge table, or a list of these
            as a collection.
    """
    if not isinstance(source, (str, os.PathLike)):
        return _read_object(source, options)
    if os.path.isdir(source):
        from psi.formats.archives import open_folder

        folder = open_folder(source, options.encoding)
        return _read(folder_reader(folder, options), folder, options)
    with open_source(source, options.encoding) as opened:
        return read_source(opened, options)


def read_source(source: Source, options: ReadOptions) -> GraphTable:
    if not source.is_zip:
        return _read(file_reader(source, options), source, options)
    from psi.formats.archives import open_zip

    with open_zip(source, options.encoding) as folder:
        if len(folder.names) != 1:
            return _read(folder_reader(folder, options), folder, options)
        with folder.open(folder.names[0]) as member:
            return _read(file_reader(member, options), member, options)


def _read_object(source: Any, options: ReadOptions) -> GraphTable:
    if reader := object_reader(source):
        return _read(reader, source, options)
    if not isinstance(source, Iterable) or isinstance(source, (bytes, Mapping)) or hasattr(source, "read"):
        remedy = "give a path, a NetworkX graph, a sparse matrix, an edge table, or a list of these"
        raise InputError(f"cannot read a graph from this {type(source).__name__}", remedy)
    graphs = [graph for graph in source]  # noqa: C416  (list() asks for the length, which exhausts an RDKit supplier)
    if not graphs:
        raise InputError("the list of graphs or edges is empty")
    if reader := object_reader(graphs):
        return _read(reader, graphs, options)
    from psi.formats.objects import join

    return join([read_table(graph, options) for graph in graphs])


def _read(reader: Reader, source: Any, options: ReadOptions) -> GraphTable:
    # Separate labels replace those of the graph, and `vertex_label` and `vertex_name` then name their columns.
    has_own_labels = options.labels is None
    for_reader = options if has_own_labels else replace(options, ignore_vertex_labels=True, vertex_name=None)
    table = reader.read(source, for_reader)
    if options.directed is not None:
        table.directed = options.directed
    if options.ignore_edge_labels:
        table.edge_labels, table.edge_label_names = None, [None]
    if not has_own_labels and (options.vertex_name is not None or not options.ignore_vertex_labels):
        from psi.formats.labels import apply_labels

        table.further_labels = None
        apply_labels(table, options, adds_vertices=reader.adds_vertices)
    if options.ignore_vertex_labels:
        table.further_labels = None
        table.vertex_labels, table.vertex_label_names = np.zeros(len(table.ids), np.int32), [None]
    elif has_own_labels and options.label_separator is not None:
        from psi.formats.multilabel import separate_labels

        separate_labels(table, options.label_separator)
    if not options.for_queries:
        _refuse_unused_options(table, reader, options)
        note_odd_labels(table)
    return table


def _refuse_unused_options(table: GraphTable, reader: Reader, options: ReadOptions) -> None:
    for name in SPECIFIC_OPTIONS:
        names_label_column = name in _COLUMNS_OF_LABELS and options.labels is not None
        if getattr(options, name) is None or name in reader.options or names_label_column:
            continue
        remedy = "it names a column of --labels, so give that file" if name in _COLUMNS_OF_LABELS else "leave it out"
        cause = f"--{name.replace('_', '-')} does not apply to the {reader.name} format"
        raise InputError(cause, remedy, file=table.origin)
