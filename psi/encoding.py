"""Put a query in a graph's terms: label codes and channels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from psi.engine.records import MAX_PATTERN_EDGES
from psi.errors import InputError, note
from psi.graph.graph import Graph, LabelCodes
from psi.pattern import Label, Pattern, QueryLabel, clauses_of, goes_either_way
from psi.wildcards import DerivedGraph, Test, resolve

LABELS_IN_NOTE = 5


class EncodedQuery(NamedTuple):
    labels: list[int]
    edges: list[tuple[int, int, int]]  # source, target, channel


def encode_queries(graph: Graph, queries: list[Pattern]) -> list[EncodedQuery | None]:
    """Encode what `read_queries` gave. If they may have wildcards, the graph is what `derive_graph` gave for them.

    None stands for a query with a label that the graph lacks, which cannot match. One note names those labels.
    """
    derived = (graph.vertex_tests, graph.edge_tests) if isinstance(graph, DerivedGraph) else (None, None)
    vertices = _Codes("vertex", graph.vertex_label_codes, derived[0])
    edges = _Codes("edge", graph.edge_label_codes, derived[1])
    encoded = []
    for number, query in enumerate(queries):
        if query.directed and not graph.directed and query.edges:
            raise InputError(f"query {number} is directed and {graph.origin} is not", "give --directed or --undirected")
        arcs = [*query.edges, *((v, u, label) for u, v, label in query.edges if goes_either_way(label))]
        if len(arcs) > MAX_PATTERN_EDGES:
            raise InputError(f"query {number} has {len(arcs):,} edges", f"the most is {MAX_PATTERN_EDGES:,}")
        labels, codes = vertices.of(query.vertices, number), edges.of([arc[2] for arc in arcs], number)
        ends = [arc[:2] if graph.directed or arc[0] < arc[1] else arc[1::-1] for arc in arcs]
        channels = dict.fromkeys((u, v, 2 * code) for (u, v), code in zip(ends, codes, strict=True))
        encoded.append(None if -1 in labels or -1 in codes else EncodedQuery(labels, list(channels)))
    _note_missing(graph, vertices.missing | edges.missing)
    for kind in vertices, edges:
        kind.note_unlabelled()
    return encoded


def plain_part(graph: Graph, query: Pattern) -> EncodedQuery:
    """The query less its wildcards, in an original graph's terms. A graph that contains the query contains this."""
    tests = [resolve(graph.vertex_label_codes, _one_needed(label)) for label in query.vertices]
    labels = {vertex: test for vertex, test in enumerate(tests) if isinstance(test, int)}
    places = {vertex: place for place, vertex in enumerate(labels)}
    edges = set()
    for u, v, label in query.edges:
        if u in places and v in places and isinstance(code := resolve(graph.edge_label_codes, label), int):
            source, target = (u, v) if graph.directed or u < v else (v, u)
            edges.add((places[source], places[target], 2 * code))
    return EncodedQuery(list(labels.values()), sorted(edges))


def _one_needed(label: QueryLabel) -> QueryLabel:
    return next((clause[0] for clause in clauses_of(label) if len(clause) == 1), label)


class _Codes:
    """Of a batch's vertex labels or its edge labels: -1 for what cannot match."""

    def __init__(self, kind: str, known: LabelCodes, derived: dict[Test, int] | None) -> None:
        self.missing: dict[Label, int] = {}  # the first query that has each
        self._kind, self._known, self._derived = kind, known, derived
        self._codes: dict[QueryLabel, int] = {}

    def of(self, labels: Iterable[QueryLabel], number: int) -> list[int]:
        return [self._codes[label] if label in self._codes else self._learn(label, number) for label in labels]

    def note_unlabelled(self) -> None:
        if None in self._known and len(self._known) > 1 and ((None,),) in map(clauses_of, self._codes):
            wildcard = "(v:*)" if self._kind == "vertex" else "[:*]"
            note(
                f"a query's unlabelled {self._kind} is not a wildcard: it matches only where the graph has no label "
                f"either; write {wildcard} for any"
            )

    def _learn(self, label: QueryLabel, number: int) -> int:
        absent = [name for clause in clauses_of(label) for name in clause if name is not None and self._known[name] < 0]
        if absent and list(self._known) == [None]:
            option = "--labels FILE or --vertex-label" if self._kind == "vertex" else "--edge-label"
            cause = f"query {number} has {self._kind} labels and the graph has none"
            raise InputError(
                cause, f"give the graph some with {option}, or read the graph with --ignore-{self._kind}-labels"
            )
        for name in absent:
            self.missing.setdefault(name, number)
        test = resolve(self._known, label)
        code = -1 if test is None else test if self._derived is None else self._derived.get(test, -1)
        assert isinstance(code, int), "a wildcard needs a derived graph"
        self._codes[label] = code
        return code


def _note_missing(graph: Graph, missing: dict[Label, int]) -> None:
    if missing:
        first = sorted(missing.items(), key=lambda item: item[1])[:LABELS_IN_NOTE]
        named = ", ".join(f"{label!r} (query {number})" for label, number in first)
        more = f" and {len(missing) - LABELS_IN_NOTE} more" if len(missing) > LABELS_IN_NOTE else ""
        note(f"{graph.origin} lacks these labels, so the queries that need them match nothing: {named}{more}")
