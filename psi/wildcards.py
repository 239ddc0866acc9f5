"""Queries with wildcards run on a derived graph, in which each wildcard is one more label.

The kernels therefore know only plain labels. Parallel edges that could serve one wildcard become repeats and drop out,
so a map counts once. An edge that may go either way becomes two opposite arcs, in the graph and in the query.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from psi.graph.build import build_graph
from psi.graph.graph import Graph, LabelCodes
from psi.graph.table import GraphTable
from psi.graph.unpack import as_table
from psi.pattern import Label, Pattern, QueryLabel, as_shown, clauses_of, goes_either_way

Positions = NDArray[np.int32]


class Condition(NamedTuple):
    """A wildcard in a graph's terms: it takes one label code of each clause."""

    clauses: frozenset[frozenset[int]]
    either_way: bool


Test = int | Condition  # what a query vertex or edge asks for; a plain label is its code
Ends = dict[Test, tuple[set[Test], set[Test]]]  # for each edge test, the vertex tests at its sources and its targets


def resolve(known: LabelCodes, label: QueryLabel) -> Test | None:
    """None if the graph lacks a label that is needed. No label means any, unless the graph has such a thing too."""
    clauses = clauses_of(label)
    if clauses == ((None,),) and None not in known:
        clauses = ()
    codes = frozenset(frozenset(known[choice] for choice in clause) - {-1} for clause in clauses)
    if not known or not all(codes):
        return None
    if not codes and max(known.values()) == 0:
        codes = frozenset([frozenset([0])])
    if len(codes) == 1 == len(only := next(iter(codes))) and not goes_either_way(label):
        return next(iter(only))
    return Condition(codes, goes_either_way(label))


class DerivedGraph(Graph):
    """It has the vertices and the label codes of the original. Its own labels are the tests that some queries make."""

    def __init__(self, original: Graph, built: Graph, vertex_tests: dict[Test, int], edge_tests: dict[Test, int]):
        vars(self).update(vars(built))
        self.vertex_label_codes, self.edge_label_codes = original.vertex_label_codes, original.edge_label_codes
        self.vertex_tests, self.edge_tests = vertex_tests, edge_tests


# For each graph, the last that was derived and from what, since one query is often asked again with other pins.
_last_derived: WeakKeyDictionary[Graph, tuple[object, DerivedGraph]] = WeakKeyDictionary()


def derive_graph(graph: Graph, queries: list[Pattern], *, induced: bool = False, unique: bool = False) -> Graph:
    """The graph to run these queries on: the same one, unless they have wildcards.

    Only edges that the queries can use are kept. An induced search must also see the others, and a search for distinct
    subgraphs must tell parallel edges apart, so those keep the original edges as well; see `serves` in layout.pxd.
    """
    vertices = tuple(dict.fromkeys(label for query in queries for label in query.vertices))
    edges = tuple(dict.fromkeys((q.vertices[u], label, q.vertices[v]) for q in queries for u, v, label in q.edges))
    of_vertex = {label: resolve(graph.vertex_label_codes, label) for label in vertices}
    of_edge = {label: resolve(graph.edge_label_codes, label) for label in dict.fromkeys(edge[1] for edge in edges)}
    if not any(isinstance(test, Condition) for test in (*of_vertex.values(), *of_edge.values())):
        return graph
    request = vertices, edges, induced, unique
    if (last := _last_derived.get(graph)) and last[0] == request:
        return last[1]
    members = {test: _members(graph, test) for test in dict.fromkeys(of_vertex.values()) if test is not None}
    members = {test: positions for test, positions in members.items() if len(positions)}
    ends: Ends = defaultdict(lambda: (set(), set()))
    for source, label, target in edges:
        near, test, far = of_vertex[source], of_edge[label], of_vertex[target]
        if near in members and test is not None and far in members:
            ends[test][0].add(near)
            ends[test][1].add(far)
    kept = _Edges(as_table(graph), members, ends, induced, unique)
    built = build_graph(_with_labels(kept.table(), list(members.values())))
    built.arrays["serves"] = kept.serves()
    derived = DerivedGraph(graph, built, {test: code for code, test in enumerate(members)}, kept.codes)
    _name(derived.vertex_labels, derived.vertex_tests, of_vertex)
    _name(derived.edge_labels, derived.edge_tests, of_edge)
    _last_derived[graph] = request, derived
    return derived


def _name(names: list[Label], codes: dict[Test, int], tests: dict[QueryLabel, Test | None]) -> None:
    """Call the derived labels what the queries call them, for --explain."""
    for label, test in tests.items():
        if test in codes:
            names[codes[test]] = as_shown(label)


def _members(graph: Graph, test: Test) -> Positions:
    if not isinstance(test, Condition):
        return graph.arrays["positions"][graph.numbers_with(test)]
    passes = np.ones(graph.vertex_count, bool)
    for clause in test.clauses:
        passes &= _mask(graph.vertex_count, map(graph.numbers_with, clause))
    return graph.arrays["positions"][passes]


def _mask(size: int, parts: Iterable[NDArray[np.integer]]) -> NDArray[np.bool_]:
    mask = np.zeros(size, bool)
    for part in parts:
        mask[part] = True
    return mask


