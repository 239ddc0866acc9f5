"""A shared plan gives the answers of one-at-a-time matching."""

import re
from dataclasses import replace

import networkx as nx
import pytest

import fsm
from fsm.sharing import costs, switching
from psi.errors import InputError
from psi.pattern import Pattern

RING = "(a)--(b), (b)--(c), (c)--(d), (d)--(a)"
RULES = [RING, f"{RING}, (a)--(e)", f"{RING}, (a)--(e), (c)--(f)", f"{RING}, (a)--(e), (e)--(f)"]


def compare(graph, queries, capsys, share="always", **options):
    """Returns the plan."""
    graph = fsm.load(graph)
    expected = fsm.match(graph, queries, count=True, share="never", **options)
    assert fsm.match(graph, queries, count=True, share=share, explain=True, **options) == expected
    return capsys.readouterr().err


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("options", [{}, {"unique": True}, {"induced": True}, {"threads": 3}])
def test_counts_are_equal(make_case, capsys, directed, options):
    plans = "".join(compare(*make_case(seed, directed), capsys, **options) for seed in range(12))
    assert plans.count("read part") > 40


def test_counts_are_equal_with_every_possible_join_and_tiny_tasks(make_case, capsys, monkeypatch):
    monkeypatch.setattr(costs.Costs, "seconds", lambda self, query, steps=(): 1 / (1 + len(steps)))
    monkeypatch.setattr("fsm.matching.walking.TASK_STEPS", 2000)
    plans = "".join(compare(*make_case(seed, seed % 3 == 0), capsys, threads=2) for seed in range(40))
    assert re.search(r"join part \d+ as [\d ]+ on \d+ \d+", plans)
    assert re.search(r"intersect for [\d ]+, join part", plans)


def test_joined_parts_take_different_vertices(capsys, monkeypatch):
    monkeypatch.setattr(costs.Costs, "seconds", lambda self, query, steps=(): 1 / (1 + len(steps)))
    bowtie = "(a)--(b), (b)--(c), (c)--(a), (a)--(d), (d)--(e), (e)--(a)"
    queries = [bowtie, f"{bowtie}, (b)--(f)"]
    answers = fsm.match(nx.complete_graph(6), queries, count=True, share="always", explain=True)
    assert [answer.count for answer in answers] == [720, 720]
    assert "join part" in capsys.readouterr().err


@pytest.mark.parametrize("megabytes", [0, 0.0001, 0.002])
def test_a_small_cache_changes_no_answer(make_case, capsys, megabytes):
    plans = "".join(compare(*make_case(seed), capsys, cache_memory=megabytes) for seed in range(10))
    assert ("read part" in plans) == (megabytes > 0)


def test_a_part_that_outgrows_its_estimate_is_dropped(capsys, monkeypatch):
    measure = costs.Costs._measure
    monkeypatch.setattr(costs.Costs, "_measure", lambda *given: replace(measure(*given), size_in_bytes=1))
    assert "1 parts outgrew the cache" in compare(nx.complete_graph(12), RULES, capsys, cache_memory=0.01)


def test_clusters_take_turns_in_a_cache_that_holds_one(capsys):
    graph = nx.disjoint_union(nx.complete_graph(20), nx.complete_graph(20))
    nx.set_node_attributes(graph, {v: "AB"[v // 20] for v in graph}, "label")
    queries = [rule.replace(")", f":{label})") for label in "AB" for rule in RULES]
    assert "8 queries used 2 cached parts" in compare(graph, queries, capsys, cache_memory=6, threads=1)


def test_a_part_with_one_user_is_not_cached(capsys):
    assert "no common part" in compare(nx.complete_graph(6), [RING, "(a)--(b), (b)--(c), (c)--(a)"], capsys)


def test_isomorphic_queries_are_answered_once_unless_their_pins_differ(capsys):
    paths = ["(a)--(b)--(c)", "(c)--(b)--(a)", "(b)--(a)--(c)"]
    assert compare(nx.star_graph(4), paths, capsys, "auto").count("isomorphic to query 0") == 2
    assert compare(nx.star_graph(4), paths, capsys, "auto", pins={"a": 0}).count("isomorphic to query 0") == 1


@pytest.mark.parametrize("options", [{"limit": 7}, {"pins": {"a": 1}}, {"method": "dualiso"}])
def test_what_cannot_be_shared_says_so(capsys, options):
    assert "one at a time: " in compare(nx.complete_graph(7), RULES, capsys, **options)


def test_listing_keeps_its_order(capsys):
    graph = nx.complete_graph(6)
    assert list(fsm.match(graph, RULES, share="always", explain=True)) == list(fsm.match(graph, RULES, share="never"))
    assert "another order" in capsys.readouterr().err


@pytest.mark.parametrize("place", [0, 1])
def test_auto_can_switch_in_the_middle_of_a_run(capsys, monkeypatch, place):
    would_pay = switching.SwitchingWalker._would_pay
    for name in ("TRIAL_SECONDS", "MARGIN"):
        monkeypatch.setattr(switching, name, 0)
    monkeypatch.setattr(switching.SwitchingWalker, "_would_pay", lambda s, at, t: at >= place and would_pay(s, at, t))
    graph = nx.gnm_random_graph(2000, 12000, seed=0)
    assert f"with {place} of 4 searches already done" in compare(graph, RULES, capsys, "auto", threads=1)


def test_auto_does_not_plan_a_short_run(capsys):
    assert "too short" in compare(nx.complete_graph(6), RULES, capsys, "auto")


@pytest.mark.parametrize("seconds", [0, 0.5])
def test_a_stopped_run_says_that_it_is_incomplete(seconds):
    ring = [(v, (v + 1) % 3, None) for v in range(3)]
    queries = [Pattern((None,) * n, (*ring, *((v, v + 1, None) for v in range(2, n - 1)))) for n in (14, 15)]
    answers = fsm.match(nx.complete_graph(40), queries, count=True, share="always", time_limit=seconds)
    assert [answer.complete for answer in answers] == [False, False]


@pytest.mark.parametrize("options", [{"share": "yes"}, {"cache_memory": -1}, {"cache_memory": float("nan")}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        fsm.match(nx.complete_graph(4), RING, count=True, **options)
