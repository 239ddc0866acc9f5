"""Closed, maximal, top-K, rooted and per-graph mining, filters and occurrences, against brute force."""

import functools

import networkx as nx
import oracle
import pytest
from driving import mine, prepared
from oracle import as_networkx, at_least, by_form, canonical, random_graph

import fsm

KINDS = oracle.KINDS | oracle.SEVERAL_LABEL_KINDS
MAX_EDGES = 4
cases = pytest.mark.parametrize(("kind", "seed"), [(kind, seed) for kind in KINDS for seed in range(2)])


@functools.cache
def case(kind, seed):
    graph = random_graph(10 + seed, 9, 13, **KINDS[kind])
    return graph, oracle.supports(graph, max_edges=MAX_EDGES)


def extension_supports(pattern, supports):
    return [
        support
        for larger, support in supports.items()
        if len(larger.edges) == len(pattern.edges) + 1 and next(oracle.embeddings(pattern, larger), None)
    ]


def labels_of(pattern):
    return {*pattern.vertices, *(label for _, _, label in pattern.edges)}


@cases
def test_closed_and_maximal(kind, seed):
    graph, supports = case(kind, seed)
    frequent = at_least(supports, 2)
    larger = {pattern: extension_supports(pattern, frequent) for pattern in frequent}
    closed = {pattern: support for pattern, support in frequent.items() if support not in larger[pattern]}
    maximal = {pattern: support for pattern, support in frequent.items() if not larger[pattern]}
    assert by_form(mine(graph, 2, max_edges=MAX_EDGES, closed=True)) == closed
    assert by_form(mine(graph, 2, max_edges=MAX_EDGES, maximal=True)) == maximal
    assert by_form(mine(graph, 2, max_edges=MAX_EDGES, maximal=True, bounds_only=True)).keys() == maximal.keys()


@cases
@pytest.mark.parametrize("filters", [{}, {"min_edges": 3}, {"closed": True}, {"maximal": True, "support": 2}])
def test_top(kind, seed, filters):
    graph, supports = case(kind, seed)
    everything = list(mine(graph, max_edges=MAX_EDGES, **({"support": 1} | filters)))
    assert by_form(everything).items() <= supports.items()
    ranked = sorted(everything, key=lambda pattern: -pattern.support)
    for count in (1, 4, 15, 10_000):
        top = mine(graph, top=count, max_edges=MAX_EDGES, **filters)
        assert [(p.vertices, p.edges, p.support) for p in top] == [
            (p.vertices, p.edges, p.support) for p in ranked[:count]
        ]
        assert top.complete


@cases
def test_rooted(kind, seed):
    graph, _ = case(kind, seed)
    supports = oracle.rooted_supports(graph, "L0", MAX_EDGES)
    for threshold in (1, 2, 4):
        mined = mine(graph, threshold, pivot_label="L0", max_edges=MAX_EDGES, occurrences=True)
        assert by_form(mined) == at_least(supports, threshold)
    assert all(pattern.nodes == oracle.images(pattern, graph) for pattern in mined)


@pytest.mark.parametrize("kind", KINDS)
def test_per_graph(kind):
    graphs = [random_graph(seed, 6, 7, **KINDS[kind]) for seed in range(70)]
    holders = {}
    for number, graph in enumerate(graphs):
        for pattern in {canonical(part) for part in oracle.connected_subgraphs(graph, 64, MAX_EDGES)}:
            holders.setdefault(pattern, []).append(number)
    expected = {pattern: tuple(numbers) for pattern, numbers in holders.items() if len(numbers) >= 4}
    collection = prepared(graphs)
    for options in {}, {"bounds_only": True}, {"domain_memory": 0}:
        mined = list(fsm.mine(collection, "5%", per_graph=True, max_edges=MAX_EDGES, occurrences=True, **options))
        assert len(mined) == len(expected)
        assert {canonical(pattern): pattern.graphs for pattern in mined} == expected
        assert all(pattern.support == (len(pattern.graphs) if pattern.exact else 4) for pattern in mined)


def test_a_collection_taken_as_one_graph_earns_a_note(caplog):
    fsm.mine([as_networkx(random_graph(seed, 4, 4)) for seed in range(2)], 1)
    assert "--per-graph" in caplog.text


@cases
def test_occurrences_and_examples(kind, seed):
    graph, _ = case(kind, seed)
    for pattern in mine(graph, 2, max_edges=3, occurrences=True, examples=2, bounds_only=bool(seed)):
        assert pattern.nodes == oracle.images(pattern, graph)
        assert 1 <= len(set(map(frozenset, pattern.examples))) == len(pattern.examples) <= 2
        assert set(pattern.examples) <= set(oracle.embeddings(pattern, graph))


