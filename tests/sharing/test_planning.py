"""The planner's pieces, each against an independent oracle."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import linprog

from fsm.sharing.clustering import cluster
from fsm.sharing.decomposition import Decompositions, cyclic_pieces
from fsm.sharing.subpatterns import Subpattern, blocks_of, everything, is_connected, members, outline_of, set_of
from fsm.sharing.widths import Widths, cover_numbers
from psi.sharing.isomorphs import Isomorphs
from psi.sharing.overlap import Profile, common_subgraph, distances


def pattern_of(graph, labels=None):
    return Subpattern(tuple(labels or [0] * len(graph)), tuple((u, v, 0) for u, v in graph.edges))


def widths_of(graph):
    return Widths(outline_of(pattern_of(graph)))


def profile_of(graph, labels=None):
    return Profile(pattern_of(graph, labels), False, widths_of(graph))


def connected_graphs(count, sizes, seed=0):
    rng = random.Random(seed)
    graphs = (nx.gnp_random_graph(rng.choice(sizes), rng.uniform(0.3, 0.7), seed=rng) for _ in itertools.count())
    return list(itertools.islice(filter(nx.is_connected, graphs), count))


def test_cover_numbers_solve_the_linear_program():
    for graph in connected_graphs(40, range(2, 15)):
        incidence = nx.incidence_matrix(graph).toarray()
        optimum = linprog(np.ones(graph.size()), A_ub=-incidence, b_ub=-np.ones(len(graph))).fun
        assert widths_of(graph)[(1 << len(graph)) - 1] == pytest.approx(optimum)


def test_cover_numbers_of_subsets_and_of_the_largest_query():
    assert cover_numbers(widths_of(nx.cycle_graph(5)).outline, [0, 0b1, 0b101, 0b111, 0b11111]) == [0, 1, 2, 2, 2.5]
    assert widths_of(nx.cycle_graph(64))[2**64 - 1] == 32


def test_blocks_are_the_biconnected_components_with_cycles():
    rng = random.Random(1)
    for _ in range(200):
        graph = nx.random_labeled_tree(12, seed=rng)
        graph.add_edges_from(rng.sample(range(12), 2) for _ in range(rng.randrange(5)))
        outline = outline_of(pattern_of(graph))
        expected = sorted(set_of(block) for block in nx.biconnected_components(graph) if len(block) > 2)
        assert sorted(blocks_of(outline, everything(outline))) == expected


def test_the_width_is_the_least_over_all_elimination_orders():
    def width_of_order(graph, order, widths):
        filled, width = graph.copy(), 0
        for v in order:
            width = max(width, widths[set_of([v, *filled[v]])])
            filled.add_edges_from(itertools.combinations(list(filled[v]), 2))
            filled.remove_node(v)
        return width

    for graph in connected_graphs(15, [4, 5, 6]):
        widths = widths_of(graph)
        least = min(width_of_order(graph, order, widths) for order in itertools.permutations(graph))
        assert Decompositions(widths, everything(widths.outline)).width == least


@pytest.mark.parametrize(
    ("graph", "pieces"),
    [
        (nx.diamond_graph(), [{0, 1, 2}, {1, 2, 3}, {0, 1, 2, 3}]),
        (nx.house_graph(), [{0, 1, 2, 3}, {2, 3, 4}, {0, 1, 2, 3, 4}]),
        (nx.barbell_graph(3, 0), [{0, 1, 2}, {3, 4, 5}, set(range(6))]),
        (nx.cycle_graph(12), [set(range(12))]),
    ],
)
def test_the_pieces_of_known_shapes(graph, pieces):
    assert cyclic_pieces(widths_of(graph)) == sorted(map(set_of, pieces))


def test_a_common_subgraph_is_common_connected_and_within_the_bound():
    rng = random.Random(2)
    for one, other in itertools.combinations(connected_graphs(20, range(3, 9)), 2):
        labels = [[0] + [rng.randrange(2) for _ in range(len(graph) - 1)] for graph in (one, other)]
        images = common_subgraph(profile_of(one, labels[0]), profile_of(other, labels[1]))
        assert len(set(images.values())) == len(images) > 0
        assert all(labels[0][u] == labels[1][v] for u, v in images.items())
        assert all(one.has_edge(u, v) == other.has_edge(images[u], images[v]) for u in images for v in images)
        assert is_connected(widths_of(one).outline, set_of(images))
        assert widths_of(one)[set_of(images)] <= min(widths_of(g)[(1 << len(g)) - 1] for g in (one, other))


def test_the_bound_stops_a_large_star():
    book = nx.complete_multipartite_graph(1, 1, 2)  # two triangles on one edge, of width 2
    widths = dict.fromkeys(range(16), 9.0) | {0b1111: 2.0}
    assert len(common_subgraph(Profile(pattern_of(book), False, widths), profile_of(book))) == 2
    assert len(common_subgraph(profile_of(book), profile_of(book))) == 4


def test_clusters_follow_the_distances():
    shapes = [nx.cycle_graph(3), nx.diamond_graph(), nx.complete_graph(4)]
    profiles = [profile_of(shape, [label] * len(shape)) for shape in shapes for label in (0, 1)]
    assert distances(profiles[0], profiles[:4]).tolist() == [0, 1, 0, 1]
    assert cluster(profiles, lambda: None) == [[0, 2, 4], [1, 3, 5]]
    assert cluster(profiles[:1], lambda: None) == [[0]]


@pytest.mark.parametrize("directed", [False, True])
def test_isomorphism_classes_agree_with_networkx(directed):
    rng, classes, seen = random.Random(3), Isomorphs(directed), []
    for _ in range(120):
        graph = nx.gnm_random_graph(4, 4, seed=rng, directed=directed)
        labels = [int(rng.random() < 0.2) for _ in graph]
        nx.set_node_attributes(graph, dict(enumerate(labels)), "label")
        number, images = classes.classify(pattern_of(graph, labels))
        same = [nx.is_isomorphic(graph, other, node_match=dict.__eq__) for other in seen]
        assert number == (same.index(True) if any(same) else len(seen))
        seen += [graph] * (not any(same))
        assert all(graph.has_edge(images[u], images[v]) for u, v in seen[number].edges)
        assert sorted(images) == list(members(0b1111))
