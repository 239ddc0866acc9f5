"""Models are fitted when they should be, predict better than chance, and never change an answer."""

import functools
import time

import numpy as np
import pytest
from driving import mine_with, pivot_with, run_fsm, write_lg
from oracle import random_graph

import fsm
from fsm.cli.statistics import print_statistics
from fsm.pivoted import answer_pivoted, pack_queries
from fsm.running import scheduler
from fsm.running.control import Control
from fsm.running.pool import Pool
from mpi_jobs import Executor
from psi.engine import learning
from psi.engine.query import Rule
from psi.engine.settings import EngineSettings
from psi.formats import read_queries
from psi.pattern import Pattern


def ring(labels):
    size = len(labels)
    return Pattern(tuple(f"L{label}" for label in labels), tuple((v, (v + 1) % size, "e0") for v in range(size)))


@functools.cache
def rings(count):
    graph = random_graph(2, 1500, 5000, labels=3)
    queries = [ring(labels) for labels in np.random.default_rng(0).integers(3, size=(count, 6))]
    return graph, queries, pivot_with(graph, queries)[0]


@pytest.fixture
def short_tasks(monkeypatch):
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 20_000)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_batch_shares_a_model_that_is_refitted_and_predicts_unseen_queries(short_tasks, threads):
    graph, queries, expected = rings(120)
    answers, statistics = pivot_with(graph, queries, threads, strategy="smart")
    assert answers == expected
    assert 2 <= statistics["run_models"] == statistics["models"] <= 10
    assert statistics["training_vertices"] < statistics["predictions"] / 4
    assert 0 < statistics["unseen_valid"] + statistics["unseen_invalid"] <= statistics["predictions"]
    for kind in "valid", "invalid":  # how many are right depends on when each model arrives
        assert 0 < statistics[f"right_unseen_{kind}"] <= statistics[f"unseen_{kind}"]


def test_the_model_predicts_unseen_queries_better_than_chance(short_tasks, monkeypatch):
    submit = Executor.submit

    def submit_and_finish(executor, *task):  # so that each model arrives at the same point of every run
        finished = len(executor._finished)
        ticket = submit(executor, *task)
        while len(executor._finished) == finished:
            time.sleep(0)
        return ticket

    monkeypatch.setattr(Executor, "submit", submit_and_finish)
    graph, queries, _ = rings(120)
    first, second = (pivot_with(graph, queries, strategy="smart")[1] for _ in range(2))
    accuracies = [first[f"right_unseen_{kind}"] / first[f"unseen_{kind}"] for kind in ("valid", "invalid")]
    assert first["right_predictions"] == second["right_predictions"]
    assert np.mean(accuracies) > 0.54


def test_mining_shares_a_model(short_tasks):
    graph, request = random_graph(3, 400, 1000, labels=2), dict(support=40, max_vertices=5)
    patterns, statistics = mine_with(graph, request, 2, strategy="smart")
    assert patterns == mine_with(graph, request)[0]
    assert 1 <= statistics["models"] <= 10 < len(patterns)
    assert statistics["unseen_valid"] > 0


def test_a_lone_query_is_predicted_but_never_counts_as_unseen():
    graph, queries, expected = rings(1)
    answers, statistics = pivot_with(graph, queries, strategy="smart", rules_off=Rule.FILTER)
    assert answers == expected
    assert statistics["predictions"] > 0
    assert statistics["unseen_valid"] == statistics["unseen_invalid"] == 0


def test_a_query_with_enough_candidates_gets_its_own_model_and_a_cache():
    graph, queries, expected = rings(1)
    settings = dict(signature_depth=1, rules_off=Rule.FILTER, own_model_candidates=20)
    answers, statistics = pivot_with(graph, queries, strategy="smart", **settings)
    assert answers == expected
    assert statistics["models"] == statistics["run_models"] + 1
    assert statistics["cache_hits"] > 0


