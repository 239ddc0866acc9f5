"""Mining equals brute force, however it searches."""

import functools
import itertools

import networkx as nx
import numpy as np
import oracle
import pytest
from driving import mine, mine_with, prepared, run_fsm, small_scale, write_lg
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import at_least, by_form, random_graph

import fsm
from fsm.running import scheduler
from fsm.running.counting import Count
from fsm.running.measures import MinimumImage
from fsm.running.worker import Worker
from psi.engine import records
from psi.engine.query import Rule
from psi.engine.settings import STRATEGIES
from psi.engine.support import Precision
from psi.pattern import Pattern

KINDS = oracle.KINDS | oracle.SEVERAL_LABEL_KINDS
NOT_ONE_RULE_HERE = {Rule.EMBEDDINGS, Rule.ENOUGH_ARCS, Rule.OFFSETS, Rule.ALL_RULES}  # three are for collections
RULES = [0, *(rule for rule in Rule.__members__.values() if rule not in NOT_ONE_RULE_HERE)]
LIMITS = dict(max_vertices=5, max_edges=5)


@functools.cache
def case(kind, seed):
    graph = random_graph(seed, 9, 14, **KINDS[kind])
    return graph, oracle.supports(graph, **LIMITS)


def dense_case(seed):
    """Too large for brute force: near-cliques, where backjumping, twins and Hall sets all have work to do."""
    caves = nx.relaxed_caveman_graph(5, 7, 0.25, seed=seed)
    labels = random_graph(seed, len(caves), 0, labels=2).vertices
    return Pattern(labels, tuple((u, v, "e0") for u, v in caves.edges if u != v))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_every_kind_of_graph(kind, seed):
    graph, supports = case(kind, seed)
    for threshold in (1, 2, 3, 5):
        assert by_form(mine(graph, threshold, **LIMITS)) == at_least(supports, threshold)
        bounded = list(mine(graph, threshold, bounds_only=True, **LIMITS))
        assert by_form(bounded) == dict.fromkeys(at_least(supports, threshold), threshold)
        assert not any(pattern.exact for pattern in bounded)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    labels=st.lists(st.sampled_from("ab"), min_size=6, max_size=6),
    edges=st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5), st.sampled_from("xy")), max_size=8),
    directed=st.booleans(),
    threshold=st.integers(1, 3),
)
def test_without_size_limits(labels, edges, directed, threshold):
    edges = {(u, v, label) for u, v, label in edges if u < v or (directed and u != v)}
    graph = Pattern(tuple(labels), tuple(sorted(edges)), directed)
    assert by_form(mine(graph, threshold)) == at_least(oracle.supports(graph), threshold)


@pytest.mark.parametrize("rule", [*RULES, Rule.ALL_RULES])
@pytest.mark.parametrize("first_budget", [1, 1024])
def test_each_rule_off(rule, first_budget):
    for kind in KINDS:
        graph, supports = case(kind, 0)
        patterns, _ = mine_with(graph, dict(support=2, **LIMITS), rules_off=rule, first_budget=first_budget)
        assert by_form(patterns) == at_least(supports, 2)


@pytest.mark.parametrize("seed", range(2))
def test_rules_agree_with_plain_search_in_dense_regions(seed):
    graph, request = dense_case(seed), dict(support=9, max_vertices=6, max_edges=8)
    plain, _ = mine_with(graph, request, rules_off=Rule.ALL_RULES & ~Rule.SUBPATTERNS, first_budget=1 << 40)
    assert len(plain) > 200
    for rule in RULES:
        assert mine_with(graph, request, rules_off=rule, first_budget=2)[0] == plain


@pytest.mark.parametrize(
    ("kind", "threshold", "max_vertices"),
    [
        (dict(labels=1), 110, 5),
        (dict(directed=True), 30, 4),
        (dict(labels=3, several=True), 45, 4),
        (dict(labels=12), 7, 4),
    ],
)
def test_graphs_with_hubs(kind, threshold, max_vertices):
    graph, request = oracle.graph_with_hubs(1, 300, **kind), dict(support=threshold, max_vertices=max_vertices)
    expected = oracle.frequent_patterns(graph, threshold, max_vertices)
    assert len(expected) > 10
    for rule in RULES:
        assert by_form(mine_with(graph, request, rules_off=rule)[0]) == expected
    assert by_form(mine_with(graph, request, threads=3, accelerated=False, first_budget=4)[0]) == expected


