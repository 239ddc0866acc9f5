"""Mining a collection equals brute force, with and without the lattice and the kept embeddings."""

import functools
from dataclasses import replace

import networkx as nx
import oracle
import pytest
from driving import mine, mine_with, prepared
from oracle import at_least, by_form, canonical, random_graph

from fsm.mining.request import Request
from fsm.mining.run import MiningRun, Resources
from fsm.running import scheduler
from fsm.running.control import Control
from fsm.running.measures import GraphCount
from psi.engine import records
from psi.engine.query import Rule
from psi.engine.settings import EngineSettings
from psi.pattern import Pattern

KINDS = oracle.KINDS | oracle.SEVERAL_LABEL_KINDS
SHORTCUTS = Rule.LATTICE | Rule.PLACES | Rule.EMBEDDINGS | Rule.ENOUGH_ARCS | Rule.OFFSETS
MAX_EDGES, THRESHOLD = 5, 3


@functools.cache
def case(kind):
    """More graphs than a word has bits, in families that share large parts; and the graphs that hold each pattern."""
    graphs, holders = [], {}
    for number in range(70):
        whole = random_graph(number % 9, 6, 8, **KINDS[kind])
        lacked = number % len(whole.edges)
        graph = oracle.renumbered(replace(whole, edges=whole.edges[:lacked] + whole.edges[lacked + 1 :]), number)
        graphs.append(graph)
        for pattern in {canonical(part) for part in oracle.connected_subgraphs(graph, 64, MAX_EDGES)}:
            holders.setdefault(pattern, []).append(number)
    return graphs, {pattern: tuple(numbers) for pattern, numbers in holders.items() if len(numbers) >= THRESHOLD}


def supports(kind):
    return {pattern: len(numbers) for pattern, numbers in case(kind)[1].items()}


def mined(graphs, request=(), **options):
    request = dict(support=THRESHOLD, per_graph=True, max_edges=MAX_EDGES) | dict(request)
    return mine_with(graphs, request, **options)[0]


@pytest.mark.parametrize("kind", KINDS)
def test_each_shortcut_off(kind):
    graphs = case(kind)[0]
    expected = mined(graphs)
    assert by_form(expected) == supports(kind)
    for rule in Rule.LATTICE, Rule.PLACES, Rule.EMBEDDINGS, Rule.ENOUGH_ARCS, SHORTCUTS:
        assert mined(graphs, rules_off=rule) == expected
    for rule in 0, Rule.OFFSETS:
        assert mined(graphs, accelerated=False, first_budget=1, rules_off=rule) == expected


@pytest.mark.parametrize("kind", ["labelled", "directed-parallel", "several-directed"])
def test_records_that_come_back_unfinished_or_without_layers(monkeypatch, kind):
    graphs, holders = case(kind)
    expected = mined(graphs)
    options = dict(per_graph=True, max_edges=MAX_EDGES, threads=3)
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 100)
    monkeypatch.setattr(scheduler, "LONGEST_TASK", 100)
    for megabytes in 0, 0.05, 100:
        assert list(mine(graphs, THRESHOLD, domain_memory=megabytes, **options)) == expected
    located = mine(graphs, THRESHOLD, bounds_only=True, occurrences=True, **options)
    assert {canonical(pattern): pattern.graphs for pattern in located} == holders


def test_checkpoints_with_and_without_embeddings_and_reductions_resume(monkeypatch, tmp_path):
    graphs = case("labelled")[0]
    expected, collection = mined(graphs), prepared(graphs)
    request = Request(support=THRESHOLD, per_graph=True, max_edges=MAX_EDGES)
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 50)
    for stops in range(1000):
        control, turns = Control(), iter(range(8 + stops, -(10**9), -1))
        settings = EngineSettings(rules_off=SHORTCUTS * (stops % 2))
        run = MiningRun(collection, request, settings, Resources(2, checkpoint=tmp_path), control)
        run.on_progress = lambda *_, turns=turns, control=control: next(turns) or control.request_stop("stopped")
        patterns = list(run.patterns())
        if run.outcome.complete:
            break
    assert stops > 2
    assert patterns == expected