@pytest.mark.parametrize("own_model_candidates", [20, 10**9])
def test_a_wrong_model_passes_through_all_three_stages_to_the_right_answer(
    monkeypatch, short_tasks, own_model_candidates
):
    graph, queries, expected = rings(20)
    fit = learning.fit_validity
    monkeypatch.setattr(learning, "fit_validity", lambda features, verdicts, seed: fit(features, 1 - verdicts, seed))
    settings = dict(first_budget=16, own_model_candidates=own_model_candidates, rules_off=Rule.DIVE)
    answers, statistics = pivot_with(graph, queries, strategy="smart", **settings)
    assert answers == expected
    assert statistics["right_predictions"] < statistics["predictions"] / 2
    assert all(statistics[f"settled_at_stage_{stage}"] > 0 for stage in (1, 2, 3))


def test_an_oracle_changes_no_answer_and_is_charged_apart():
    graph, queries, expected = rings(20)
    answers, statistics = pivot_with(graph, queries, strategy="pessimist", oracle_plans=6)
    assert answers == expected
    assert statistics["cut_off_steps"] == 0 < statistics["racing_steps"] < statistics["steps"]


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


def run_two_populations(**settings):
    graph, queries = two_populations()
    graph.signatures.clear()
    with Pool(graph, EngineSettings(**settings), 1, Control()) as pool:
        return list(answer_pivoted(pool, pack_queries(graph, queries, None), 1)), pool.statistics


def test_auto_fits_trees_only_when_they_would_repay_it():
    (expected, plain), (answers, learned) = run_two_populations(), run_two_populations(fitting_cost=20_000)
    assert answers == expected
    assert expected[0].count > 0
    assert (plain["signature_requests"], plain["models"]) == (0, 0)
    assert (learned["models"], learned["dropped_models"]) == (1, 0)
    assert learned["steps"] < 0.8 * plain["steps"]


def test_auto_drops_a_model_that_does_not_pay(monkeypatch):
    expected, plain = run_two_populations()
    fit = learning.fit_cheapest
    monkeypatch.setattr(learning, "fit_cheapest", lambda features, costs, seed: fit(features, -costs, seed))
    answers, misled = run_two_populations(fitting_cost=20_000)
    assert answers == expected
    assert misled["dropped_models"] == 1
    assert misled["steps"] < 1.5 * plain["steps"]


def test_a_short_run_does_not_import_scikit_learn(tmp_path):
    path = write_lg(tmp_path / "graph.lg", random_graph(3, 400, 1000, labels=2))
    done = run_fsm("mine", path, "--support", 40, "--max-vertices", 5, PYTHONPROFILEIMPORTTIME="1")
    assert done.returncode == 0
    assert "numpy" in done.stderr
    assert "sklearn" not in done.stderr


def test_balanced_accuracy_shows_a_model_that_only_guesses_the_commoner_class(capsys):
    print_statistics(dict(unseen_valid=90, right_unseen_valid=90, unseen_invalid=10), "mining")
    lines = dict(line.split(": ") for line in capsys.readouterr().err.splitlines())
    assert lines["accuracy on unseen patterns"] == lines["share of the commoner class there"] == "90.0%"
    assert lines["balanced accuracy on unseen patterns"] == "50.0%"


def test_a_split_shows_a_saving_only_where_the_features_predict_it():
    random = np.random.default_rng(0)
    features = random.integers(0, 50, (1000, 16)).astype(np.uint16)
    for is_first, shown in (features[:, 3] > 24, 50), (random.random(1000) < 0.5, 0):
        costs = np.column_stack([np.where(is_first, 10, 110), np.where(is_first, 110, 10)])
        assert learning.ideal_saving(costs) == pytest.approx(50, abs=5)
        assert learning.shown_saving(features, costs) == pytest.approx(shown, abs=6)


def test_a_flattened_tree_predicts_as_it_was_taught():
    features = np.random.default_rng(0).integers(0, 50, (300, 16)).astype(np.uint16)
    verdicts = (features[:, 3] > 20).astype(np.int32)
    assert (learning.predict(learning.fit_validity(features, verdicts, 0), features) == verdicts).all()


def test_a_tree_of_costs_avoids_a_plan_that_often_wins_but_loses_badly():
    features = np.random.default_rng(0).integers(0, 50, (600, 1)).astype(np.uint16)
    is_risky = features[:, 0] > 20
    costs = np.column_stack([np.where(is_risky & (np.arange(600) % 3 == 0), 5000, 90), np.full(600, 100)])
    assert np.mean(learning.predict(learning.fit_cheapest(features, costs, 0), features) == is_risky) > 0.97
