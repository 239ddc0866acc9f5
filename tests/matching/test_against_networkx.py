import networkx as nx
import pytest

import fsm
from fsm.matching.counting import count_embeddings
from fsm.matching.request import MatchOptions, pin_queries
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine.query import Rule
from psi.engine.settings import EngineSettings
from psi.formats import read_queries


def listed(graph, queries, **options):
    found = fsm.match(graph, queries, **options)
    rows = list(found)
    by_query = [[row.nodes for row in rows if row.query == answer.query] for answer in found.answers]
    assert [answer.count for answer in found.answers] == list(map(len, by_query))
    assert found.complete or "limit" in options
    return by_query


def counted(graph, queries, **options):
    answers = fsm.match(graph, queries, count=True, **options)
    assert all(answer.complete for answer in answers)
    return [answer.count for answer in answers]


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("pinned", [False, True])
def test_mappings_and_subgraphs(cases, induced, pinned):
    matched = 0
    for number, case in enumerate(cases):
        graph = fsm.load(case.graph, **case.reading)
        pins = {0: f"v{number % 5}"} if pinned else {}
        options = {"induced": induced, "pins": pins, "threads": 1, "method": ("auto", "dualiso")[number % 3 == 0]}
        wanted = [
            [nodes for nodes in case.embeddings(query, induced) if all(nodes[v] == pins[v] for v in pins)]
            for query in case.queries
        ]
        assert list(map(sorted, listed(graph, case.queries, **options))) == wanted, number
        assert counted(graph, case.queries, **options) == list(map(len, wanted)), number
        distinct = listed(graph, case.queries, unique=True, **options)
        assert counted(graph, case.queries, unique=True, **options) == list(map(len, distinct)), number
        for query, rows, mappings in zip(case.queries, distinct, wanted, strict=True):
            subgraphs = {case.subgraph(query, nodes) for nodes in mappings}
            assert set(rows) <= set(mappings) and len(rows) == len(subgraphs), number
            assert {case.subgraph(query, nodes) for nodes in rows} == subgraphs, number
            matched += bool(rows)
    assert matched > 30


def test_several_pins(cases):
    for case in cases:
        query = max(case.queries, key=lambda query: len(query.vertices))
        if (mappings := case.embeddings(query)) and len(query.vertices) > 2:
            chosen = mappings[len(mappings) // 2]
            pins = {2: chosen[2], 1: chosen[1]}
            wanted = [nodes for nodes in mappings if nodes[1:3] == chosen[1:3]]
            assert sorted(listed(case.graph, query, pins=pins, **case.reading)[0]) == wanted
            assert counted(case.graph, query, pins=pins, **case.reading) == [len(wanted)]
            assert counted(case.graph, query, pins={0: chosen[0], 1: chosen[0]}, **case.reading) == [0]


def test_order_is_the_same_however_the_search_is_split(cases, monkeypatch):
    for case in cases[:40]:
        graph = fsm.load(case.graph, **case.reading)
        whole = listed(graph, case.queries, threads=1)
        with monkeypatch.context() as patch:
            patch.setattr("fsm.matching.walking.TASK_STEPS", 30)
            patch.setattr("fsm.matching.walking.WAITING_BYTES", 30_000)
            patch.setattr("fsm.matching.listing.ROWS_PER_BLOCK", 6)
            assert listed(graph, case.queries, threads=3, method="dualiso") == whole
            assert listed(graph, case.queries, threads=2, limit=7) == [rows[:7] for rows in whole]
            assert counted(graph, case.queries, threads=3) == list(map(len, whole))
            limited = fsm.match(graph, case.queries, count=True, limit=7, threads=3)
            assert [(a.count, a.complete) for a in limited] == [(min(len(r), 7), len(r) < 7) for r in whole]


def sparse_queries():
    """Trees and near-trees, whose leaves overlap in many ways."""
    spider = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 4), (2, 5), (3, 6)])
    double_star = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 4), (1, 5), (1, 6)])
    return [
        spider,
        double_star,
        nx.complete_bipartite_graph(2, 3),
        nx.cycle_graph(6),
        nx.bull_graph(),
        nx.path_graph(6),
    ]


@pytest.mark.parametrize("rule", [0, Rule.ORBITS, Rule.TWINS, Rule.FILTER, Rule.HALL, Rule.BACKJUMP])
def test_no_rule_changes_a_count(rule):
    """The graph's options span several words, and it has hubs."""
    graph = fsm.load(nx.powerlaw_cluster_graph(140, 2, 0.7, seed=1))
    queries = pin_queries(graph, read_queries(sparse_queries()))

    def counts(rules_off):
        with Pool(graph, EngineSettings(rules_off=rules_off), 1, Control()) as pool:
            return [answer.count for answer in count_embeddings(pool, queries, MatchOptions())]

    assert counts(int(rule)) == counts(int(Rule.TWINS if rule != Rule.TWINS else 0))


def test_overlapping_leaves(tiny_tasks):
    graph = nx.gnm_random_graph(9, 17, seed=3)
    matchers = [nx.isomorphism.GraphMatcher(graph, query) for query in sparse_queries()]
    assert counted(graph, sparse_queries()) == [sum(1 for _ in m.subgraph_monomorphisms_iter()) for m in matchers]


def simulate(graph, query, dual):
    """The definition, applied until nothing changes."""
    arcs = {(u, v, label) for u, v, label in graph.edges(data="label")}
    needs = set(query.edges)
    if not graph.is_directed():
        arcs, needs = arcs | {(v, u, x) for u, v, x in arcs}, needs | {(v, u, x) for u, v, x in needs}
    elif dual:
        arcs, needs = arcs | {(v, u, (x,)) for u, v, x in arcs}, needs | {(v, u, (x,)) for u, v, x in needs}
    matches = [[v for v, label in graph.nodes(data="label") if label == wanted] for wanted in query.vertices]
    for _ in range(len(graph) * len(matches)):
        for u, v, label in needs:
            matches[u] = [x for x in matches[u] if any((x, y, label) in arcs for y in matches[v])]
    return {v: tuple(nodes) if all(matches) else () for v, nodes in enumerate(matches)}


@pytest.mark.parametrize(("call", "dual"), [(fsm.simple_simulation, False), (fsm.dual_simulation, True)])
def test_simulation(cases, call, dual):
    for case in cases:
        answers = call(case.graph, case.queries, **case.reading)
        assert [answer.nodes for answer in answers] == [simulate(case.graph, query, dual) for query in case.queries]
        assert all(answer.complete for answer in answers)
