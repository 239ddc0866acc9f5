import random
from functools import cache

import networkx as nx
import pytest

import fsm
from fsm.collection.containment import CollectionSearch, SearchRequest
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.encoding import encode_queries
from psi.engine.settings import EngineSettings
from psi.formats import read_queries, read_table
from psi.graph.build import build_graph


def random_graph(rng, size, edges, directed, labels, edge_labels):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from((v, {"label": rng.choice(labels)}) for v in range(size))
    for _ in range(edges if size > 1 else 0):
        label = rng.choice(edge_labels)
        graph.add_edge(*rng.sample(range(size), 2), key=label, label=label)
    return graph


def random_piece(rng, graph):
    """A shuffled subgraph, which may be disconnected, and is sometimes induced."""
    chosen = [rng.choice(list(graph))]
    for _ in range(rng.randrange(6)):
        near = [v for u in chosen for v in nx.all_neighbors(graph, u)] if rng.random() < 0.9 else list(graph)
        chosen += rng.sample(rest, 1) if (rest := sorted(set(near) - set(chosen))) else []
    rng.shuffle(chosen)
    piece, keep = type(graph)(), rng.choice([0.8, 1])
    piece.add_nodes_from((v, graph.nodes[v]) for v in chosen)
    piece.add_edges_from(edge for edge in graph.subgraph(chosen).edges(keys=True, data=True) if rng.random() < keep)
    return piece


def contains(graph, query, induced):
    """NetworkX's answer. An edge's key is its label, so parallel edges compare as sets."""
    matcher = (nx.isomorphism.MultiDiGraphMatcher if graph.is_directed() else nx.isomorphism.MultiGraphMatcher)(
        graph,
        query,
        node_match=lambda have, need: have == need,
        edge_match=lambda have, need: set(have) == set(need) if induced else set(have) >= set(need),
    )
    return matcher.subgraph_is_isomorphic() if induced else matcher.subgraph_is_monomorphic()


class Case:
    """A seeded collection with queries. The seed's low bits choose the kind of graph."""

    def __init__(self, seed):
        rng = random.Random(seed)
        kind = bool(seed & 1), ["A", "AAB", "ABCDEFGHIJKLMNOPQRST"][seed % 3], "xy" if seed & 2 else "x"
        sizes = [rng.randint(1, 9) for _ in range(24)]
        self.graphs = [random_graph(rng, size, rng.randint(0, 2 * size), *kind) for size in sizes]
        self.queries = [random_piece(rng, rng.choice(self.graphs)) for _ in range(14)]
        self.queries += [random_graph(rng, rng.randint(2, 5), rng.randint(2, 6), *kind) for _ in range(4)]
        self.graph = build_graph(read_table(self.graphs), accelerated=seed % 5 != 0)
        self.encoded = encode_queries(self.graph, read_queries(self.queries))
        self.expected = cache(self._expected)

    def _expected(self, induced):
        return [tuple(g for g, graph in enumerate(self.graphs) if contains(graph, q, induced)) for q in self.queries]

    def search(self, index=None, *, induced=False, filters_off=0, threads=1, **settings):
        with Pool(self.graph, EngineSettings(**settings), threads, Control()) as pool:
            request = SearchRequest(self.graph, self.encoded, induced, index, self.encoded)
            search = CollectionSearch(pool, request, filters_off=filters_off)
            answers = list(search.answers())
        assert [(answer.query, answer.complete) for answer in answers] == [(q, True) for q in range(len(self.queries))]
        self.statistics = pool.statistics
        return [answer.graphs for answer in answers]


@pytest.fixture(scope="session", params=range(12))
def case(request):
    return Case(request.param)


@pytest.fixture
def collection():
    """Makes a collection from one-line graphs."""

    def as_networkx(pattern):
        graph = nx.MultiDiGraph() if pattern.directed else nx.MultiGraph()
        graph.add_nodes_from((v, {} if label is None else {"label": label}) for v, label in enumerate(pattern.vertices))
        graph.add_edges_from((u, v, {} if label is None else {"label": label}) for u, v, label in pattern.edges)
        return graph

    return lambda *lines: fsm.load([as_networkx(pattern) for pattern in read_queries(lines)])


@pytest.fixture
def hard_graph():
    """It has 15 colours, so no clique of 16, but no search shows that in any reasonable time."""
    graph = nx.turan_graph(300, 15)
    graph.remove_edges_from(random.Random(0).sample(list(graph.edges), 2000))
    return graph


@pytest.fixture
def write_lg(tmp_path):
    """Writes unlabelled NetworkX graphs to one file."""

    def write(name, graphs):
        lines = []
        for number, graph in enumerate(map(nx.convert_node_labels_to_integers, graphs)):
            lines += [f"t # {number}", *(f"v {v} 1" for v in graph), *(f"e {u} {v} 1" for u, v in graph.edges)]
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return str(tmp_path / name)

    return write
