"""Put a query in a graph's terms: label codes and channels."""

from __future__ import annotations

from typing import NamedTuple

from psi.engine.records import MAX_PATTERN_EDGES
from psi.errors import InputError, note
from psi.graph.graph import Graph, label_key
from psi.pattern import MAX_PATTERN_VERTICES, Label, Pattern

LABELS_IN_NOTE = 5


class EncodedQuery(NamedTuple):
    labels: list[int]
    edges: list[tuple[int, int, int]]  # source, target, channel


def encode_queries(graph: Graph, queries: list[Pattern]) -> list[EncodedQuery | None]:
    """None stands for a query with a label that the graph lacks, which cannot match. One note names those labels."""
    missing: dict[Label, int] = {}
    encoded = [_encode(graph, query, number, missing) for number, query in enumerate(queries)]
    if missing:
        named = ", ".join(f"{label!r} (query {number})" for label, number in list(missing.items())[:LABELS_IN_NOTE])
        more = f" and {len(missing) - LABELS_IN_NOTE} more" if len(missing) > LABELS_IN_NOTE else ""
        note(f"{graph.origin} lacks these labels, so the queries that use them match nothing: {named}{more}")
    return encoded


def _encode(graph: Graph, query: Pattern, number: int, missing: dict[Label, int]) -> EncodedQuery | None:
    size = len(query.vertices)
    if not 0 < size <= MAX_PATTERN_VERTICES or len(query.edges) > MAX_PATTERN_EDGES:
        remedy = f"a query has 1 to {MAX_PATTERN_VERTICES} vertices and at most {MAX_PATTERN_EDGES:,} edges"
        raise InputError(f"query {number} has {size:,} vertices and {len(query.edges):,} edges", remedy)
    for source, target, _ in query.edges:
        if source == target or not (0 <= source < size and 0 <= target < size):
            remedy = "an edge joins two different vertices of the query"
            raise InputError(f"query {number} has an edge from vertex {source} to vertex {target}", remedy)
    if query.directed and not graph.directed and query.edges:
        raise InputError(f"query {number} is directed and {graph.origin} is not", "give --directed or --undirected")
    labels = _codes(graph.vertex_label_codes, query.vertices, "vertex", number, missing)
    codes = _codes(graph.edge_label_codes, tuple(edge[2] for edge in query.edges), "edge", number, missing)
    if labels is None or codes is None:
        return None
    ends = [edge[:2] if graph.directed or edge[0] < edge[1] else edge[1::-1] for edge in query.edges]
    return EncodedQuery(labels, list(dict.fromkeys((u, v, 2 * code) for (u, v), code in zip(ends, codes, strict=True))))


def _codes(
    known: dict[str | None, int], labels: tuple[Label, ...], kind: str, number: int, missing: dict[Label, int]
) -> list[int] | None:
    codes = [known.get(label_key(label), -1) for label in labels]
    if -1 not in codes:
        return codes
    absent = [label for label, code in zip(labels, codes, strict=True) if code < 0]
    if None in absent and known:
        cause = f"query {number} has an unlabelled {kind}, and every {kind} of the graph has a label"
        raise InputError(cause, f"label it, or give --ignore-{kind}-labels")
    if list(known) == [None]:
        raise InputError(f"query {number} has {kind} labels and the graph has none", f"give --ignore-{kind}-labels")
    for label in absent:
        missing.setdefault(label, number)
    return None
