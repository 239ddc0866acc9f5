"""A compiled parser's columns as a GraphTable."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from psi.errors import InputError
from psi.formats._parser import Parser
from psi.formats.tokens import label_of, merge_equal, name_of, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId


def table_of(
    parser: Parser,
    directed: bool = False,
    read_id: Callable[[str], Any] = name_of,
    read_label: Callable[[str], Label] = label_of,
) -> GraphTable:
    """Take over the columns of a parser that has read everything."""
    spellings: dict[VertexId, str] = {}

    def read_unique_id(text: str) -> VertexId:
        # The parser compares text by its spelling, so "a" and a, or two forms of a huge number, became two vertices.
        name = read_id(text)
        if (other := spellings.setdefault(name, text)) != text:
            cause = f"vertex {name!r} is spelled both {other} and {text}"
            raise InputError(cause, "spell each id one way", file=parser.origin)
        return name

    ids = pack_ids(parser.ids.export(read_unique_id))
    vertex_labels, vertex_names = merge_equal(parser.vertex_labels.array(), parser.vertex_names.export(read_label))
    edge_labels, edge_names = merge_equal(parser.edge_labels.array(), parser.edge_names.export(read_label))
    return GraphTable(
        ids=ids,
        vertex_labels=vertex_labels if len(vertex_labels) else np.zeros(len(ids), np.int32),
        vertex_label_names=vertex_names,
        sources=parser.sources.array(),
        targets=parser.targets.array(),
        edge_labels=edge_labels if len(edge_names) > 1 else None,
        edge_label_names=edge_names,
        directed=directed,
        graph_starts=np.array([0, *parser.graph_starts.array()[1:].tolist(), len(ids)], np.int64),
        origin=parser.origin,
    )
