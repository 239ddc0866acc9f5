import networkx as nx
import pytest

import fsm
from fsm.collection.containment import COUNTERS, CollectionSearch, prepare_search
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.collection.light_filters import LightFilter
from psi.collection.verifier import Decision
from psi.engine.query import Rule
from psi.engine.settings import EngineSettings
from psi.formats import read_queries

ALL_FILTERS = (1 << LightFilter.PASSED) - 1


@pytest.mark.parametrize("induced", [False, True])
def test_equals_networkx_with_each_filter_on_and_off(case, induced):
    alone = [1 << number for number in range(LightFilter.PASSED)]
    for filters_off in (0, ALL_FILTERS, *alone, *(ALL_FILTERS - one for one in alone)):
        assert case.search(induced=induced, filters_off=filters_off) == case.expected(induced)
        counts = {decision: case.statistics[name] for decision, name in COUNTERS.items()}
        assert sum(counts.values()) == len(case.graphs) * len(case.queries)
        assert not any(counts[number] for number in range(LightFilter.PASSED) if filters_off >> number & 1)


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("rules_off", [0, Rule.TWINS, Rule.BACKJUMP | Rule.NOGOODS | Rule.HALL])
def test_sip1_equals_networkx(case, induced, rules_off):
    assert case.search(induced=induced, first_budget=1, rules_off=rules_off, threads=3) == case.expected(induced)
    assert case.statistics[COUNTERS[Decision.CONTAINED_BY_SIP1]]


@pytest.mark.parametrize(
    ("graph", "query", "decision"),
    [
        ("(:A)--(:A)", "(:A)--(:A)--(:A)", LightFilter.VERTICES),
        ("(:A)--(:A)", "(:A)--(:B)", LightFilter.LABELS),
        ("(:A)--(:B)--(:B)", "(:A)--(:B)--(:A)", LightFilter.LABEL_COUNTS),
        ("(:A)--(:A)--(:A)--(:B)", "(a:A)--(:A)--(:A)--(a)", LightFilter.DEGREES),
        ("(:A)--(:B)--(:B)--(:A)", "(:A)--(:B)--(:A)", LightFilter.DOMAINS),
        ("(a:A)--(:A)--(:A)--(:A)--(a)", "(a:A)--(:A)--(:A)--(a)", Decision.REFUTED),
    ],
)
def test_each_filter_rejects_what_the_earlier_ones_pass(collection, graph, query, decision):
    prepared = collection(graph, query)
    with Pool(prepared, EngineSettings(), 1, Control()) as pool:
        [answer] = CollectionSearch(pool, prepare_search(prepared, read_queries(query))).answers()
    assert answer.graphs == (1,)
    assert pool.statistics[COUNTERS[decision]] == 1


def test_a_disconnected_query_stays_within_one_graph(collection):
    graphs = collection("(:A)--(:B), (:C), (:C)", "(:C)--(:C), (:A), (:B)", "(:A)--(:B), (:C)--(:C)")
    assert fsm.search(graphs, "(:A)--(:B), (:C)--(:C)")[0].graphs == (2,)


def test_windows_that_cross_words_and_more_queries_than_a_batch():
    lengths = [3, 64, 61, 0, 130, 1, 63, 65, 128, 5, 40, 0]
    sizes = [*range(1, 65), *range(64, 0, -7)]
    answers = fsm.search([nx.path_graph(length) for length in lengths], map(nx.path_graph, sizes), threads=2)
    assert [answer.graphs for answer in answers] == [
        tuple(place for place, length in enumerate(lengths) if length >= size) for size in sizes
    ]


def test_one_graph_no_edges_and_no_queries():
    assert [answer.graphs for answer in fsm.search(nx.cycle_graph(4), map(nx.cycle_graph, (3, 4)))] == [(), (0,)]
    assert fsm.search([nx.empty_graph(1), nx.empty_graph(2)], nx.empty_graph(2))[0].graphs == (1,)
    assert fsm.search(nx.path_graph(2), []) == []


def test_a_missing_label_is_a_complete_answer(collection):
    answers = fsm.search(collection("(:A)--(:B)", "(:A)"), ["(:Z)", "(:A)", "(:A)--(:A)"])
    assert answers == [fsm.SearchAnswer(0, (), True), fsm.SearchAnswer(1, (0, 1), True), fsm.SearchAnswer(2, (), True)]


def test_postponed_graphs_are_decided_later():
    graphs = [nx.turan_graph(12, parts) for parts in (5, 6, 4, 5, 7, 5)] * 3
    graph = fsm.load(graphs)
    with Pool(graph, EngineSettings(first_budget=1), 2, Control()) as pool:
        [answer] = CollectionSearch(pool, prepare_search(graph, read_queries(nx.complete_graph(6)))).answers()
    assert (answer.graphs, answer.complete) == ((1, 4, 7, 10, 13, 16), True)
    assert pool.statistics["postponed"]


def test_a_hard_graph_holds_up_no_other_and_is_not_taken_for_a_miss(hard_graph):
    graphs = fsm.load([hard_graph, nx.complete_graph(16)] * 5)
    hard, easy = fsm.search(graphs, [nx.complete_graph(16), nx.path_graph(3)], threads=1, time_limit=2)
    assert (hard.graphs, hard.complete) == ((1, 3, 5, 7, 9), False)
    assert (easy.count, easy.complete) == (10, True)


def test_no_time_at_all():
    assert fsm.search([nx.path_graph(3)] * 2, nx.path_graph(2), time_limit=0) == [fsm.SearchAnswer(0, (), False)]
