"""Slow, plain answers to test against, and seeded random graphs of every kind. Nothing here uses psimine's search."""

import itertools
import random

import networkx as nx

from psi.pattern import Pattern

KINDS = {
    "plain": dict(labels=1),
    "labelled": dict(labels=2),
    "edge-labelled": dict(labels=2, edge_labels=2),
    "directed": dict(labels=1, directed=True),
    "directed-labelled": dict(labels=2, edge_labels=2, directed=True),
    "parallel": dict(labels=1, edge_labels=2, parallel=True),
    "directed-parallel": dict(labels=1, edge_labels=2, directed=True, parallel=True),
}


def random_graph(seed, vertices, edges, labels=1, edge_labels=1, directed=False, parallel=False):
    """A graph as a Pattern."""
    rng = random.Random(seed)
    found = {}
    for _ in range(edges):
        ends = rng.sample(range(vertices), 2)
        if parallel and found and rng.random() < 0.4:
            ends = rng.sample(rng.choice(list(found))[:2], 2)
        u, v = ends if directed else sorted(ends)
        label = f"e{rng.randrange(edge_labels)}"
        found[u, v, label if parallel else None] = (u, v, label)
    return Pattern(tuple(f"L{rng.randrange(labels)}" for _ in range(vertices)), tuple(found.values()), directed)


def as_networkx(graph):
    result = nx.MultiDiGraph() if graph.directed else nx.MultiGraph()
    result.add_nodes_from((v, {"label": label}) for v, label in enumerate(graph.vertices))
    result.add_edges_from((u, v, {"label": label}) for u, v, label in graph.edges)
    return result


def from_networkx(graph):
    """An unlabelled NetworkX graph as a Pattern."""
    graph = nx.convert_node_labels_to_integers(graph)
    return Pattern(("L0",) * len(graph), tuple((u, v, "e0") for u, v in graph.edges), graph.is_directed())


def renumbered(graph, seed):
    rng = random.Random(seed)
    order = rng.sample(range(len(graph.vertices)), len(graph.vertices))
    edges = [(order.index(u), order.index(v), label) for u, v, label in rng.sample(graph.edges, len(graph.edges))]
    return Pattern(tuple(graph.vertices[v] for v in order), tuple(edges), graph.directed)


def embeddings(pattern, graph):
    arcs = set(graph.edges) | {(v, u, label) for u, v, label in graph.edges if not graph.directed}

    def extend(images):
        vertex = len(images)
        if vertex == len(pattern.vertices):
            yield images
            return
        closing = [edge for edge in pattern.edges if max(edge[:2]) == vertex]
        for image, label in enumerate(graph.vertices):
            longer = (*images, image)
            fits = label == pattern.vertices[vertex] and image not in images
            if fits and all((longer[u], longer[v], name) in arcs for u, v, name in closing):
                yield from extend(longer)

    return extend(())


def images(pattern, graph):
    """For each pattern vertex, its images, ascending."""
    found = list(embeddings(pattern, graph))
    return tuple(tuple(sorted({embedding[v] for embedding in found})) for v in range(len(pattern.vertices)))


def canonical(pattern, root=None):
    """The least relabelling, over the orders that keep the root first and sort by label and degree."""
    degree = [sum(v in edge[:2] for edge in pattern.edges) for v in range(len(pattern.vertices))]

    def rank(v):
        return v != root, str(pattern.vertices[v]), degree[v]

    ordered = sorted(range(len(degree)), key=rank)
    groups = [itertools.permutations(group) for _, group in itertools.groupby(ordered, rank)]
    forms = []
    for choice in itertools.product(*groups):
        place = {v: i for i, v in enumerate(itertools.chain(*choice))}
        ends = (lambda u, v: (u, v)) if pattern.directed else (lambda u, v: (min(u, v), max(u, v)))
        forms.append(tuple(sorted((*ends(place[u], place[v]), label) for u, v, label in pattern.edges)))
    return Pattern(tuple(pattern.vertices[v] for v in ordered), min(forms), pattern.directed)


def connected_subgraphs(graph, max_vertices, max_edges):
    """Every connected set of edges within the limits, as a Pattern."""
    level = {frozenset([edge]) for edge in graph.edges}
    for _ in range(max_edges):
        larger = set()
        for edges in level:
            vertices = sorted({v for edge in edges for v in edge[:2]})
            local = tuple((vertices.index(u), vertices.index(v), label) for u, v, label in edges)
            yield Pattern(tuple(graph.vertices[v] for v in vertices), local, graph.directed)
            for edge in set(graph.edges) - edges:
                inside = len(set(edge[:2]) & set(vertices))
                if inside == 2 or (inside == 1 and len(vertices) < max_vertices):
                    larger.add(edges | {edge})
        level = larger


def supports(graph, max_vertices=64, max_edges=64):
    """The minimum-image support of every pattern that occurs, by canonical form."""
    patterns = {canonical(part) for part in connected_subgraphs(graph, max_vertices, max_edges)}
    return {pattern: min(map(len, images(pattern, graph))) for pattern in patterns}


def rooted_supports(graph, label, max_edges):
    """The same for patterns rooted at a vertex with the label. In a canonical form the root is vertex 0."""
    patterns = {
        canonical(part, root)
        for part in connected_subgraphs(graph, 64, max_edges)
        for root, own in enumerate(part.vertices)
        if own == label
    }
    return {pattern: len(images(pattern, graph)[0]) for pattern in patterns}


def at_least(supports, threshold):
    return {pattern: support for pattern, support in supports.items() if support >= threshold}


def by_form(mined):
    """Mined patterns as the oracle lists them. Fails if one comes twice."""
    patterns = list(mined)
    found = {canonical(pattern, pattern.pivot): pattern.support for pattern in patterns}
    assert len(found) == len(patterns)
    return found
