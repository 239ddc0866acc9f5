"""The ways in which selection saves work, each on and off, against brute force and plain mining."""

import functools
from dataclasses import replace

import networkx as nx
import oracle
import pytest
from driving import mine, mine_with, prepared
from oracle import at_least, by_form, random_graph

import fsm
from fsm.mining import best_first, miner, shortcuts, slowdown
from fsm.mining.request import Request
from fsm.mining.run import MiningRun, Resources
from fsm.mining.shortcuts import Shortcut
from fsm.running import scheduler
from fsm.running.control import Control
from psi.engine.settings import EngineSettings

KINDS = oracle.KINDS | oracle.SEVERAL_LABEL_KINDS
LIMITS = dict(max_vertices=4, max_edges=5)
ALL_OFF = int(Shortcut.BEST_FIRST | Shortcut.CONFINE | Shortcut.PRESUME)
LARGER = random_graph(3, 60, 200, labels=3)


@functools.cache
def case(kind):
    graph = random_graph(5, 9, 15, **KINDS[kind])
    return graph, oracle.supports(graph, **LIMITS)


def found(graph, request, off=0, **settings):
    return mine_with(graph, request, rules_off=int(off), **settings)[0]


def plain(patterns):
    """Without what belongs to one run."""
    return [replace(pattern, id=0, parent=None) for pattern in patterns]


def labels_of(pattern):
    return {*pattern.vertices, *(label for _, _, label in pattern.edges)}


def steps(graph, request, off=0):
    return mine_with(graph, request, rules_off=int(off))[1]["steps"]


def stopped_after(turns, request):
    control, countdown = Control(), iter(range(turns, -(10**9), -1))
    run = MiningRun(prepared(LARGER), request, EngineSettings(), Resources(1), control)
    run.on_progress = lambda *_: next(countdown) or control.request_stop("stopped by the test")
    return list(run.patterns()), run.outcome


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("off", [0, Shortcut.BEST_FIRST])
def test_top_gives_the_highest_supports_in_mining_order(kind, off):
    graph, supports = case(kind)
    ranked = sorted(found(graph, LIMITS | {"support": 1}), key=lambda pattern: -pattern.support)
    assert by_form(ranked) == supports
    for count in 1, 7, 40, 10_000:
        assert plain(found(graph, LIMITS | {"top": count}, off)) == plain(ranked[:count])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("off", [0, Shortcut.CONFINE])
def test_required_labels(kind, off):
    graph, supports = case(kind)
    everything = found(graph, LIMITS | {"support": 2})
    assert by_form(everything) == at_least(supports, 2)
    labels = sorted({label for pattern in supports for label in labels_of(pattern)} - {None})
    for required in [*((label,) for label in labels), tuple(labels[:2]), tuple(labels[-3:])]:
        expected = [pattern for pattern in everything if labels_of(pattern) >= set(required)]
        request = LIMITS | {"support": 2, "require_labels": required}
        assert plain(found(graph, request, off)) == plain(expected)
        expected.sort(key=lambda pattern: -pattern.support)
        assert plain(found(graph, request | {"top": 9}, off)) == plain(expected[:9])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("off", [0, Shortcut.PRESUME])
