"""Random graphs and queries, and NetworkX as the oracle for their embeddings."""

import random
import subprocess
import sys
from collections import defaultdict
from functools import cache

import networkx as nx
import pytest
from networkx.algorithms.isomorphism import DiGraphMatcher, GraphMatcher

from psi.pattern import Pattern


class Case:
    """A seeded graph with text ids and parallel edges, and a few queries that need not be connected."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.directed = self.random.random() < 0.4
        self.vertex_labels = self.random.choice(["A", "A", "AAB", "ABC"])
        self.edge_labels = self.random.choice(["x", "x", "xxy"])
        drawn = self.draw(self.random.randint(5, 8), self.random.choice([0.3, 0.5, 0.8]))
        self.graph = nx.MultiDiGraph() if self.directed else nx.MultiGraph()
        self.graph.add_nodes_from((f"v{v}", {"label": label}) for v, label in enumerate(drawn.vertices))
        self.graph.add_edges_from((f"v{u}", f"v{v}", {"label": label}) for u, v, label in drawn.edges)
        self.queries = [self.draw(self.random.randint(1, 6), self.random.choice([0.2, 0.4, 0.6])) for _ in range(4)]
        self.reading = {"vertex_label": "label", "edge_label": "label"} if drawn.edges else None
        self._merged = nx.relabel_nodes(self.merge(drawn), lambda v: f"v{v}")

    def draw(self, size, density):
        pairs = [(u, v) for u in range(size) for v in range(size) if u < v or (self.directed and u != v)]
        chance = density / (1.5 if self.directed else 1)
        edges = {
            (u, v, self.random.choice(self.edge_labels))
            for u, v in pairs
            if self.random.random() < chance
            for _ in range(self.random.choice([1, 1, 2]))
        }
        labels = tuple(self.random.choice(self.vertex_labels) for _ in range(size))
        return Pattern(labels, tuple(sorted(edges)), self.directed)

    def merge(self, pattern):
        """A simple graph whose edges carry sets of labels."""
        merged, labels = nx.DiGraph() if self.directed else nx.Graph(), defaultdict(set)
        merged.add_nodes_from((v, {"label": label}) for v, label in enumerate(pattern.vertices))
        for u, v, label in pattern.edges:
            labels[u, v].add(label)
        merged.add_edges_from((u, v, {"labels": found}) for (u, v), found in labels.items())
        return merged

    @cache  # noqa: B019
    def embeddings(self, query, induced=False):
        matcher = (DiGraphMatcher if self.directed else GraphMatcher)(
            self._merged,
            self.merge(query),
            lambda have, want: have == want,
            lambda have, want: have == want if induced else have["labels"] >= want["labels"],
        )
        found = matcher.subgraph_isomorphisms_iter() if induced else matcher.subgraph_monomorphisms_iter()
        return sorted(tuple(sorted(mapping, key=mapping.get)) for mapping in found)

    def subgraph(self, query, nodes):
        ends = tuple if self.directed else frozenset
        return frozenset(nodes), frozenset((ends((nodes[u], nodes[v])), label) for u, v, label in query.edges)


@pytest.fixture(scope="session")
def cases():
    return [case for case in map(Case, range(80)) if case.reading]


@pytest.fixture
def tiny_tasks(monkeypatch):
    """Every task gives up at once, so that each search is split as far as it goes."""
    monkeypatch.setattr("fsm.matching.walking.TASK_STEPS", 1)


@pytest.fixture
def run_match():
    def run(*words, launcher=()):
        command = [*launcher, sys.executable, "-m", "fsm", "match", *map(str, words)]
        return subprocess.run(command, capture_output=True, text=True, timeout=120)

    return run
