"""Pivoted queries equal brute force under every strategy, rule and classifier."""

import functools

import networkx as nx
import numpy as np
import oracle
import pytest
from driving import pivot_with
from oracle import KINDS, as_networkx, from_networkx, random_graph

import fsm
from fsm.pivoted import answer_pivoted, pack_queries
from fsm.running import scheduler
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine import learning
from psi.engine.query import Rule
from psi.engine.settings import STRATEGIES, EngineSettings
from psi.formats import read_queries
from psi.pattern import Pattern


@functools.cache
def case(kind):
    """Random queries, connected or not, with their answers."""
    graph = random_graph(0, 11, 30, **KINDS[kind])
    queries = [random_graph(seed, 2 + seed % 4, 1 + seed % 7, **KINDS[kind]) for seed in range(28)]
    return graph, queries, [oracle.images(query, graph)[0] for query in queries]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_strategy(kind, strategy):
    graph, queries, expected = case(kind)
    assert any(expected)
    for depth, method in (2, "matrix"), (3, "exploration"):
        engine = dict(strategy=strategy, signature_depth=depth, signature_method=method, first_budget=8**depth // 32)
        assert pivot_with(graph, queries, **engine)[0] == expected


@pytest.mark.parametrize("rule", Rule.__members__.values())
def test_each_rule_off(rule):
    for kind in KINDS:
        graph, queries, expected = case(kind)
        assert pivot_with(graph, queries, rules_off=rule, first_budget=1)[0] == expected


@pytest.mark.parametrize("strategy", ["auto", "optimist", "race"])
def test_hard_queries_equal_plain_search(monkeypatch, strategy):
    """Rows longer than the super-optimist's ten, and searches long enough for the race's second thread."""
    graph = random_graph(1, 90, 650, labels=2)
    queries = [random_graph(seed, 7, 15 + seed % 8, labels=2) for seed in range(20)]
    expected, _ = pivot_with(graph, queries, rules_off=Rule.ALL_RULES, first_budget=1 << 40)
    assert 0 < sum(map(bool, expected)) < len(queries)
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 2000)
    assert pivot_with(graph, queries, threads=3, strategy=strategy, first_budget=64)[0] == expected


def test_equal_to_networkx():
    graph = nx.gnm_random_graph(14, 30, seed=2)
    for query in nx.house_graph(), nx.cycle_graph(6), nx.star_graph(5), nx.diamond_graph():
        matches = nx.isomorphism.GraphMatcher(graph, query).subgraph_monomorphisms_iter()
        expected = sorted({image for match in matches for image, vertex in match.items() if vertex == 1})
        assert list(fsm.psi(graph, query, pivot=1)[0].nodes) == expected


def test_pigeonholes_in_a_dense_region_are_cheap():
    """Fourteen vertices that are not interchangeable, in a clique of thirteen."""
    query = nx.complete_graph(14)
    query.remove_edges_from(nx.path_graph(14).edges)
    graph = nx.disjoint_union(nx.complete_graph(13), nx.empty_graph(5))
    answers, statistics = pivot_with(from_networkx(graph), [from_networkx(query)])
    assert answers == [()]
    assert statistics["steps"] < 10**6


def learning_case():
    graph = random_graph(2, 1500, 5000, labels=3)
    query = Pattern(("L0", "L1", "L2", "L1", "L0", "L2"), tuple((v, (v + 1) % 6, "e0") for v in range(6)))
    return graph, [query], pivot_with(graph, [query])[0]


def test_smart_trains_predicts_and_caches():
    graph, queries, expected = learning_case()
    answers, statistics = pivot_with(graph, queries, strategy="smart", signature_depth=1, rules_off=Rule.FILTER)
    assert answers == expected
    assert statistics["models"] == 1
    assert statistics["training_vertices"] == pytest.approx(graph.vertices.count("L0") / 10, rel=0.2)
    assert statistics["right_predictions"] > statistics["predictions"] / 2
    assert statistics["cache_hits"] > 0


def test_a_wrong_classifier_passes_through_all_three_stages_to_the_right_answer(monkeypatch):
    graph, queries, expected = learning_case()
    fit = learning.fit_classes
    monkeypatch.setattr(learning, "fit_classes", lambda features, known, seed: fit(features, (known == 0) * 1, seed))
    answers, statistics = pivot_with(graph, queries, strategy="smart", rules_off=Rule.FILTER)
    assert answers == expected
    assert statistics["right_predictions"] < statistics["predictions"] / 2
    assert all(statistics[f"settled_at_stage_{stage}"] > 0 for stage in (1, 2, 3))


