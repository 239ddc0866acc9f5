"""Graphs with a known truth, for the tests and the benchmark of `fsm discover`. Nothing here uses its rewiring."""

import random
from collections import Counter, defaultdict
from typing import NamedTuple

import networkx as nx
import numpy as np

from psi.discovery.rewiring import arc_sources
from psi.formats import ReadOptions, read_table
from psi.graph.build import build_graph
from psi.graph.table import GraphTable
from psi.pattern import Pattern

COPIES = 25
SHAPES = {
    "triangle": "01 12 20",
    "square": "01 12 23 30",
    "paw": "01 12 20 23",
    "diamond": "01 12 23 30 02",
    "clique": "01 12 23 30 02 13",
    "pentagon": "01 12 23 34 40",
    "house": "01 12 23 34 40 14",
    "bow tie": "01 12 20 03 34 40",
    "two by three": "02 03 04 12 13 14",
    "hexagon": "01 12 23 34 45 50",
    "domino": "01 12 23 34 45 50 03",
    "prism": "01 12 20 34 45 53 03 14 25",
    "fish": "01 12 20 03 34 45 50",
    "dumbbell": "01 12 20 03 34 45 53",
}


class Network(NamedTuple):
    labels: list  # a tuple for each vertex
    edges: list  # (source, target, label)
    directed: bool

    def load(self):
        names = list(dict.fromkeys(label for own in self.labels for label in own))
        edge_names = list(dict.fromkeys(label for *_, label in self.edges))
        code, edge_code = ({name: place for place, name in enumerate(listed)} for listed in (names, edge_names))
        columns = np.array([(u, v, edge_code[label]) for u, v, label in self.edges], np.int32).T.copy()
        further = [(v, code[label]) for v, own in enumerate(self.labels) for label in own[1:]]
        size = len(self.labels)
        firsts = np.array([code[own[0]] for own in self.labels], np.int32)
        table = GraphTable(np.arange(size), firsts, names, *columns, edge_names, self.directed, np.array([0, size]))
        table.further_labels = np.array(further, np.int32) if further else None
        return build_graph(table)


def arcs_of(graph, arrays):
    """Of a prepared graph or its rewired arrays: (source, target, channel) by vertex number, in the layout's order."""

    def by_arc(field):
        return np.repeat(graph.relation_column(field), graph.relation_column("arc_count"))

    starts, sources = graph.arrays["group_start"], arc_sources(graph.layout)
    targets = arrays["targets"][: len(sources)] + starts[by_arc("target_group")]
    return list(
        map(tuple, np.column_stack([sources + starts[by_arc("source_group")], targets, by_arc("channel")]).tolist())
    )


def read_network(path, **options):
    table = read_table(path, ReadOptions(**options))
    labels = [{code} for code in table.vertex_labels.tolist()]
    for vertex, code in [] if table.further_labels is None else table.further_labels.tolist():
        labels[vertex].add(code)
    codes = [0] * len(table.sources) if table.edge_labels is None else table.edge_labels.tolist()
    edges = zip(table.sources.tolist(), table.targets.tolist(), (table.edge_label_names[c] for c in codes), strict=True)
    names = [tuple(table.vertex_label_names[code] for code in sorted(own)) for own in labels]
    return _simple(Network(names, edges, table.directed))


def generate(seed, vertices=900, edges=2400, labels=6, edge_labels=1, directed=False):
    """With hubs, with labels of unequal size, and with most edges between like labels."""
    rng = random.Random(seed)
    own = rng.choices(range(labels), [1 / (2 + label) for label in range(labels)], k=vertices)
    stubs = rng.choices(range(vertices), [(5 + v) ** -0.6 for v in range(vertices)], k=20 * edges)
    alike = {label: [v for v in stubs if own[v] == label] for label in range(labels)}
    pairs = [(u, rng.choice(alike[own[u]] if rng.random() < 0.5 else stubs)) for u in stubs[:edges]]
    triples = [(u, v, f"e{rng.randrange(edge_labels)}") for u, v in pairs]
    return _simple(Network([(f"L{label}",) for label in own], triples, directed))


def with_second_labels(network, seed, tags=4):
    rng = random.Random(seed)
    return network._replace(
        labels=[own + (f"tag{rng.randrange(tags)}",) * (rng.random() < 0.5) for own in network.labels]
    )


def _key(u, v, label, directed):
    return (u, v, label) if directed or u < v else (v, u, label)


def _simple(network):
    edges = dict.fromkeys(_key(*edge, network.directed) for edge in network.edges if edge[0] != edge[1])
    return network._replace(edges=list(edges))


def rewire(network, seed, sweeps=10):
    rng, (labels, edges, directed) = random.Random(seed), network
    present, classes = set(edges), defaultdict(list)
    for u, v, label in edges:
        if not directed and repr(labels[u]) > repr(labels[v]):
            u, v = v, u
        classes[labels[u], labels[v], label].append((u, v))
    for (near, far, label), pairs in classes.items():
        for _ in range(sweeps * len(pairs)):
            i, j = int(rng.random() * len(pairs)), int(rng.random() * len(pairs))
            (u, v), (x, y) = pairs[i], pairs[j]
            if near == far and not directed and rng.random() < 0.5:
                x, y = y, x
            one, other = _key(u, y, label, directed), _key(x, v, label, directed)
            if u != y and x != v and one not in present and other not in present:
                present -= {_key(u, v, label, directed), _key(x, y, label, directed)}
                present |= {one, other}
                pairs[i], pairs[j] = (u, y), (x, v)
    return network._replace(edges=[(u, v, label) for (*_, label), pairs in classes.items() for u, v in pairs])


def plant(network, seed, on_new_vertices=False, shapes=None):
    """The network with disjoint copies of patterns of different shapes, and the patterns by their shapes' names.

    A copy joins vertices that are there, or has new ones and hangs from the network by one edge.
    """
    rng, labels, edges = random.Random(seed), list(network.labels), list(network.edges)
    unused = defaultdict(list)
    for vertex in rng.sample(range(len(labels)), len(labels)):
        unused[labels[vertex][0]].append(vertex)
    edge_labels = sorted({label for *_, label in edges}, key=str)
    planted = {}
    for name in shapes or rng.sample(list(SHAPES), 5):
        pairs = [tuple(map(int, pair)) for pair in SHAPES[name].split()]
        columns = []
        for _ in range(1 + max(map(max, pairs))):
            label = rng.choice([label for label, free in unused.items() if len(free) >= COPIES])
            columns.append([unused[label].pop() for _ in range(COPIES)])
        own = [(*(rng.sample(pair, 2) if network.directed else pair), rng.choice(edge_labels)) for pair in pairs]
        planted[name] = Pattern([labels[column[0]][0] for column in columns], own, network.directed)
        for copy in zip(*columns, strict=True):
            if on_new_vertices:
                labels += [labels[vertex] for vertex in copy]
                copy = range(len(labels) - len(copy), len(labels))
                edges.append((rng.choice(copy), rng.randrange(len(network.labels)), rng.choice(edge_labels)))
            edges += [(copy[u], copy[v], label) for u, v, label in own]
    return _simple(Network(labels, edges, network.directed)), planted


def missed(planted, findings):
    """The names of the patterns that are not among the first ten findings, whole."""

    def is_same(one, other):
        if Counter(one.vertices) != Counter(other.vertices) or len(one.edges) != len(other.edges):
            return False
        return nx.is_isomorphic(one.to_networkx(), other.to_networkx(), dict.__eq__, dict.__eq__)

    return [name for name, pattern in planted.items() if not any(is_same(pattern, found) for found in findings[:10])]