@pytest.mark.parametrize("kind", ["labelled", "directed-parallel", "several"])
@pytest.mark.parametrize("rules_off", [0, SHORTCUTS])
def test_induced_and_closed(kind, rules_off):
    graphs, holders = case(kind)
    small = {p: numbers for p, numbers in holders.items() if len(p.edges) <= 4}
    induced = {p: sum(any(oracle.embeddings(p, graphs[n], induced=True)) for n in small[p]) for p in small}
    assert by_form(mined(graphs, dict(induced=True, max_edges=4), rules_off=rules_off)) == at_least(induced, THRESHOLD)
    absorbed = {
        form
        for larger in small
        for part in oracle.connected_subgraphs(larger, 64, len(larger.edges) - 1)
        if len(part.edges) < len(larger.edges) and small[form := canonical(part)] == small[larger]
    }
    closed = mined(graphs, dict(closed=True, max_edges=4), rules_off=rules_off)
    assert by_form(closed) == {p: len(small[p]) for p in small.keys() - absorbed}


@pytest.mark.parametrize("padding", [250, 253, 65_533])
def test_graphs_too_large_for_narrow_lanes(padding):
    """Isolated vertices come before or after each graph's own."""
    graphs = case("plain")[0][:4]

    def padded(graph, first):
        edges = tuple((u + first, v + first, label) for u, v, label in graph.edges)
        return replace(graph, vertices=graph.vertices + ("L0",) * padding, edges=edges)

    assert mined([padded(graph, padding * (n % 2)) for n, graph in enumerate(graphs)]) == mined(graphs)


def test_labels_that_few_graphs_have():
    common, rare = Pattern(("a", "a"), ((0, 1, "e0"),)), [random_graph(seed % 3, 6, 7, labels=2) for seed in range(6)]
    found = mined([graph for own in rare for graph in [common] * 40 + [own]])
    assert by_form(found) == by_form(mined(rare)) | {canonical(common): 240}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("request_", [{}, {"pivot_label": "L0"}])
def test_large_patterns_come_in_the_same_order(kind, request_):
    graph, request = random_graph(6, 7, 11, **KINDS[kind]), dict(support=1, max_edges=8, **request_)
    expected, _ = mine_with(graph, request, rules_off=Rule.LATTICE)
    assert max(len(pattern.edges) for pattern in expected) >= 6
    for rule in 0, Rule.PLACES:
        assert mine_with(graph, request, rules_off=rule)[0] == expected


def test_embeddings_spare_most_searches():
    tree = oracle.from_networkx(nx.balanced_tree(2, 3))
    graphs, request = [oracle.renumbered(tree, seed) for seed in range(40)], dict(support=40, per_graph=True)
    (found, statistics), (expected, plain) = (
        mine_with(graphs, request, rules_off=rule) for rule in (0, Rule.EMBEDDINGS)
    )
    assert found == expected
    assert 2 * statistics["steps"] < plain["steps"]


def test_a_full_level_sheds_embeddings_before_bitsets(monkeypatch):
    graphs, sizes, lightened = case("labelled")[0], [], GraphCount.lightened

    def watched(measure, graph, batch):
        light = lightened(measure, graph, batch)
        assert {len(records.layers(light, start)) for start in records.starts(light)[:-1]} == {2}  # words
        sizes.append((len(light), len(batch)))
        return light

    expected = mined(graphs)
    monkeypatch.setattr(GraphCount, "lightened", watched)
    assert list(mine(graphs, THRESHOLD, per_graph=True, max_edges=MAX_EDGES, domain_memory=0.01)) == expected
    assert sizes
    assert all(light < whole for light, whole in sizes)