@functools.cache
def two_populations():
    """Two rings through the pivot. For half of the pivots one is cheap to refute, and for the rest the other."""
    random, pivots, size = np.random.default_rng(0), 20_000, 20_000
    edges, labels = [], np.repeat([0, 1, 2], [pivots, 2 * size, 2 * size])
    for side in range(2):
        dense, sparse, sources = pivots + 2 * side * size, pivots + (2 * side + 1) * size, np.arange(3 * pivots) // 3
        edges += [
            dense + random.integers(size, size=(6 * size, 2)),
            sparse + random.integers(size, size=(3 * size // 2, 2)),
        ]
        targets = np.where(sources % 2 == side, dense, sparse) + random.integers(size, size=len(sources))
        edges.append(np.column_stack([sources, targets]))
    rings = ", ".join("(p:0)" + f"--(:{label})" * 5 + "--(p)" for label in (1, 2))
    return fsm.load(np.concatenate(edges), labels=labels), read_queries(rings)


def test_auto_fits_forests_only_when_they_would_repay_it():
    graph, queries = two_populations()

    def run(**settings):
        graph.signatures.clear()
        with Pool(graph, EngineSettings(**settings), 1, Control()) as pool:
            return list(answer_pivoted(pool, pack_queries(graph, queries, None), 1)), pool.statistics

    (expected, plain), (answers, learned) = run(), run(fitting_cost=100_000)
    assert answers == expected
    assert expected[0].count > 0
    assert (plain["signature_requests"], plain["models"], learned["models"]) == (0, 0, 1)
    assert learned["steps"] < 0.8 * plain["steps"]


def test_a_split_shows_a_saving_only_where_the_features_predict_it():
    random = np.random.default_rng(0)
    features = random.integers(0, 50, (1000, 16)).astype(np.uint16)
    for is_first, shown in (features[:, 3] > 24, 50), (random.random(1000) < 0.5, 0):
        costs = np.column_stack([np.where(is_first, 10, 110), np.where(is_first, 110, 10)])
        assert learning.ideal_saving(costs) == pytest.approx(50, abs=5)
        assert learning.shown_saving(features, costs) == pytest.approx(shown, abs=6)


def predict(forest, signature):
    start, votes = 0, []
    while start < len(forest):
        feature, threshold, left, right = forest[start + 1]
        while feature != learning.LEAF:
            feature, threshold, left, right = forest[start + 1 + (left if signature[feature] <= threshold else right)]
        votes.append(threshold)
        start += 1 + forest[start, 0]
    return np.bincount(votes).argmax()


def test_flattened_forests_predict_as_they_were_taught():
    features = np.random.default_rng(0).integers(0, 50, (300, 16)).astype(np.uint16)
    classes = np.where(features[:, 3] > 20, 4, 1).astype(np.int32)
    forest = learning.fit_classes(features, classes, 0)
    assert np.mean([predict(forest, row) for row in features] == classes) > 0.97


def test_a_forest_of_costs_avoids_a_plan_that_often_wins_but_loses_badly():
    features = np.random.default_rng(0).integers(0, 50, (600, 1)).astype(np.uint16)
    is_risky = features[:, 0] > 20
    costs = np.column_stack([np.where(is_risky & (np.arange(600) % 3 == 0), 5000, 90), np.full(600, 100)])
    forest = learning.fit_cheapest(features, costs, 0)
    assert np.mean([predict(forest, row) for row in features] == is_risky) > 0.97


@pytest.fixture
def people():
    return fsm.load(as_networkx(Pattern(("P", "P", "C", "P"), ((0, 1, "knows"), (1, 2, "lives")))))


def test_one_vertex_and_disconnected_queries(people):
    assert fsm.psi(people, "(a:P)")[0].nodes == (0, 1, 3)
    assert fsm.psi(people, "(a:P), (b:P)-[:lives]-(c:C)", pivot="a")[0].nodes == (0, 3)


def test_a_missing_label_gives_an_empty_answer_and_a_note(people, caplog):
    answers = fsm.psi(people, ["(a:P)-[:knows]-(b:Dog)", "(a:P)-[:knows]-(b:P)", "(a:C)-[:knows]-(b:C)"])
    assert [(a.query, a.count, a.complete) for a in answers] == [(0, 0, True), (1, 2, True), (2, 0, True)]
    assert "'Dog' (query 0)" in caplog.text


@pytest.mark.parametrize(
    ("query", "pivot", "message"),
    [
        ("(a:P)-[:knows]-(b:P)", "z", "choose --pivot from a, b"),
        ("(a:P)--(b:P)", "a", "--ignore-edge-labels"),
        ("(a)-[:knows]-(b:P)", "a", "--ignore-vertex-labels"),
        ("(a:P)-[:knows]->(b:P)", "a", "directed"),
        ("(a:P)-[:knows]-(a)", "a", "loop"),
    ],
)
def test_queries_that_cannot_be_answered(people, query, pivot, message):
    with pytest.raises(fsm.InputError, match=message):
        fsm.psi(people, query, pivot)


def test_a_time_limit_never_reads_as_no_match(people):
    assert not fsm.psi(people, "(a:P)-[:knows]-(b:P)", time_limit=0)[0].complete


def test_a_prepared_graph_keeps_its_signatures_and_refuses_reading_options(people):
    fsm.psi(people, "(a:P)", strategy="pessimist")
    kept = people.signatures["matrix", 2]
    fsm.psi(people, "(a:C)", strategy="optimist")
    assert np.shares_memory(people.signatures["matrix", 2], kept)
    with pytest.raises(fsm.InputError, match="already prepared"):
        fsm.psi(people, "(a:P)", directed=True)
