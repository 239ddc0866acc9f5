"""Query patterns, from files, one-line text and Python objects."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from psi.errors import InputError, note
from psi.formats.options import DEFAULTS, QueryOptions, ReadOptions
from psi.formats.read import read_source, read_table
from psi.formats.source import Source, open_source
from psi.formats.tokens import as_list
from psi.graph.table import GraphTable
from psi.pattern import (
    MAX_PATTERN_VERTICES,
    Pattern,
    QueryEdge,
    QueryLabel,
    Wildcard,
    clauses_of,
    goes_either_way,
    query_label,
)

Teller = Callable[[str], None]

# Cypher that we refuse counts too, so that it is refused by name rather than sought as a file.
_QUERY_START = r"\(|MATCH\s*\(|(?:MATCH|OPTIONAL|CALL|CREATE|EXPLAIN|MERGE|PROFILE|UNWIND|USE|WITH)\s[\s\S]*\("
_CONTINUATION = r"[-<,)]|(?:RETURN|WHERE|WITH|OPTIONAL|ORDER|SKIP|LIMIT|UNION)\b"


def read_queries(source: Any, options: ReadOptions = DEFAULTS) -> list[Pattern]:
    """Read a path, a one-line query, a Pattern, a NetworkX graph, or an iterable of these.

    Args:
        options: Those of the data graph. Its label file, columns and format do not apply to queries.
    """
    shared: tuple[str, ...] = ("directed", "vertex_label", "edge_label", "ignore_edge_labels", "ignore_vertex_labels")
    shared += ("encoding", "label_separator")
    return list(_queries(source, QueryOptions(**{name: getattr(options, name) for name in shared}), cache(note)))


def _queries(source: Any, options: ReadOptions, tell: Teller) -> Iterable[Pattern]:
    if isinstance(source, Pattern):
        return [_checked(source, options)]
    if isinstance(source, str) and is_one_line_query(source) and not os.path.exists(source):
        return [_checked(_parse(source, options, tell), options)]
    if isinstance(source, (str, os.PathLike)) and not os.path.isdir(source):
        with open_source(source, options.encoding) as opened:
            return _file_queries(opened, options, tell)
    if isinstance(source, (str, os.PathLike)) or _is_one_graph(source):
        return _table_queries(read_table(source, options), options)
    if isinstance(source, Iterable) and not isinstance(source, bytes):
        return [query for item in source for query in _queries(item, options, tell)]
    remedy = "give a path, a one-line query, a Pattern, a NetworkX graph, or a list of these"
    raise InputError(f"cannot read a query from {type(source).__name__}", remedy)


def _is_one_graph(source: object) -> bool:
    from psi.formats.objects import is_graph

    return is_graph(source) or hasattr(source, "GetAtoms")  # RDKit's molecules


def is_one_line_query(text: str) -> bool:
    return bool(re.match(rf"\s*(?://.*\n\s*)*(?:{_QUERY_START})", text, re.IGNORECASE))


def _parse(text: str, options: ReadOptions, tell: Teller) -> Pattern:
    from psi.formats.cypher import parse_pattern

    return parse_pattern(text, options.directed, tell)


def _is_content(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith(("#", "//"))


def _file_queries(source: Source, options: ReadOptions, tell: Teller) -> list[Pattern]:
    first = "" if source.is_zip else next(filter(_is_content, source.head()), "").strip()
    is_table = first.split()[:1] == ["id"] and "support" in first
    is_cypher = is_one_line_query(first) or first.upper() == "MATCH"
    is_json_lines = first.startswith("{") and first != "{" and not ('"nodes"' in first and '"vertices"' not in first)
    if not (is_table or is_json_lines or is_cypher):
        return _table_queries(read_source(source, options), options)
    queries, lines = [], ((number, line) for number, line in source.lines() if _is_content(line))
    for number, line in _statements(lines) if is_cypher else lines:
        if is_table and line.strip() == first:
            continue
        try:
            if is_json_lines:
                query = _from_json(line)
            else:
                query = _parse(line[max(0, line.find("(")) :] if is_table else line, options, tell)
            if query is not None:
                queries.append(_checked(query, options))
        except InputError as error:
            raise InputError(str(error), file=source.name, line=number) from None
    return queries


def _statements(lines: Iterable[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """A query for each line, with the number of that line, unless it plainly goes on in the next."""
    start, joined = 0, ""
    for number, line in lines:
        before = re.sub(r"`[^`]*`|//.*", "", joined.rpartition("\n")[2]).strip().upper()
        goes_on = before.endswith((",", "-", ">", "RETURN")) or before == "MATCH"
        if joined and (goes_on or re.match(_CONTINUATION, line.lstrip(), re.IGNORECASE)):
            joined += f"\n{line.rstrip()}"
            continue
        if joined:
            yield start, joined
        start, joined = number, line.rstrip()
    if joined:
        yield start, joined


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
        if not (label is None or isinstance(label, (int, str, np.integer, Wildcard))):
            raise InputError(f"the query has the label {label!r:.60}", "a label is an integer or text")
    directed = query.directed if options.directed is None else options.directed
    edges: dict[QueryEdge, QueryEdge] = {}
    for u, v, label in query.edges:
        if not all(isinstance(end, (int, np.integer)) and 0 <= end < size for end in (u, v)):
            raise InputError(f"the query's edge {u!r}, {v!r} leaves its vertices", f"number them from 0 to {size - 1}")
        if u == v:
            name = query.names[u] if query.names else u
            raise InputError(f"query vertex {name!r} has a self-loop", "remove it: graphs keep none to match it")
        either_way = directed and goes_either_way(label)
        label = query_label(clauses_of(None if options.ignore_edge_labels else label), either_way)
        edges.setdefault((u, v, label) if u < v or (directed and not either_way) else (v, u, label), (u, v, label))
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


def _vertex_labels(table: GraphTable) -> tuple[QueryLabel, ...]:
    """A query vertex with several labels asks for them all."""
    labels = np.array(table.vertex_label_names, object)[table.vertex_labels].tolist()
    for position, code in [] if table.further_labels is None else table.further_labels.tolist():
        clauses = (*clauses_of(labels[position]), (table.vertex_label_names[code],))
        labels[position] = query_label(tuple(dict.fromkeys(clauses)))
    return tuple(labels)


def _split(table: GraphTable) -> Iterator[Pattern]:
    starts = table.graph_starts
    owners = np.searchsorted(starts, table.sources, side="right") - 1
    order = np.argsort(owners, kind="stable")
    owners = owners[order]
    codes = np.zeros(len(order), np.int32) if table.edge_labels is None else table.edge_labels[order]
    sources, targets = ((ends[order] - starts[owners]).tolist() for ends in (table.sources, table.targets))
    edges = tuple(zip(sources, targets, np.array(table.edge_label_names, object)[codes].tolist(), strict=True))
    labels = _vertex_labels(table)
    ids = tuple(as_list(table.ids))
    edge_starts = np.searchsorted(owners, np.arange(len(starts))).tolist()
    for (first, end), (first_edge, end_edge) in zip(pairwise(starts.tolist()), pairwise(edge_starts), strict=True):
        yield Pattern(labels[first:end], edges[first_edge:end_edge], table.directed, ids[first:end])
