"""Pivoted queries equal brute force under every strategy and rule."""

import functools

import networkx as nx
import numpy as np
import oracle
import pytest
from driving import pivot_with
from oracle import KINDS, as_networkx, from_networkx, random_graph

import fsm
from fsm.running import scheduler
from psi.engine.query import Rule
from psi.engine.settings import STRATEGIES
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


@pytest.mark.parametrize("strategy", ["auto", "smart", "optimist", "race"])
def test_hard_queries_equal_plain_search(monkeypatch, strategy):
    """Rows longer than the super-optimist's ten, and searches long enough for the race's second thread."""
    graph = random_graph(1, 90, 650, labels=2)
    queries = [random_graph(seed, 7, 15 + seed % 8, labels=2) for seed in range(20)]
    expected, _ = pivot_with(graph, queries, rules_off=Rule.ALL_RULES, first_budget=1 << 40)
    assert 0 < sum(map(bool, expected)) < len(queries)
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 2000)
    assert pivot_with(graph, queries, threads=3, strategy=strategy, first_budget=64)[0] == expected


def test_patience_saves_steps_when_every_vertex_needs_a_verdict():
    graph = random_graph(1, 90, 650, labels=2)
    queries = [random_graph(seed, 8, 17 + seed % 6, labels=2) for seed in range(8)]
    expected, hasty = pivot_with(graph, queries, rules_off=Rule.PATIENCE, first_budget=8)
    answers, patient = pivot_with(graph, queries, first_budget=8)
    assert answers == expected
    assert patient["cut_off_steps"] < 0.7 * hasty["cut_off_steps"]
    assert patient["steps"] < hasty["steps"]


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
        ("(a:P)-[:knows]->(b:P)", "a", "directed"),
        ("(a:P)-[:knows]-(a)", "a", "loop"),
    ],
)
def test_queries_that_cannot_be_answered(people, query, pivot, message):
    with pytest.raises(fsm.InputError, match=message):
        fsm.psi(people, query, pivot)


def test_a_label_left_out_matches_any(people):
    assert [answer.nodes for answer in fsm.psi(people, ["(a:P)--(b:C)", "(a)-[:lives]-(b:P)"])] == [(1,), (2,)]


def test_a_time_limit_never_reads_as_no_match(people):
    assert not fsm.psi(people, "(a:P)-[:knows]-(b:P)", time_limit=0)[0].complete


def test_a_prepared_graph_keeps_its_signatures_and_refuses_reading_options(people):
    fsm.psi(people, "(a:P)", strategy="pessimist")
    kept = people.signatures["matrix", 2]
    fsm.psi(people, "(a:C)", strategy="optimist")
    assert np.shares_memory(people.signatures["matrix", 2], kept)
    with pytest.raises(fsm.InputError, match="already prepared"):
        fsm.psi(people, "(a:P)", directed=True)
