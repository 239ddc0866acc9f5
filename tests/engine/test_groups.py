"""Several labels on a vertex, in the prepared graph."""

import itertools
from collections import Counter

import numpy as np
import oracle
import pytest
from driving import prepared, table_of

import fsm
from psi.graph.binary import save_graph
from psi.graph.build import build_graph
from psi.graph.edge_kinds import edge_kinds
from psi.graph.summary import summarise
from psi.graph.unpack import as_table

KINDS = oracle.KINDS | oracle.SEVERAL_LABEL_KINDS


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [1, 3])
def test_a_graph_unpacks_and_builds_again(kind, count):
    graph = prepared([oracle.random_graph(seed, 90, 150, **KINDS[kind]) for seed in range(count)])
    assert build_graph(as_table(graph)).fingerprint() == graph.fingerprint()


@pytest.mark.parametrize("kind", KINDS)
def test_kinds_of_edge(kind):
    graph = oracle.random_graph(0, 200, 300, **KINDS[kind])
    ready = prepared(graph)
    arcs = [(u, v, 2 * ready.edge_labels.index(label)) for u, v, label in graph.edges]
    arcs += [(v, u, channel + graph.directed) for u, v, channel in arcs]
    codes = [[ready.vertex_labels.index(label) for label in oracle.labels_of(own)] for own in graph.vertices]
    having = {(u, a, channel, b) for u, v, channel in arcs for a, b in itertools.product(codes[u], codes[v])}
    kinds, counts, _ = edge_kinds(ready)
    assert dict(zip(map(tuple, kinds.tolist()), counts, strict=True)) == Counter(arc[1:] for arc in having)
    labels = Counter(label for own in graph.vertices for label in oracle.labels_of(own))
    assert dict(summarise(ready, 3)["vertex_labels"]) == labels


def test_a_binary_graph_keeps_them(tmp_path):
    graph = prepared(oracle.random_graph(0, 30, 60, labels=4, several=True))
    save_graph(graph, tmp_path / "graph.psim")
    assert graph.has_several_labels
    assert list(fsm.mine(tmp_path / "graph.psim", 4, max_edges=3)) == list(fsm.mine(graph, 4, max_edges=3))


def test_the_fingerprint_tells_who_has_which():
    one, other = (oracle.Pattern((frozenset("ab"), label), ((0, 1, None),)) for label in "ab")
    assert prepared(one).fingerprint() != prepared(other).fingerprint()


@pytest.mark.parametrize("edges", [2000, 4000, 20_000])
def test_five_labels_a_vertex_take_under_three_times_the_memory(edges):
    table = table_of(oracle.random_graph(0, 2000, edges, labels=20))
    single = sum(array.nbytes for array in build_graph(table).arrays.values())
    further = (table.vertex_labels[:, None] + np.arange(1, 5)) % 20
    table.further_labels = np.column_stack([np.arange(2000).repeat(4), further.ravel()]).astype(np.int32)
    assert sum(array.nbytes for array in build_graph(table).arrays.values()) < 3 * single
