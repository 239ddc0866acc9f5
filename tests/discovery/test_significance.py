"""`fsm match --count --significance`."""

import itertools
import json

import pytest
from oracle import KINDS, as_networkx, random_graph

import fsm
from fsm.cli.main import main
from fsm.discovery.induced import CountingPlan
from fsm.matching.request import MatchOptions, pin_queries
from fsm.running.control import Control
from fsm.running.pool import Pool
from fsm.sharing.options import ShareOptions
from psi.engine.settings import EngineSettings

EXAMPLE = str(fsm.example_graph())
TRIANGLE = "(a:Company)-[:works_at]-(b:Engineer)-[:knows]-(c:Engineer)-[:works_at]-(a)"
STAR = "(a:Engineer)-[:works_at]-(b:Company)-[:works_at]-(c:Engineer)"


def answers(capsys, queries, *flags, status=0):
    assert main(["match", EXAMPLE, str(queries), "--count", "--format", "jsonl", *flags]) == status
    return [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize(("kind", "unique"), list(itertools.product(KINDS, [False, True])))
def test_inclusion_and_exclusion_gives_the_induced_counts(kind, unique):
    graph = fsm.load(as_networkx(random_graph(1, 14, 45, **KINDS[kind])))
    patterns = fsm.mine(graph, 1, max_vertices=4, max_edges=4)[:]
    queries, options = pin_queries(graph, patterns[:: 1 + len(patterns) // 15]), MatchOptions(None, True, unique)
    with Pool(graph, EngineSettings(), 1, Control()) as pool:
        plans = (CountingPlan(graph, queries, options, may_expand) for may_expand in (True, False))
        summed, listed = (plan.count(pool, queries, ShareOptions()) for plan in plans)
    assert summed == listed and any(answer.count for answer in listed)


def test_a_triangle_stands_out_and_a_star_is_kept(capsys, tmp_path):
    (tmp_path / "queries").write_text(f"{TRIANGLE}\n{STAR}\n(a:Wizard)-[:knows]-(b:Engineer)\n")
    triangle, star, absent = answers(capsys, tmp_path / "queries", "--unique", "--significance", "19")
    assert (triangle["count"], triangle["p_value"], triangle["samples"]) == (36, 0.05, 19)
    assert 0 < triangle["expected"] < 3 and triangle["z_score"] > 10
    assert (star["expected"], star["spread"], star["z_score"], star["p_value"]) == (star["count"], 0, None, 1)
    assert (absent["count"], absent["expected"], absent["complete"]) == (0, 0, True)


def test_the_figures_depend_on_the_seed_alone(capsys):
    flags = ["--threads 1", "--threads 3", "--seed 1"]
    one, three, other = (answers(capsys, TRIANGLE, "--significance", "9", *own.split()) for own in flags)
    assert one == three != other


def test_wildcards_and_pins_are_set_against_the_same_graphs(capsys):
    (plain,) = answers(capsys, TRIANGLE, "--significance", "9")
    assert answers(capsys, TRIANGLE.replace("works_at", "*"), "--significance", "9") == [plain]
    (pinned,) = answers(capsys, TRIANGLE, "--significance", "9", "--pin", "a=company1")
    assert pinned["count"] == 2 and pinned["expected"] < plain["expected"]


def test_a_stop_leaves_the_figures_open(capsys):
    (answer,) = answers(capsys, TRIANGLE, "--significance", "9", "--time-limit", "0", status=3)
    assert (answer["complete"], answer["expected"], answer["samples"]) == (False, None, 0)


@pytest.mark.parametrize(
    ("flags", "message"),
    [("9", "give --count"), ("1 --count", "2 or more"), ("9 --count --limit 5", "leave out --limit")],
)
def test_mistakes(flags, message, capsys):
    assert main(["match", EXAMPLE, TRIANGLE, "--significance", *flags.split()]) == 2
    assert message in capsys.readouterr().err
