"""Query patterns, from files, one-line text and Python objects."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from psi.errors import InputError
from psi.formats.options import DEFAULTS, QueryOptions, ReadOptions
from psi.formats.read import read_source, read_table
from psi.formats.source import Source, open_source
from psi.formats.tokens import as_list
from psi.graph.table import GraphTable
from psi.pattern import MAX_PATTERN_VERTICES, Edge, Pattern


def read_queries(source: Any, options: ReadOptions = DEFAULTS) -> list[Pattern]:
    """Read a path, a one-line query, a Pattern, a NetworkX graph, or an iterable of these.

    Args:
        options: Those of the data graph. Its label file, columns and format do not apply to queries.
    """
    shared = ("directed", "vertex_label", "edge_label", "ignore_edge_labels", "ignore_vertex_labels", "encoding")
    return list(_queries(source, QueryOptions(**{name: getattr(options, name) for name in shared})))


def _queries(source: Any, options: ReadOptions) -> Iterable[Pattern]:
    if isinstance(source, Pattern):
        return [_checked(source, options)]
    if isinstance(source, str) and is_one_line_query(source) and not os.path.exists(source):
        return [_checked(_parse(source, options), options)]
    if isinstance(source, (str, os.PathLike)) and not os.path.isdir(source):
        with open_source(source, options.encoding) as opened:
            return _file_queries(opened, options)
    if isinstance(source, (str, os.PathLike)) or hasattr(source, "is_multigraph"):
        return _table_queries(read_table(source, options), options)
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return [query for item in source for query in _queries(item, options)]
    remedy = "give a path, a one-line query, a Pattern, a NetworkX graph, or a list of these"
    raise InputError(f"cannot read a query from {type(source).__name__}", remedy)


def is_one_line_query(text: str) -> bool:
    return text.lstrip().removeprefix("MATCH").removeprefix("match").lstrip().startswith("(")


def _parse(text: str, options: ReadOptions) -> Pattern:
    from psi.formats.cypher import parse_pattern

    return parse_pattern(text, options.directed)


def _is_content(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(("#", "//"))


def _file_queries(source: Source, options: ReadOptions) -> list[Pattern]:
    first = "" if source.is_zip else next(filter(_is_content, source.head()), "").strip()
    is_table = first.split()[:1] == ["id"] and "support" in first
    if not (is_table or first.startswith("{") or is_one_line_query(first)):
        return _table_queries(read_source(source, options), options)
    queries = []
    for number, line in source.lines():
        if not _is_content(line) or (is_table and line.strip() == first):
            continue
        try:
            if first.startswith("{"):
                query = _from_json(line)
            else:
                query = _parse(line[max(0, line.find("(")) :] if is_table else line, options)
            if query is not None:
                queries.append(_checked(query, options))
        except InputError as error:
            raise InputError(str(error), file=source.name, line=number) from None
    return queries


def _from_json(line: str) -> Pattern | None:
    """A mined result, or None for the header of saved results."""
    import json

    try:
        record = json.loads(line)
        if "format" in record and "edges" not in record:
            return None
        if not isinstance(record["vertices"], list):
            raise TypeError
        edges = tuple((u, v, label[0] if label else None) for u, v, *label in record["edges"])
        return Pattern(tuple(record["vertices"]), edges, bool(record.get("directed")))
    except (ValueError, TypeError, KeyError, RecursionError):
        remedy = 'write one object a line, like {"vertices": ["A", "B"], "edges": [[0, 1, "cites"]]}'
        raise InputError("the line is not a whole pattern in JSON", remedy) from None


def _checked(query: Pattern, options: ReadOptions) -> Pattern:
    """The query with the options applied and each edge once."""
    size = len(query.vertices)
    if not 0 < size <= MAX_PATTERN_VERTICES:
        raise InputError(f"the query has {size} vertices", f"it must have from 1 to {MAX_PATTERN_VERTICES}")
    for label in (*query.vertices, *(label for _, _, label in query.edges)):
        if not (label is None or isinstance(label, (int, str, np.integer))):
            raise InputError(f"the query has the label {label!r:.60}", "a label is an integer or text")
    directed = query.directed if options.directed is None else options.directed
    edges: dict[Edge, Edge] = {}
    for u, v, label in query.edges:
        if not all(isinstance(end, (int, np.integer)) and 0 <= end < size for end in (u, v)):
            raise InputError(f"the query's edge {u!r}, {v!r} leaves its vertices", f"number them from 0 to {size - 1}")
        if u == v:
            name = query.names[u] if query.names else u
            raise InputError(f"query vertex {name!r} has a self-loop", "remove it: graphs keep none to match it")
        label = None if options.ignore_edge_labels else label
        edges.setdefault((u, v, label) if directed or u < v else (v, u, label), (u, v, label))
    vertices = (None,) * size if options.ignore_vertex_labels else tuple(query.vertices)
    return replace(query, vertices=vertices, edges=tuple(edges.values()), directed=directed)


def _table_queries(table: GraphTable, options: ReadOptions) -> list[Pattern]:
    queries = list(_split(table))
    sizes = np.diff(table.graph_starts)
    if _has_loop_or_repeat(table) or sizes.min() == 0 or sizes.max() > MAX_PATTERN_VERTICES:
        for number, query in enumerate(queries):
            try:
                queries[number] = _checked(query, options)
            except InputError as error:
                raise InputError(f"query {number}: {error}", file=table.origin) from None
    return queries


def _has_loop_or_repeat(table: GraphTable) -> bool:
    """Whether any edge needs a closer look. One test of all is much quicker than one for each query."""
    low, high = np.minimum(table.sources, table.targets), np.maximum(table.sources, table.targets)
    pairs = np.sort(low.astype(np.int64) << 32 | high)
    return bool((low == high).any() or (pairs[1:] == pairs[:-1]).any())


def _split(table: GraphTable) -> Iterator[Pattern]:
    starts = table.graph_starts
    owners = np.searchsorted(starts, table.sources, side="right") - 1
    order = np.argsort(owners, kind="stable")
    owners = owners[order]
    codes = np.zeros(len(order), np.int32) if table.edge_labels is None else table.edge_labels[order]
    sources, targets = ((ends[order] - starts[owners]).tolist() for ends in (table.sources, table.targets))
    edges = tuple(zip(sources, targets, np.array(table.edge_label_names, object)[codes].tolist(), strict=True))
    labels = tuple(np.array(table.vertex_label_names, object)[table.vertex_labels].tolist())
    ids = tuple(as_list(table.ids))
    edge_starts = np.searchsorted(owners, np.arange(len(starts))).tolist()
    for (first, end), (first_edge, end_edge) in zip(pairwise(starts.tolist()), pairwise(edge_starts), strict=True):
        yield Pattern(labels[first:end], edges[first_edge:end_edge], table.directed, ids[first:end])
