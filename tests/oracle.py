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
SEVERAL_LABEL_KINDS = {
    "several": dict(labels=3, several=True),
    "several-directed": dict(labels=4, edge_labels=2, directed=True, parallel=True, several=True),
}


def random_graph(seed, vertices, edges, labels=1, edge_labels=1, directed=False, parallel=False, several=False):
    """A graph as a Pattern. With `several`, some vertices have a set of labels, and the last label stays alone."""
    rng = random.Random(seed)
    found = {}
    for _ in range(edges):
        ends = rng.sample(range(vertices), 2)
        if parallel and found and rng.random() < 0.4:
            ends = rng.sample(rng.choice(list(found))[:2], 2)
        u, v = ends if directed else sorted(ends)
        label = f"e{rng.randrange(edge_labels)}"
        found[u, v, label if parallel else None] = (u, v, label)
    names = [f"L{rng.randrange(labels)}" for _ in range(vertices)]
    for v in range(vertices * several):
        if names[v] != f"L{labels - 1}" and rng.random() < 0.6:
            names[v] = frozenset([names[v], f"L{rng.randrange(labels - 1)}"])
    return Pattern(tuple(names), tuple(found.values()), directed)


def graph_with_hubs(seed, vertices, labels=2, directed=False, several=False):
    """Heavy-tailed degrees and many triangles, so that bitsets have several words and hubs have bitset rows."""
    rng, edges = random.Random(seed), nx.powerlaw_cluster_graph(vertices, 2, 0.5, seed=seed).edges
    names = random_graph(seed, vertices, 0, labels, several=several).vertices
    return Pattern(names, tuple((*rng.sample(ends, 2), "e0") for ends in edges), directed)


def labels_of(label):
    return sorted(label) if isinstance(label, frozenset) else [label]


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


def embeddings(pattern, graph, induced=False):
    arcs = set(graph.edges) | {(v, u, label) for u, v, label in graph.edges if not graph.directed}

    def extend(images):
        vertex = len(images)
        if vertex == len(pattern.vertices):
            yield images
            return
        closing = [edge for edge in pattern.edges if max(edge[:2]) == vertex]
        for image, label in enumerate(graph.vertices):
            longer = (*images, image)
            fits = pattern.vertices[vertex] in labels_of(label) and image not in images
            if fits and all((longer[u], longer[v], name) in arcs for u, v, name in closing):
                yield from extend(longer)

    def is_induced(images):
        return sum(u in images and v in images for u, v, _ in graph.edges) == len(pattern.edges)

    return filter(is_induced, extend(())) if induced else extend(())


def images(pattern, graph, induced=False):
    """For each pattern vertex, its images, ascending."""
    found = list(embeddings(pattern, graph, induced))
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
            for labels in itertools.product(*(labels_of(graph.vertices[v]) for v in vertices)):
                yield Pattern(labels, local, graph.directed)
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


def frequent_patterns(graph, threshold, max_vertices):
    """As `supports`, for a larger graph: grow the frequent patterns in every way, and try each vertex as each image."""
    following = {}
    for u, v, label in graph.edges:
        following.setdefault((u, label, False), set()).add(v)
        following.setdefault((v, label, graph.directed), set()).add(u)

    def completes(pattern, arcs, images):
        if len(images) == len(pattern.vertices):
            return True
        vertex = next(v for u, v, *_ in arcs if u in images and v not in images)
        rows = [following.get((images[u], *kind), set()) for u, v, *kind in arcs if v == vertex and u in images]
        options = set.intersection(*rows) & having[pattern.vertices[vertex]] - set(images.values())
        return any(completes(pattern, arcs, images | {vertex: image}) for image in options)

    def support(pattern):
        arcs = [(u, v, label, False) for u, v, label in pattern.edges]
        arcs += [(v, u, label, graph.directed) for u, v, label in pattern.edges]
        least = len(graph.vertices)
        for v, label in enumerate(pattern.vertices):
            valid = (image for image in having[label] if completes(pattern, arcs, {v: image}))
            least = len(list(itertools.islice(valid, least))) if least >= threshold else 0
        return least

    def extensions(pattern):
        size = len(pattern.vertices)
        for u, v in itertools.permutations(range(min(size + 1, max_vertices)), 2):
            for label in edge_labels:
                if (u, v, label) not in pattern.edges and (graph.directed or u < v):
                    for more in [(name,) for name in having] if size in (u, v) else [()]:
                        yield canonical(
                            Pattern(pattern.vertices + more, (*pattern.edges, (u, v, label)), graph.directed)
                        )

    having, edge_labels, found = {}, {label for *_, label in graph.edges}, {}
    for vertex, own in enumerate(graph.vertices):
        for label in labels_of(own):
            having.setdefault(label, set()).add(vertex)
    level = [Pattern((label,), (), graph.directed) for label in having]
    while level:
        candidates = {larger for pattern in level for larger in extensions(pattern)}
        level = at_least({pattern: support(pattern) for pattern in candidates}, threshold)
        found |= level
    return found


def at_least(supports, threshold):
    return {pattern: support for pattern, support in supports.items() if support >= threshold}


def by_form(mined):
    """Mined patterns as the oracle lists them. Fails if one comes twice."""
    patterns = list(mined)
    found = {canonical(pattern, pattern.pivot): pattern.support for pattern in patterns}
    assert len(found) == len(patterns)
    return found
