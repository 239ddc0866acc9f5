"""Put a query in a graph's terms: label codes and channels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from psi.engine.records import MAX_PATTERN_EDGES
from psi.errors import InputError, note
from psi.graph.graph import Graph, LabelCodes
from psi.pattern import Label, Pattern

LABELS_IN_NOTE = 5


class EncodedQuery(NamedTuple):
    labels: list[int]
    edges: list[tuple[int, int, int]]  # source, target, channel


def encode_queries(graph: Graph, queries: list[Pattern]) -> list[EncodedQuery | None]:
    """Encode what `read_queries` gave.

    None stands for a query with a label that the graph lacks, which cannot match. One note names those labels.
    """
    missing: dict[Label, int] = {}
    encoded = [_encode(graph, query, number, missing) for number, query in enumerate(queries)]
    if missing:
        named = ", ".join(f"{label!r} (query {number})" for label, number in list(missing.items())[:LABELS_IN_NOTE])
        more = f" and {len(missing) - LABELS_IN_NOTE} more" if len(missing) > LABELS_IN_NOTE else ""
        note(f"{graph.origin} lacks these labels, so the queries that use them match nothing: {named}{more}")
    _note_unlabelled(graph.vertex_label_codes, (label for query in queries for label in query.vertices), "vertex")
    _note_unlabelled(graph.edge_label_codes, (label for query in queries for *_, label in query.edges), "edge")
    return encoded


def _encode(graph: Graph, query: Pattern, number: int, missing: dict[Label, int]) -> EncodedQuery | None:
    if len(query.edges) > MAX_PATTERN_EDGES:
        raise InputError(f"query {number} has {len(query.edges):,} edges", f"the most is {MAX_PATTERN_EDGES:,}")
    if query.directed and not graph.directed and query.edges:
        raise InputError(f"query {number} is directed and {graph.origin} is not", "give --directed or --undirected")
    labels = _codes(graph.vertex_label_codes, query.vertices, "vertex", number, missing)
    codes = _codes(graph.edge_label_codes, tuple(edge[2] for edge in query.edges), "edge", number, missing)
    if labels is None or codes is None:
        return None
    ends = [edge[:2] if graph.directed or edge[0] < edge[1] else edge[1::-1] for edge in query.edges]
    return EncodedQuery(labels, list(dict.fromkeys((u, v, 2 * code) for (u, v), code in zip(ends, codes, strict=True))))


def _codes(
    known: LabelCodes, labels: tuple[Label, ...], kind: str, number: int, missing: dict[Label, int]
) -> list[int] | None:
    codes = [known[label] for label in labels]
    if -1 not in codes:
        return codes
    absent = [label for label, code in zip(labels, codes, strict=True) if code < 0]
    ignore = f"read the graph with --ignore-{kind}-labels"
    if None in absent and known:
        cause = f"query {number} has an unlabelled {kind}, and every {kind} of the graph has a label"
        raise InputError(cause, f"label it, or {ignore}")
    if list(known) == [None]:
        option = "--labels FILE or --vertex-label" if kind == "vertex" else "--edge-label"
        cause = f"query {number} has {kind} labels and the graph has none"
        raise InputError(cause, f"give the graph some with {option}, or {ignore}")
    for label in absent:
        missing.setdefault(label, number)
    return None


def _note_unlabelled(known: LabelCodes, labels: Iterable[Label], kind: str) -> None:
    if None in known and len(known) > 1 and None in labels:
        note(f"a query's unlabelled {kind} is not a wildcard: it matches only where the graph has no label either")