def test_maximal(kind, off):
    graph, supports = case(kind)
    for threshold in 1, 2, 3:
        frequent = at_least(supports, threshold)
        maximal = {
            pattern: support
            for pattern, support in frequent.items()
            if not any(len(p.edges) == len(pattern.edges) + 1 and any(oracle.embeddings(pattern, p)) for p in frequent)
        }
        request = LIMITS | {"support": threshold}
        mined = found(graph, request | {"maximal": True}, off)
        assert by_form(mined) == maximal
        assert set(mined) <= set(found(graph, request)), "with plain mining's ids and parents"
        assert found(graph, request | {"maximal": True, "max_vertices": None, "max_edges": 3}, off) == found(
            graph, request | {"maximal": True, "max_vertices": None, "max_edges": 3}, ALL_OFF
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("off", [0, Shortcut.PRESUME])
def test_bounds_only(kind, off):
    graph, supports = case(kind)
    for threshold in 1, 2, 3:
        request = LIMITS | {"support": threshold}
        mined = found(graph, request | {"bounds_only": True}, off)
        assert by_form(mined) == dict.fromkeys(at_least(supports, threshold), threshold)
        assert mined == [replace(pattern, support=threshold, exact=False) for pattern in found(graph, request)]


@pytest.mark.parametrize("threads", [1, 3])
def test_presuming_may_end_at_any_point_and_then_nothing_is_held_back(threads, monkeypatch):
    graph, request = random_graph(3, 60, 500, labels=3), {"support": 16, "max_vertices": 4, "bounds_only": True}
    expected, last_levels = found(graph, request, Shortcut.PRESUME), set()
    for module, name in (scheduler, "SHORTEST_GENERATING"), (miner, "SECONDS_BETWEEN_RELEASES"):
        monkeypatch.setattr(module, name, 0)
    for power in range(30, 54):
        monkeypatch.setattr(shortcuts, "PATIENCE", int(1.25**power))
        run = MiningRun(prepared(graph), Request(**request), EngineSettings(), Resources(threads), Control())
        mined, presumed = [], [0]
        run.on_progress = lambda edges, *_, r=run, p=presumed: r._miner.scheduler.presumes and p.append(edges)
        for pattern in run.patterns():
            mined.append(pattern)
            assert run._miner.scheduler.presumes or run._miner.edges <= max(len(pattern.edges), presumed[-1] + 1) + 1
        assert mined == expected
        last_levels.add(presumed[-1])
    assert len(last_levels) > 2, "it ended in different levels"


def test_a_stop_while_patterns_are_presumed_leaves_gaps_only_in_the_last_size():
    request, lengths = Request(12, max_vertices=5, bounds_only=True), set()
    expected = list(mine(LARGER, 12, max_vertices=5, bounds_only=True))
    for turns in range(1, 60, 2):
        patterns, outcome = stopped_after(turns, request)
        earlier = [pattern for pattern in patterns if len(pattern.edges) < len(patterns[-1].edges)]
        assert earlier == expected[: len(earlier)] and set(plain(patterns)) <= set(plain(expected))
        assert outcome.complete == (patterns == expected)
        lengths.add(len(patterns))
    assert len(lengths) > 2


COMBINATIONS = [
    {"top": 40},
    {"top": 25, "closed": True},
    {"top": 25, "min_edges": 4},
    {"top": 25, "induced": True},
    {"top": 25, "pivot_label": "L1", "max_vertices": 4},
    {"top": 10, "pivot_label": "L1", "require_labels": ("L0", "L2"), "max_vertices": 4},
    {"top": 25, "require_labels": ("L2",), "closed": True},
    {"top": 25, "require_labels": ("L0", "L1", "L2"), "induced": True},
    {"top": 10, "maximal": True},
    {"maximal": True},
    {"maximal": True, "bounds_only": True},
    {"maximal": True, "max_vertices": None, "max_edges": 5},
    {"maximal": True, "closed": True, "occurrences": True},
    {"bounds_only": True, "occurrences": True},
    {"bounds_only": True, "require_labels": ("L0", "L1")},
    {"bounds_only": True, "pivot_label": "L0", "max_vertices": 4},
    {"maximal": True, "pivot_label": "L0", "max_vertices": 4},
    {"maximal": True, "require_labels": ("L0",), "min_edges": 3},
    {"require_labels": ("L0",), "closed": True},
    {"require_labels": ("L1",), "induced": True},
    {"require_labels": ("L0", "L2"), "exclude_labels": ("L1",), "occurrences": True},
]


@pytest.mark.parametrize("options", COMBINATIONS, ids=str)
def test_the_output_depends_on_no_shortcut_budget_or_thread_count(options, monkeypatch):
    request = {"support": 12, "max_vertices": 5} | options
    expected = found(LARGER, request)
    assert len(expected) > 3
    assert plain(expected) == plain(found(LARGER, request, ALL_OFF))
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 200)  # so that records are postponed, split and withdrawn
    monkeypatch.setattr(best_first, "LEAST_CANDIDATES", 1)
    assert found(LARGER, request, threads=4, first_budget=4) == expected
    assert list(mine(LARGER, domain_memory=0, threads=1, **request)) == expected