@pytest.mark.parametrize("kind", KINDS)
def test_witnesses_of_earlier_patterns_are_reused(kind):
    graph, request = (
        random_graph(3, 100, 900, **KINDS[kind]),
        dict(support=24 if "several" in kind else 33, max_vertices=4, max_edges=4),
    )
    plain, without = mine_with(graph, request, rules_off=Rule.REUSE | Rule.TREES)
    assert without["reused"] == without["spared"] == 0
    patterns, statistics = mine_with(graph, request, rules_off=Rule.TREES)
    assert patterns == plain
    assert statistics["reused"] > 0
    patterns, statistics = mine_with(graph, request)
    assert patterns == plain
    assert statistics["spared"] > 0


@pytest.mark.parametrize("threads", [2, 11])
def test_threads_that_share_witnesses_agree_with_one_that_has_none(monkeypatch, threads):
    graph, request = dense_case(1), dict(support=9, max_vertices=6, max_edges=9)
    plain, _ = mine_with(graph, request, rules_off=Rule.REUSE)
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 2000)
    patterns, statistics = mine_with(graph, request, threads=threads)
    assert patterns == plain
    assert statistics["reused"] > 0


@pytest.mark.parametrize("is_one_process", [True, False])
def test_a_worker_uses_the_witnesses_of_the_others_in_its_process(is_one_process):
    graph, shared = prepared(Pattern(("A",) * 7, tuple(itertools.combinations(range(7), 2)))), {}
    first = Worker(graph.arrays, small_scale({}), shared)
    second = Worker(graph.arrays, small_scale({}), shared if is_one_process else {})
    ring = [(0, 1, 0), (1, 2, 0), (2, 3, 0), (3, 0, 0)]

    def reused(worker, edges):
        task = Count(records.pack([(0, [0] * 4, edges, -1)], False), 7, Precision.EXACT, 10**6, 10**6, MinimumImage())
        return task.run(worker, bytearray(1)).statistics["reused"]

    assert reused(first, ring) == 0 < reused(first, ring), "a pattern's witnesses are filed when the next begins"
    assert (reused(second, [*ring, (0, 2, 0)]) > 0) == is_one_process


def test_small_patterns_spare_their_descendants_refutations():
    graph, request = random_graph(5, 600, 1300, labels=2), dict(support=12, max_vertices=6, bounds_only=True)
    patterns, statistics = mine_with(graph, request)
    plain, without = mine_with(graph, request, rules_off=Rule.AHEAD)
    assert patterns == plain
    assert statistics["refuting_steps"] < without["refuting_steps"]


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("signature_method", ["matrix", "exploration"])
def test_every_strategy(strategy, signature_method):
    for kind in ("labelled", "directed-parallel", "several"):
        graph, supports = case(kind, 1)
        engine = dict(strategy=strategy, signature_method=signature_method, first_budget=4)
        assert by_form(mine_with(graph, dict(support=2, **LIMITS), **engine)[0]) == at_least(supports, 2)


def test_without_offset_tables_and_hub_bitsets():
    graph, request = random_graph(0, 30, 220, labels=2), dict(support=12, max_vertices=4)
    expected, _ = mine_with(graph, request)
    assert len(expected) > 20
    for first_budget in (1, 1024):
        assert mine_with(graph, request, accelerated=False, first_budget=first_budget)[0] == expected


@pytest.mark.parametrize("bounds_only", [False, True])
@pytest.mark.parametrize("threads", [2, 5])
def test_split_records(monkeypatch, threads, bounds_only):
    graph, request = dense_case(0), dict(support=10, max_vertices=5, bounds_only=bounds_only)
    expected, _ = mine_with(graph, request)
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 1)
    monkeypatch.setattr(scheduler, "LONGEST_TASK", 20)
    patterns, statistics = mine_with(graph, request, threads=threads, first_budget=4)
    assert patterns == expected
    assert statistics["splits"] > 0


