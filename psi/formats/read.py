"""Choose the reader, then apply the options that mean the same for every format."""

from __future__ import annotations

import importlib
import os
from typing import Any

import numpy as np

from psi.errors import InputError, note
from psi.formats.options import ReadOptions
from psi.formats.source import Source, open_source
from psi.graph.table import GraphTable


def read_table(source: Any, options: ReadOptions = ReadOptions()) -> GraphTable:  # noqa: B008
    with open_source(source, options.encoding) as opened:
        table = read_source(opened, options)
    return table


def read_source(source: Source, options: ReadOptions) -> GraphTable:
    table = importlib.import_module("psi.formats.lg").read(source, options)
    if options.directed is not None:
        table.directed = options.directed
    if options.ignore_vertex_labels:
        table.vertex_labels, table.vertex_label_names = np.zeros(len(table.ids), np.int32), [None]
    return table