@pytest.mark.parametrize("options", [{"top": 60}, {"top": 30, "closed": True}, {"top": 30, "induced": True}, {}])
@pytest.mark.parametrize("required", [(), ("L2",), ("e1", "L0")])
def test_collections(options, required):
    graphs = [random_graph(seed, 7, 9, labels=3, edge_labels=2) for seed in range(40)]
    request = {"support": 3, "per_graph": True, "max_edges": 4, "require_labels": required} | options
    expected = found(graphs, request, ALL_OFF)
    assert expected and plain(found(graphs, request, first_budget=1)) == plain(expected)


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.balanced_tree(3, 2), nx.complete_bipartite_graph(3, 4)])
def test_both_generators_give_symmetric_patterns_the_same_code(graph):
    ranked = sorted(fsm.mine(graph, 1), key=lambda pattern: -pattern.support)
    assert plain(fsm.mine(graph, top=10_000)) == plain(ranked)


@pytest.mark.parametrize("options", [{"top": 50}, {"top": 50, "min_edges": 3}, {"require_labels": ("L0",)}])
def test_a_parent_is_a_subpattern_with_one_edge_fewer(options):
    mined = {pattern.id: pattern for pattern in mine(LARGER, 12, max_vertices=5, **options)}
    assert len(mined) >= 50 and any(pattern.parent in mined for pattern in mined.values())
    for pattern in mined.values():
        assert (pattern.parent is None) == (len(pattern.edges) == 1)
        if parent := mined.get(pattern.parent):
            assert len(parent.edges) + 1 == len(pattern.edges) and any(oracle.embeddings(parent, pattern))


def test_each_shortcut_saves_steps():
    graph, request = random_graph(3, 60, 500, labels=3), {"support": 10, "max_vertices": 4}
    required = {"require_labels": ("L0", "L1", "L2"), "max_vertices": 3}
    for options in {"top": 20}, required, {"maximal": True}, {"bounds_only": True}:
        assert steps(graph, request | options) < 0.8 * steps(graph, request | options, ALL_OFF)


def test_a_rare_label_among_endless_patterns():
    graph = nx.complete_graph(40)
    graph.add_edge(0, 40)
    nx.set_node_attributes(graph, {v: "rare" if v == 40 else "common" for v in graph}, "label")
    (best,) = fsm.mine(graph, top=1, require_labels="rare")
    assert (best.vertices, best.support) == (("common", "rare"), 1)
    none = fsm.mine(graph, 2, require_labels="rare")
    assert not list(none) and none.complete and "--require-label" in none.reason


def test_labels_that_no_pattern_can_join():
    graph = nx.disjoint_union(nx.complete_graph(40), nx.complete_graph(40))
    nx.set_node_attributes(graph, {v: "AB"[v // 40] for v in graph}, "label")
    assert not list(fsm.mine(graph, top=1, require_labels=["A", "B"]))


def test_ties_are_not_all_listed():
    assert [len(pattern.edges) for pattern in fsm.mine(nx.complete_graph(40), top=6)] == [1, 2, 3, 3, 3, 4]


@pytest.mark.parametrize(("size", "complete"), [(64, True), (70, False)])
def test_top_says_if_the_size_limit_hid_a_pattern(size, complete):
    assert fsm.mine(nx.cycle_graph(70), top=size - 1).complete == complete


@pytest.mark.parametrize("options", [{"top": 40}, {"top": 25, "closed": True}, {"top": 25, "induced": True}])
def test_a_stopped_top_gives_the_first_of_the_answer(options):
    request, lengths = Request(max_vertices=5, **options), set()
    expected = list(mine(LARGER, max_vertices=5, **options))
    for turns in range(1, 60, 4):
        patterns, outcome = stopped_after(turns, request)
        assert patterns == expected[: len(patterns)]
        assert outcome.complete == (patterns == expected)
        lengths.add(len(patterns))
    assert len(lengths) > 2


@pytest.mark.parametrize(("limits", "notes"), [({}, 1), ({"top": 20}, 1), ({"max_vertices": 12}, 0)])
def test_one_note_when_long_patterns_slow_a_run_down(limits, notes, monkeypatch, caplog):
    graph = nx.cycle_graph(12)
    assert fsm.mine(graph, 1, **limits).complete and not caplog.text
    monkeypatch.setattr(slowdown, "SLOW_SECONDS", 0)
    assert fsm.mine(graph, 1, **limits).complete
    assert caplog.text.count("--max-vertices") == caplog.text.count("fsm discover") == notes