@cases
def test_induced(kind, seed):
    graph, plain = case(kind, seed)
    supports = {pattern: min(map(len, oracle.images(pattern, graph, induced=True))) for pattern in plain}
    options = dict(max_edges=MAX_EDGES, induced=True)
    for threshold in 1, 2:
        mined = mine(graph, threshold, occurrences=True, examples=1, **options)
        assert by_form(mined) == at_least(supports, threshold)
        assert by_form(mine(graph, threshold, bounds_only=True, **options)).keys() == by_form(mined).keys()
    for pattern in mined:
        assert pattern.nodes == oracle.images(pattern, graph, induced=True)
        assert pattern.examples[0] in oracle.embeddings(pattern, graph, induced=True)
    best = sorted(at_least(supports, 1).values(), reverse=True)[:5]
    assert [pattern.support for pattern in mine(graph, top=5, **options)] == best


def test_induced_patterns_of_a_grid():
    mined = fsm.mine(nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)), 1, max_vertices=4, induced=True)
    degrees = {tuple(sorted(dict(p.to_networkx().degree).values())): p.support for p in mined if len(p.vertices) == 4}
    assert degrees == {(1, 1, 2, 2): 16, (2, 2, 2, 2): 16, (1, 1, 1, 3): 12}


def test_induced_patterns_of_a_collection():
    graphs = [random_graph(seed, 5, 7, labels=2) for seed in range(20)]
    patterns = {canonical(part) for graph in graphs for part in oracle.connected_subgraphs(graph, 4, 6)}
    counts = {p: sum(any(oracle.embeddings(p, graph, induced=True)) for graph in graphs) for p in patterns}
    assert by_form(mine(graphs, 3, per_graph=True, induced=True, max_vertices=4)) == at_least(counts, 3)


def test_label_and_size_filters():
    graph, supports = case("edge-labelled", 0)

    def mined(**filters):
        return by_form(mine(graph, 1, max_edges=MAX_EDGES, **filters))

    def expected(keep):
        return {pattern: support for pattern, support in supports.items() if keep(pattern)}

    assert mined(require_labels=["L1", "e0"]) == expected(lambda pattern: {"L1", "e0"} <= labels_of(pattern))
    assert mined(exclude_labels="e1") == expected(lambda pattern: "e1" not in labels_of(pattern))
    assert mined(exclude_labels=["L0"]) == expected(lambda pattern: "L0" not in labels_of(pattern))
    assert mined(min_edges=3) == expected(lambda pattern: len(pattern.edges) >= 3)
    with pytest.raises(fsm.InputError, match="choose from 'L0', 'L1', 'e0', 'e1'"):
        mined(require_labels=["L7"])


def test_parents_have_one_edge_fewer():
    mined = list(mine(case("directed", 0)[0], 1, max_edges=MAX_EDGES))
    assert [pattern.id for pattern in mined] == list(range(len(mined)))
    for pattern in mined:
        assert pattern.edges[:-1] == (() if pattern.parent is None else mined[pattern.parent].edges)


def test_max_patterns_gives_the_first_ones():
    graph, _ = case("labelled", 0)
    everything = list(mine(graph, 1, max_edges=3))
    cut = mine(graph, 1, max_edges=3, max_patterns=5)
    assert (list(cut), cut.complete) == (everything[:5], False)
    assert mine(graph, 1, max_edges=3, max_patterns=len(everything)).complete


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"top": 0},
        {"top": 3, "maximal": True},
        {"support": 2, "closed": True, "bounds_only": True},
        {"support": 2, "closed": True, "induced": True},
        {"support": 2, "min_edges": 3, "max_edges": 2},
        {"support": 2, "pivot_label": "absent"},
        {"support": 2, "strategy": "lucky"},
        {"support": 2, "threads": 0},
        {"support": 2, "time_limit": -1},
    ],
)
def test_options_that_cannot_be_met(options):
    with pytest.raises(fsm.InputError):
        mine(case("plain", 0)[0], **options)


def test_estimates_are_near_the_truth():
    graph = fsm.load(as_networkx(random_graph(0, 4000, 7000, labels=3)))
    estimates = fsm.estimate(graph, 300, max_vertices=4, time_limit=600)
    assert [estimate.support for estimate in estimates] == sorted({e.support for e in estimates}, reverse=True)
    assert estimates[-1].support == 300
    assert estimates[-1].patterns == pytest.approx(len(fsm.mine(graph, 300, max_vertices=4)), rel=0.2)
