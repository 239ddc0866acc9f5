"""The census, the copies and the statistics, against brute force."""

import itertools
import math
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from planting import arcs_of, generate, with_second_labels
from scipy.stats import binom

from fsm.discovery.candidates import Motif, motif_of
from fsm.discovery.request import DiscoveryRequest
from fsm.discovery.statistics import log_tail
from fsm.discovery.survey import Survey, open_census
from fsm.running.control import Control
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.discovery.copies import CopyFinder
from psi.engine.settings import EngineSettings

GOING, PLENTY = bytearray(1), 10**12
NETWORKS = {
    "labelled": generate(1, 30, 130, labels=2),
    "directed": generate(2, 40, 130, labels=1, edge_labels=2, directed=True),
    "several labels": with_second_labels(generate(3, 40, 90, labels=1), 0, tags=1),
}


@pytest.fixture(scope="module", params=NETWORKS)
def surveyed(request):
    """A worker, and by vertex number the labels and the channels to each neighbour."""
    graph = NETWORKS[request.param].load()
    with Pool(graph, EngineSettings(), 1, Control()) as pool:
        Survey(pool, DiscoveryRequest())
        worker = Worker(dict(pool.executor.arrays), EngineSettings())
    labels, channels = defaultdict(list), defaultdict(list)
    for label in range(len(graph.vertex_labels)):
        for vertex in graph.numbers_with(label).tolist():
            labels[vertex].append(label)
    arcs = arcs_of(graph, graph.arrays)
    for u, v, channel in arcs:
        channels[u, v].append(channel)
    return worker, labels, channels, arcs


def cycles_by_root(surveyed, length):
    """The motifs of the cycles, each with the vertices that have the highest rank in one and no chord."""
    worker, labels, channels, _ = surveyed
    ranks, roots = worker.arrays["ranks"], defaultdict(set)
    cycles = [c for c in nx.simple_cycles(nx.Graph(list(channels)), length) if len(c) == length]
    for cycle in cycles if length > 2 else [pair for pair, own in channels.items() if len(own) > 1]:
        root = max(cycle, key=ranks.__getitem__)
        if sum(bool(channels.get((root, vertex))) for vertex in cycle) > 2:
            continue
        steps = [(v, (v + 1) % length) for v in range(length)]
        for way in itertools.product(*(channels[cycle[u], cycle[v]] for u, v in steps)):
            edges = tuple((*step, channel) for step, channel in zip(steps, way, strict=True))
            if length > 2 or way[0] != way[1] ^ worker.layout.directed:
                for own in itertools.product(*(labels[vertex] for vertex in cycle)):
                    roots[Motif(own, edges, worker.layout.directed)].add(root)
    by_key = defaultdict(set)
    for motif, found in roots.items():
        by_key[motif.key] |= found
    return {key: len(found) for key, found in by_key.items() if len(found) >= 3}


@pytest.mark.parametrize("length", [2, 3, 4, 5])
def test_with_no_limit_the_census_counts_the_roots_of_every_cycle(surveyed, length):
    worker = surveyed[0]
    census = open_census(worker, GOING)
    census.count_cycles(length, len(worker.arrays["first_arc"]) - 1, PLENTY)
    walks, counts = census.settle()
    found = {motif_of(walk, worker.layout.directed).key: count for walk, count in zip(walks, counts, strict=True)}
    assert found == cycles_by_root(surveyed, length) and len(found) == len(walks)
    assert found or (length == 2 and not worker.layout.directed)


@pytest.mark.parametrize("pairs", ["01 12 20", "01 12 23 30", "01 12 20 23", "01 12 23 30 02"])
def test_copies_are_disjoint_and_maximal_and_the_cover_is_exact(surveyed, pairs):
    worker, labels, channels, arcs = surveyed
    edges = tuple((int(u), int(v), int(worker.layout.directed and u > v)) for u, v in pairs.split())
    size = 1 + max(max(edge[:2]) for edge in edges)
    motif = Motif((0,) * (size - 1) + (worker.layout.label_count - 1,), edges, worker.layout.directed)
    shape = nx.Graph([edge[:2] for edge in edges])
    maps = nx.isomorphism.GraphMatcher(nx.Graph([arc[:2] for arc in arcs]), shape).subgraph_monomorphisms_iter()
    embeddings = {
        images
        for images in (tuple(sorted(found, key=found.get)) for found in maps)
        if all(label in labels[image] for label, image in zip(motif.labels, images, strict=True))
        and all(channel in channels[images[u], images[v]] for u, v, channel in edges)
    }
    finder = CopyFinder(worker.layout, worker.arrays["degrees"])
    rows = finder.pack(motif.record, worker.arrays["degree_caps"], PLENTY, GOING).tolist()
    used = [vertex for row in rows for vertex in row[:size]]
    assert rows and len(used) == len(set(used)) and {tuple(row[:size]) for row in rows} <= embeddings
    assert all(set(used).intersection(images) for images in embeddings)
    assert all([arcs[arc] for arc in row[size:]] == [(row[u], row[v], c) for u, v, c in edges] for row in rows)
    covered = np.zeros(len(arcs), np.uint8)
    finder.cover(motif.record, motif.unlike_edges(), covered, PLENTY, GOING)
    wanted = {(images[u], images[v], channel) for images in embeddings for u, v, channel in edges}
    wanted |= {(v, u, channel ^ motif.directed) for u, v, channel in wanted}
    assert set(itertools.compress(arcs, covered)) == wanted
    assert finder.pack(motif.record, worker.arrays["degree_caps"], -1, GOING) is None


def test_keys_tell_apart_all_connected_graphs_of_up_to_six_vertices():
    graphs = [graph for graph in nx.graph_atlas_g()[3:209] if nx.is_connected(graph)]

    def key(graph, number):
        return Motif((0,) * len(graph), tuple((number(u), number(v), 0) for u, v in graph.edges), False).key

    assert len({key(graph, int) for graph in graphs}) == len(graphs) == 142
    assert all(key(graph, int) == key(graph, lambda v, size=len(graph): (v + 2) % size) for graph in graphs)  # noqa: B008


@pytest.mark.parametrize(("observed", "samples"), [(5, [0] * 20), (25, [1, 0, 2, 1]), (60, [30, 35, 27, 28])])
def test_the_tail_bounds_the_exact_one_closely(observed, samples):
    exact = binom.logsf(observed - 1, observed + sum(samples), 1 / (len(samples) + 1))
    assert exact - 1e-9 <= log_tail(observed, samples) <= exact + 0.1


@pytest.mark.parametrize("count", [2, 16, 200])
@pytest.mark.parametrize("law", ["poisson", "clumps", "binomial"])
def test_chance_seldom_has_a_small_probability(count, law):
    rng = np.random.default_rng(count)
    size, clump = (2000, count + 1), 3 if law == "clumps" else 1
    draws = rng.binomial(30, 0.7, size) if law == "binomial" else clump * rng.poisson(2, size)
    assert np.mean([log_tail(first, rest, clump) < math.log(0.01) for first, *rest in draws.tolist()]) <= 0.012
