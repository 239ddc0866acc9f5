import random

import networkx as nx
import pytest

from psi.pattern import Pattern

CORES = [nx.cycle_graph(3), nx.cycle_graph(4), nx.cycle_graph(5), nx.diamond_graph(), nx.complete_graph(4)]


def random_edge(rng, u, v, edge_labels):
    return (*rng.sample([u, v], 2), rng.choice(edge_labels))


def overlapping_case(seed, directed=False):
    """A small dense graph, and queries that put together a few cores, leaves, ears, bridges and chords."""
    rng = random.Random(seed)
    labels, edge_labels = "ab"[: rng.choice([1, 2, 2])], "xy"[: rng.choice([1, 1, 2])]
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from((v, {"label": labels[v % len(labels)]}) for v in range(rng.randint(10, 13)))
    for label in edge_labels:
        edges = nx.gnp_random_graph(len(graph), 0.3 + 0.15 * len(labels), seed=rng, directed=directed).edges
        graph.add_edges_from(edges, label=label)
    cores = [
        (rng.choices(labels, k=len(shape)), [random_edge(rng, u, v, edge_labels) for u, v in shape.edges])
        for shape in (CORES[0], rng.choice(CORES))
    ]
    queries = []
    for _ in range(12):
        vertices, edges = map(list, rng.choice(cores))
        for _ in range(rng.randrange(4)):
            if len(vertices) < 7:
                grow(rng, vertices, edges, rng.choice(cores), labels, edge_labels)
        order = rng.sample(range(len(vertices)), len(vertices))
        renamed = tuple((order.index(u), order.index(v), label) for u, v, label in edges)
        queries.append(Pattern(tuple(vertices[v] for v in order), renamed, directed))
    return graph, queries


def grow(rng, vertices, edges, core, labels, edge_labels):
    size, kind = len(vertices), rng.choice(["leaf", "leaf", "ear", "chord", "core", "core", "core"])
    if kind == "chord":
        edges.append(random_edge(rng, *rng.sample(range(size), 2), edge_labels))
    elif kind != "core":
        vertices.append(rng.choice(labels))
        edges += [random_edge(rng, v, size, edge_labels) for v in rng.sample(range(size), 1 + (kind == "ear"))]
    elif size + len(core[0]) <= 8:
        glued = rng.sample(range(size), rng.choice([0, 1, 1, 2]))
        images = glued + list(range(size, size + len(core[0]) - len(glued)))
        vertices += core[0][len(glued) :]
        edges += [(images[u], images[v], label) for u, v, label in core[1]]
        if not glued and rng.random() < 0.9:
            edges.append(random_edge(rng, rng.randrange(size), size, edge_labels))


@pytest.fixture
def make_case():
    return overlapping_case
