"""The rewiring keeps what it should, and mixes the rest."""

import itertools
from collections import Counter
from copy import copy

import numpy as np
import pytest
from planting import Network, arcs_of, generate, with_second_labels
from scipy.stats import chisquare

import fsm
from fsm.discovery.chance import SWAPS_PER_EDGE, label_sets
from psi.discovery.rewiring import Rewirer

GOING = bytearray(1)
NETWORKS = {
    "labelled": generate(1, 200, 900, labels=3),
    "directed": generate(2, 200, 1800, labels=2, edge_labels=2, directed=True),
    "several labels": with_second_labels(generate(3, 200, 900, labels=2, edge_labels=2), 0, tags=2),
    "many rare labels": generate(4, 300, 900, labels=40),
}


def rewired(graph, seed, swaps=SWAPS_PER_EDGE, **options):
    return Rewirer(graph.layout, label_sets(graph)).rewire(graph.arrays, seed, swaps, GOING, **options)


def arcs(graph, arrays):
    positions = graph.arrays["positions"].tolist()
    return [(positions[u], positions[v], channel) for u, v, channel in arcs_of(graph, arrays)]


@pytest.mark.parametrize("name", NETWORKS)
def test_every_vertex_keeps_its_star_in_a_simple_graph(name):
    network = NETWORKS[name]
    graph = network.load()
    before, after = arcs(graph, graph.arrays), arcs(graph, rewired(graph, 1))
    stars = [Counter((u, channel, network.labels[v]) for u, v, channel in listed) for listed in (before, after)]
    assert stars[0] == stars[1]
    assert len(set(after)) == len(after) and all(u != v for u, v, _ in after)
    assert {(v, u, channel ^ network.directed) for u, v, channel in after} == set(after) != set(before)
    assert after == arcs(graph, rewired(graph, 1)) != arcs(graph, rewired(graph, 2))


@pytest.mark.parametrize("name", ["labelled", "directed"])
def test_the_engine_reads_a_rewired_graph_as_it_would_a_built_one(name):
    network = NETWORKS[name]
    graph = network.load()
    assert len(graph.arrays["hub_bits"])
    shuffled = copy(graph)
    shuffled.arrays = rewired(graph, 5)
    edges = [(u, v, graph.edge_labels[c >> 1]) for u, v, c in arcs(graph, shuffled.arrays) if not c & 1]
    built = network._replace(edges=edges).load()
    assert all(np.array_equal(built.arrays[name], shuffled.arrays[name]) for name in ("index", "targets", "hub_bits"))
    assert fsm.mine(shuffled, 20, max_edges=3)[:] == fsm.mine(built, 20, max_edges=3)[:]


@pytest.mark.parametrize(
    ("edges", "directed"),
    [("01 02 03 14 25 34", False), ("01 02 03 04 12 13 25 45", False), ("01 02 13 24 30 41", True)],
)
def test_every_graph_with_the_degrees_is_as_likely(edges, directed):
    pairs = [tuple(map(int, pair)) for pair in edges.split()]
    size = 1 + max(map(max, pairs))

    def degrees(chosen):
        ends = [sorted(column) for column in zip(*chosen, strict=True)]
        return ends if directed else sorted(ends[0] + ends[1])

    possible = (itertools.permutations if directed else itertools.combinations)(range(size), 2)
    wanted = degrees(pairs)
    graphs = sum(degrees(chosen) == wanted for chosen in itertools.combinations(possible, len(pairs)))
    graph = Network([(0,)] * size, [(u, v, 0) for u, v in pairs], directed).load()
    seen = Counter(rewired(graph, seed)["targets"].tobytes() for seed in range(60 * graphs))
    assert len(seen) == graphs > 5
    assert chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize("density", [0.15, 0.8])
def test_the_start_is_forgotten_as_well_as_by_a_far_longer_run(density):
    """Ten communities, and hubs. A dense graph refuses most swaps, and so needs more sweeps."""
    rng, size = np.random.default_rng(0), 150
    pairs = itertools.combinations(range(size), 2)
    edges = [(u, v, 0) for u, v in pairs if rng.random() < (density if u % 10 == v % 10 or u < 15 else density / 8)]
    graph = Network([(0,)] * size, edges, False).load()
    start = set(arcs(graph, graph.arrays))

    def kept(swaps):
        return np.array([len(start.intersection(arcs(graph, rewired(graph, seed, swaps)))) for seed in range(12)])

    brief, usual, long = kept(0.1), kept(SWAPS_PER_EDGE), kept(24)
    assert abs(usual.mean() - long.mean()) < 1.5 * long.std() < brief.mean() - long.mean()


def test_pinned_edges_and_other_relations_stay():
    graph = NETWORKS["labelled"].load()
    before = arcs(graph, graph.arrays)
    pinned = np.array([(u + v) % 3 == 0 for u, v, _ in before], np.uint8)
    after = set(arcs(graph, rewired(graph, 1, pinned=pinned)))
    assert set(itertools.compress(before, pinned)) < after and len(after - set(before)) > len(before) / 3
    changed = rewired(graph, 1, relations=np.array([0]))["targets"] != graph.arrays["targets"]
    assert 0 < np.flatnonzero(changed).max() < graph.relation_column("arc_count")[0]