def _with_labels(table: GraphTable, members: list[Positions]) -> GraphTable:
    """A label for each list of members, and one more for the vertices in none."""
    first = np.full(len(table.ids), len(members), np.int32)
    further = [np.empty((0, 2), np.int32)]
    for code, positions in enumerate(members):
        is_first = first[positions] == len(members)
        first[positions[is_first]] = code
        further.append(np.column_stack([positions[~is_first], np.full(np.count_nonzero(~is_first), code, np.int32)]))
    names = range(max(1, len(members) + (len(members) in first)))
    return replace(table, vertex_labels=first, vertex_label_names=[*names], further_labels=np.concatenate(further))


class _Edges:
    """The derived graph's. Its first labels are *classes* of original labels, and the wildcards follow.

    Labels that no test tells apart share a class, so hundreds of them cost no more than a few.
    """

    def __init__(
        self, table: GraphTable, members: dict[Test, Positions], ends: Ends, induced: bool, unique: bool
    ) -> None:
        self._table, self._members, self._ends = table, members, ends
        self._keeps_originals = induced or unique
        label_count = len(table.edge_label_names)
        self._labels = np.zeros(len(table.sources), np.int32) if table.edge_labels is None else table.edge_labels
        self._wildcards = [test for test in ends if isinstance(test, Condition)]
        plain = [test for test in ends if not isinstance(test, Condition)]
        self._accepts = np.ones((len(self._wildcards), label_count), bool)  # by wildcard and original label
        for row, test in zip(self._accepts, self._wildcards, strict=True):
            for clause in test.clauses:
                row &= _mask(label_count, [np.array(list(clause))])
        self._class_of = np.full(label_count, -1, np.int32)  # -1 for a label that is left out
        self._class_of[plain] = range(len(plain))
        self._examples = plain.copy()  # a label of each class
        classes: dict[bytes, int] = {}
        is_kept = (self._class_of < 0) & (induced | unique & self._accepts.any(axis=0))
        for label in np.flatnonzero(is_kept).tolist():
            self._class_of[label] = classes.setdefault(self._accepts[:, label].tobytes(), len(self._examples))
            if self._class_of[label] == len(self._examples):
                self._examples.append(label)
        self.codes: dict[Test, int] = {test: code for code, test in enumerate(plain)}
        self.codes |= {test: code for code, test in enumerate(self._wildcards, len(self._examples))}

    def table(self) -> GraphTable:
        table, passing = self._table, lru_cache(maxsize=16)(self._passing)
        parts = [np.empty((3, 0), np.int32)]

        def add(sources: Positions, targets: Positions, codes: int | Positions) -> None:
            parts.append(np.stack([sources, targets, np.broadcast_to(np.int32(codes), len(sources))]))

        if self._keeps_originals:
            is_image = passing(frozenset(self._members))
            kept = (self._class_of[self._labels] >= 0) & is_image[table.sources] & is_image[table.targets]
            add(table.sources[kept], table.targets[kept], self._class_of[self._labels[kept]])
        for test, edges in self._edges_by_test():
            sources, targets = table.sources[edges], table.targets[edges]
            is_source, is_target = (passing(frozenset(tests)) for tests in self._ends[test])
            either_way = isinstance(test, Condition) and test.either_way
            kept = is_source[sources] & is_target[targets]
            if either_way or not table.directed:
                kept |= is_source[targets] & is_target[sources]
            add(sources[kept], targets[kept], self.codes[test])
            if either_way:
                add(targets[kept], sources[kept], self.codes[test])
        sources, targets, codes = np.concatenate(parts, axis=1)
        names = range(max(1, len(self._examples) + len(self._wildcards)))
        return replace(table, sources=sources, targets=targets, edge_labels=codes, edge_label_names=[*names])

    def serves(self) -> NDArray[np.uint8]:
        """By a wildcard's channel and a class's: whether an arc of the second serves an arc of the first."""
        directions = np.array([np.eye(2, dtype=bool) | test.either_way for test in self._wildcards], bool)
        serves = self._accepts[:, None, self._examples, None] & directions.reshape(-1, 2, 1, 2)
        return np.ascontiguousarray(serves.reshape(2 * len(self._wildcards), 2 * len(self._examples)), np.uint8)

    def _edges_by_test(self) -> Iterable[tuple[Test, NDArray[np.intp]]]:
        for test, accepted in zip(self._wildcards, self._accepts, strict=True):
            yield test, np.flatnonzero(accepted[self._labels])
        if not self._keeps_originals:  # or else they are there already
            classes = self._class_of[self._labels]
            edges = np.flatnonzero(classes >= 0)
            edges = edges[np.argsort(classes[edges], kind="stable")]
            starts = np.searchsorted(classes[edges], range(1, len(self._examples)))
            yield from zip(self._examples, np.split(edges, starts), strict=False)

    def _passing(self, tests: frozenset[Test]) -> NDArray[np.bool_]:
        """By position, whether a vertex passes one of the tests."""
        return _mask(len(self._table.ids), (self._members[test] for test in tests))
