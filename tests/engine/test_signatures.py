"""The SmartPSI paper's worked examples, and both signatures against SciPy and NetworkX."""

import networkx as nx
import numpy as np
import oracle
import pytest
from driving import pivot_with, prepared
from oracle import as_networkx, random_graph

import fsm
from psi.encoding import encode_queries
from psi.engine.signatures import Signatures
from psi.pattern import Pattern


def graph_of(labels, edges, first=0):
    return Pattern(tuple(labels), tuple((int(u) - first, int(v) - first, None) for u, v in edges.split()))


FIGURE_1_GRAPH = graph_of("ABCCBA", "12 13 14 15 23 24 35 45 36 56", first=1)
FIGURE_1_QUERY = graph_of("ABC", "01 12 02")
FIGURE_2_QUERY = graph_of("ABBCD", "01 12 13 23 34")


def weights_of(graph, method, depth=2):
    """The scaled weights, by the graph's own vertex numbers."""
    ready = prepared(graph)
    query = Pattern(graph.vertices[:1], (), graph.directed)
    fsm.psi(ready, query, strategy="pessimist", signature=method, signature_depth=depth)
    return ready.signatures[method, depth][np.argsort(ready.arrays["positions"])]


def describe(weights, method, query, vertex):
    encoded = encode_queries(prepared(query), [query])[0]
    return Signatures(weights, 2, method == "exploration").describe(encoded.labels, encoded.edges, vertex)


def test_figure_1():
    graph, query = as_networkx(FIGURE_1_GRAPH), FIGURE_1_QUERY
    assert len(list(oracle.embeddings(query, FIGURE_1_GRAPH))) == fsm.match(graph, query, count=True)[0].count == 5
    assert [f"u{node + 1}" for node in fsm.psi(graph, query, pivot=0)[0].nodes] == ["u1", "u6"]
    weights = weights_of(FIGURE_1_GRAPH, "exploration")
    assert (weights[0, :3] / 4).tolist() == [1.25, 1, 1]
    signature, scores = describe(weights, "exploration", query, 0)
    assert signature[:3].tolist() == [1, 0.5, 0.5]
    assert scores[0] == pytest.approx(1.75)


def test_figure_2():
    weights = np.zeros((3, 16), np.uint16)
    weights[:, :4] = 4 * np.array([[2, 4, 5 / 4, 1 / 4], [2, 4, 1, 0], [1, 4, 9 / 4, 1 / 2]])
    signature, scores = describe(weights, "matrix", FIGURE_2_QUERY, 1)
    assert signature[:4].tolist() == [1, 3, 5 / 4, 1 / 4]
    assert scores.round(2).tolist() == pytest.approx([1.33, 1.03, 1.53])  # the paper prints 1.05 and 1.54
    assert (weights_of(FIGURE_2_QUERY, "matrix")[1, :4] / 4).tolist() == [1, 3, 5 / 4, 1 / 4]


@pytest.mark.parametrize("depth", range(4))
@pytest.mark.parametrize("kind", [dict(labels=3), dict(labels=90), dict(edge_labels=2, directed=True, parallel=True)])
def test_both_methods(depth, kind):
    graph = random_graph(depth, 200, 500, **kind)
    by_matrix, by_exploration = (weights_of(graph, method, depth) for method in ("matrix", "exploration"))
    columns = np.unique(graph.vertices, return_inverse=True)[1] % by_matrix.shape[1]
    own = np.eye(by_matrix.shape[1])[columns]
    undirected = nx.empty_graph(200, nx.MultiGraph)
    undirected.add_edges_from(edge[:2] for edge in graph.edges)
    adjacency, expected = nx.to_scipy_sparse_array(undirected), own
    for _ in range(depth):
        expected = expected + adjacency @ expected / 2
    assert np.array_equal(by_matrix, expected * 2**depth)
    for vertex, distances in nx.all_pairs_shortest_path_length(undirected, depth):
        expected = sum(own[other] * 2 ** (depth - distance) for other, distance in distances.items())
        assert np.array_equal(by_exploration[vertex], expected)


def test_saturated_weights_still_prune_safely():
    graph = oracle.from_networkx(nx.lollipop_graph(12, 3))
    assert weights_of(graph, "matrix", 8).max() == 65535
    query = oracle.from_networkx(nx.complete_graph(11))
    assert pivot_with(graph, [query], strategy="pessimist", signature_depth=8)[0] == [tuple(range(12))]