@pytest.mark.parametrize("shortest_task", [1, 2000, 10**6])
def test_tasks_that_occupy_several_threads(monkeypatch, shortest_task):
    graph, request = dense_case(0), dict(support=10, max_vertices=5)
    expected, _ = mine_with(graph, request)
    monkeypatch.setattr(scheduler, "MOST_FRESH_TASKS", 1)
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", shortest_task)
    assert mine_with(graph, request, threads=3)[0] == expected


def test_dropping_inherited_domains_changes_nothing():
    graph = dense_case(1)
    expected = list(mine(graph, 9, max_vertices=5))
    for megabytes in (0, 0.005):
        assert list(mine(graph, 9, max_vertices=5, domain_memory=megabytes)) == expected


def test_a_large_file_read_ahead_and_built_on_several_threads(tmp_path):
    ends = np.random.default_rng(0).integers(0, 600_000, (800_000, 2))
    path = tmp_path / "large.lg"
    vertices = "".join(f"v {v} {v % 3}\n" for v in range(600_000))
    path.write_text(vertices + "".join(f"e {u} {v}\n" for u, v in ends.tolist()))
    one, several = fsm.load(path, threads=1), fsm.load(path, threads=3)
    assert one.fingerprint() == several.fingerprint()
    edges = np.unique(np.sort(ends[ends[:, 0] != ends[:, 1]]), axis=0)
    assert one.edge_count == len(edges)
    arcs = np.concatenate([edges, edges[:, ::-1]])
    middles = np.intersect1d(*(arcs[(arcs[:, 0] % 3 == 0) & (arcs[:, 1] % 3 == label), 0] for label in (1, 2)))
    expected = np.unique(arcs[(arcs[:, 0] % 3 == 1) & np.isin(arcs[:, 1], middles), 0])
    query = Pattern((1, 0, 2), ((0, 1, None), (1, 2, None)))
    assert list(fsm.psi(several, query)[0].nodes) == expected.tolist()


def test_portable_path(tmp_path):
    path = write_lg(tmp_path / "graph.lg", random_graph(1, 700, 9000, labels=2))
    arguments = "mine", path, "--support", 300, "--max-vertices", 4, "--strategy", "pessimist"
    expected = run_fsm(*arguments).stdout
    assert expected.count("\n") > 20
    assert run_fsm(*arguments, PSIMINE_PORTABLE="1").stdout == expected


@pytest.mark.parametrize("kind", oracle.KINDS)
def test_renumbering_changes_nothing_even_for_large_patterns(kind):
    graph = random_graph(6, 9, 14, **KINDS[kind])
    expected = list(mine(graph, 1, max_vertices=9))
    assert max(len(pattern.vertices) for pattern in expected) >= 7
    for seed in range(2):
        assert list(mine(oracle.renumbered(graph, seed), 1, max_vertices=9)) == expected


def test_large_patterns_equal_networkx():
    graph = nx.circular_ladder_graph(4)
    mined = [nx.Graph(pattern.to_networkx()) for pattern in mine(oracle.from_networkx(graph), 1)]
    distinct = {}
    for part in oracle.connected_subgraphs(oracle.from_networkx(graph), 8, 12):
        simple = nx.Graph([edge[:2] for edge in part.edges])
        alike = distinct.setdefault(tuple(sorted(degree for _, degree in simple.degree)), [])
        if not any(nx.is_isomorphic(simple, other) for other in alike):
            alike.append(simple)
    assert len(mined) == sum(map(len, distinct.values()))
    for part in (part for alike in distinct.values() for part in alike):
        assert any(nx.is_isomorphic(part, pattern) for pattern in mined)


def test_the_number_of_connected_graphs():
    counts = [0] * 8
    for pattern in mine(oracle.from_networkx(nx.complete_graph(7)), 7):
        counts[len(pattern.vertices)] += 1
    assert counts[2:] == [1, 2, 6, 21, 112, 853]  # OEIS A001349


def test_the_number_of_connected_digraphs():
    mined = mine(oracle.from_networkx(nx.complete_graph(4, nx.DiGraph)), 4)
    assert [sum(len(pattern.vertices) == size for pattern in mined) for size in (2, 3, 4)] == [2, 13, 199]  # A003085
