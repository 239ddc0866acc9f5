"""Answers from closed forms, and cases that other matchers have got wrong."""

from itertools import islice
from math import comb, factorial, perm

import networkx as nx
import pytest

import fsm


def count(graph, query, **options):
    (answer,) = fsm.match(graph, query, count=True, **options)
    assert answer.complete
    return answer.count


def disjoint_edges(number):
    return nx.Graph((2 * i, 2 * i + 1) for i in range(number))


def grid(rows, columns):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(rows, columns))


def test_an_edge_in_a_path_of_three():
    assert count(nx.path_graph(3), "(a)--(b)") == 4
    assert sorted(row.nodes for row in fsm.match(nx.path_graph(3), "(a)--(b)")) == [(0, 1), (1, 0), (1, 2), (2, 1)]


def test_a_claw_in_k2222():
    graph, claw = nx.complete_multipartite_graph(2, 2, 2, 2), nx.star_graph(3)
    graph = nx.Graph(graph.edges)
    assert count(graph, claw) == len(set(fsm.match(graph, claw))) == 960
    assert count(graph, claw, unique=True) == len(list(fsm.match(graph, claw, unique=True))) == 160
    assert count(graph, claw, induced=True) == 0


def test_a_two_way_edge_needs_both_ways():
    assert count(nx.DiGraph([(1, 2), (2, 3), (1, 3)]), nx.DiGraph([("a", "b"), ("b", "a")])) == 0


def test_twelve_disjoint_edges_in_a_grid():
    graph, query = grid(3, 8), disjoint_edges(12)
    with fsm.match(graph, query) as embeddings:
        rows = [row.nodes for row in islice(embeddings, 10_000)]
    assert len(set(rows)) == 10_000
    assert all(len(set(nodes)) == 24 and graph.has_edge(*nodes[6:8]) for nodes in rows)
    assert count(graph, query, unique=True) == 153  # the domino tilings
    assert count(graph, query) == 153 * factorial(12) * 2**12


def test_a_search_that_gave_up_is_not_no_match():
    graph, query = nx.complete_bipartite_graph(30, 30), nx.cycle_graph(21)
    graph = nx.Graph(graph.edges)
    assert fsm.match(graph, [query, query], count=True, time_limit=0.1) == [
        fsm.MatchAnswer(number, 0, False) for number in range(2)
    ]
    embeddings = fsm.match(graph, query, time_limit=0.1)
    assert list(embeddings) == [] and not embeddings.complete
    assert embeddings.answers == [fsm.MatchAnswer(0, 0, False)]
    assert not fsm.dual_simulation(graph, query, time_limit=0)[0].complete


def test_counts_beyond_any_machine_word():
    assert count(nx.star_graph(3000), nx.star_graph(63)) == perm(3000, 63)
    assert count(nx.star_graph(3000), nx.star_graph(63), unique=True) == comb(3000, 63)
    assert count(nx.complete_graph(64), nx.complete_graph(64)) == factorial(64)
    assert count(nx.path_graph(500), nx.empty_graph(40)) == perm(500, 40)
    limited = fsm.match(nx.star_graph(3000), nx.star_graph(63), count=True, limit=10**100)
    assert limited == [fsm.MatchAnswer(0, 10**100, False)]


def test_two_stars_whose_leaves_compete():
    query = nx.Graph([(0, 1), *((0, 2 + i) for i in range(20)), *((1, 22 + i) for i in range(15))])
    assert count(nx.complete_graph(90), query) == perm(90, 37)


def test_more_kinds_of_leaves_than_are_counted_at_once():
    comb_graph = nx.Graph([*nx.path_graph(8).edges, *((v, 8 + v) for v in range(8))])
    graph = grid(2, 9)
    assert count(graph, comb_graph) == len(list(fsm.match(graph, comb_graph))) > 0


def test_parts_with_different_labels_multiply():
    graph = nx.disjoint_union(nx.cycle_graph(2000), nx.cycle_graph(3000))
    nx.set_node_attributes(graph, {v: "AB"[v >= 2000] for v in graph}, "label")
    query = "(:A)--(:A)--(:A), (:B)--(:B), (:B)"
    assert count(graph, query, vertex_label="label") == 4000 * 6000 * 2998


@pytest.mark.parametrize(
    ("graph", "symmetries"),
    [
        (nx.petersen_graph(), 120),
        (nx.frucht_graph(), 1),
        (nx.hypercube_graph(5), 3840),
        (nx.hoffman_singleton_graph(), 252_000),
        (nx.cartesian_product(nx.complete_graph(4), nx.complete_graph(4)), 1152),
        (nx.disjoint_union_all(map(nx.cycle_graph, [3, 6, 3, 6])), 2 * 6**2 * 2 * 12**2),
    ],
)
def test_a_regular_graph_in_itself(graph, symmetries):
    graph = nx.convert_node_labels_to_integers(graph)
    assert (count(graph, graph), count(graph, graph, unique=True)) == (symmetries, 1)


def test_simulation_is_not_injective_and_runs_to_the_end():
    assert fsm.dual_simulation(nx.path_graph(2), nx.complete_graph(3))[0].nodes == dict.fromkeys(range(3), (0, 1))
    chain, loop = nx.path_graph(5000, nx.DiGraph), nx.DiGraph([(0, 1), (1, 0)])
    assert fsm.simple_simulation(chain, loop) == [fsm.SimulationAnswer(0, {0: (), 1: ()}, True)]


def test_significance_in_python():
    cliques, triangle = nx.connected_caveman_graph(8, 4), "(a)--(b)--(c)--(a)"
    (answer,) = fsm.match(cliques, triangle, count=True, significance=9, seed=1)
    assert answer.count == fsm.match(cliques, triangle, count=True)[0].count > answer.expected
    assert (answer.samples, answer.p_value) == (9, 0.1)
