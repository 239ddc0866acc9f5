"""What settles an image before the kernel does: spare neighbours for trees, and dives."""

import random

import oracle
import pytest
from driving import pivot_with
from oracle import random_graph

from psi.engine.query import Rule
from psi.pattern import Pattern

KINDS = oracle.KINDS | oracle.SEVERAL_LABEL_KINDS


def random_tree(rng, labels=1, edge_labels=1, directed=False, most_vertices=6, **_):
    """Rooted anywhere, and often with a star or a long path in it."""
    size = rng.randint(3, most_vertices)
    order = rng.sample(range(size), size)
    pairs = [(order[rng.choice([0, v - 1, rng.randrange(v)])], order[v]) for v in range(1, size)]
    pairs = [rng.sample(pair, 2) if directed else sorted(pair) for pair in pairs]
    edges = tuple((u, v, f"e{rng.randrange(edge_labels)}") for u, v in pairs)
    return Pattern(tuple(f"L{rng.randrange(labels)}" for _ in range(size)), edges, directed)


@pytest.mark.parametrize("kind", KINDS)
def test_trees_where_neighbours_are_scarce(kind):
    rng, spared, valid = random.Random(kind), 0, 0
    for edges in {"plain": (14, 26), "several-directed": (40, 120)}.get(kind, (20, 40)):
        graph = random_graph(edges, 11, edges, **KINDS[kind])
        queries = [random_tree(rng, **KINDS[kind]) for _ in range(20)]
        expected = [oracle.images(query, graph)[0] for query in queries]
        answers, statistics = pivot_with(graph, queries)
        assert answers == expected == pivot_with(graph, queries, rules_off=Rule.TREES)[0]
        assert pivot_with(graph, queries, rules_off=Rule.SPARES)[0] == expected
        assert pivot_with(graph, queries, accelerated=False)[0] == expected
        spared, valid = spared + statistics["spared"], valid + sum(map(len, expected))
    assert 0 < spared <= valid


@pytest.mark.parametrize("kind", [{"labels": 2}, {"labels": 3, "edge_labels": 2, "directed": True}], ids=str)
def test_many_trees_share_what_they_show_of_spare_neighbours(kind):
    """So many that the table of their branches fills up and starts again."""
    rng, graph = random.Random(0), random_graph(1, 150, 1500 if "directed" in kind else 450, **kind)
    queries = [random_tree(rng, most_vertices=10, **kind) for _ in range(2500)]
    answers, statistics = pivot_with(graph, queries)
    expected, without = pivot_with(graph, queries, rules_off=Rule.SPARES)
    assert answers == expected == pivot_with(graph, queries, rules_off=Rule.TREES)[0]
    assert statistics["steps"] < without["steps"]


def with_cycles(rng, most_vertices, **kind):
    """A tree with an edge or two more, which may be parallel to its own."""
    tree = random_tree(rng, most_vertices=most_vertices, **kind)
    pairs = [rng.sample(range(len(tree.vertices)), 2) for _ in range(rng.randint(1, 2))]
    more = [
        (*(pair if tree.directed else sorted(pair)), f"e{rng.randrange(kind.get('edge_labels', 1))}") for pair in pairs
    ]
    return Pattern(tree.vertices, tuple(dict.fromkeys([*tree.edges, *more])), tree.directed)


@pytest.mark.parametrize("kind", KINDS)
def test_dives_start_from_the_cycles_of_earlier_patterns(kind):
    edges = {"plain": 26, "directed-labelled": 150, "several-directed": 150}.get(kind, 40)
    rng, graph = random.Random(kind), random_graph(4, 10, edges, **KINDS[kind])
    queries = [with_cycles(rng, 5, **KINDS[kind]) for _ in range(60)] * 2
    expected = [oracle.images(query, graph)[0] for query in queries[:60]] * 2
    answers, statistics = pivot_with(graph, queries, rules_off=Rule.REUSE)
    without, plain = pivot_with(graph, queries, rules_off=Rule.REUSE | Rule.PREFIXES)
    assert answers == expected == without == pivot_with(graph, queries)[0]
    assert statistics["resumed"] > 0 == plain["resumed"]


def test_prefixes_outgrow_their_tables():
    rng, kind = random.Random(0), {"labels": 3, "edge_labels": 2}
    graph, queries = random_graph(1, 90, 1100, **kind), [with_cycles(rng, 9, **kind) for _ in range(12_000)]
    answers, statistics = pivot_with(graph, queries)
    assert answers == pivot_with(graph, queries, rules_off=Rule.PREFIXES)[0]
    assert statistics["resumed"] > 0


def with_twins(rng):
    """A small graph in which each vertex has become up to three twins, joined to each other or not."""
    base = random_graph(rng.random(), 3, 4)
    origins = [v for v in range(3) for _ in range(rng.randint(1, 3))]
    rng.shuffle(origins)
    joined = {edge[:2] for edge in base.edges} | {(v, v) for v in range(3) if rng.random() < 0.5}
    pairs = [(u, v) for v in range(len(origins)) for u in range(v)]
    edges = tuple((u, v, "e0") for u, v in pairs if tuple(sorted((origins[u], origins[v]))) in joined)
    return Pattern(("L0",) * len(origins), edges)


@pytest.mark.parametrize("seed", range(4))
def test_dives_take_twins_in_one_order(seed):
    rng, graph = random.Random(seed), random_graph(seed, 30, 110 + 20 * seed)
    queries = [with_twins(rng) for _ in range(40)]
    expected, _ = pivot_with(graph, queries, rules_off=Rule.ALL_RULES, first_budget=1 << 40)
    assert any(0 < len(images) < 30 for images in expected)
    for rules_off in 0, Rule.TWINS, Rule.BACKJUMP, Rule.FILTER | Rule.HARVEST | Rule.WITNESS | Rule.ORBITS:
        answers, statistics = pivot_with(graph, queries, rules_off=rules_off, first_budget=1 << 40)
        assert answers == expected
        assert statistics["dives"] > 0
