import errno
import os
import random
import shutil
from pathlib import Path

import pytest
from driving import mine, prepared
from oracle import random_graph

import fsm
from fsm.mining.request import Request
from fsm.mining.run import MiningRun, Resources
from fsm.running import scheduler
from fsm.running.control import Control
from psi.engine.settings import EngineSettings

GRAPH = random_graph(3, 60, 200, labels=2)
OPTIONS = dict(support=18, max_vertices=5)


def stopped_run(folder, turns, **options):
    """Mine until the loop has taken so many turns."""
    control, countdown = Control(), iter(range(turns, -(10**9), -1))
    resources = Resources(threads=1 + turns % 3, checkpoint=folder)
    run = MiningRun(prepared(GRAPH), Request(**OPTIONS | options), EngineSettings(first_budget=8), resources, control)
    run.on_progress = lambda *_: next(countdown) or control.request_stop("stopped by the test")
    return list(run.patterns()), run.outcome


@pytest.fixture(autouse=True)
def short_tasks(monkeypatch):
    monkeypatch.setattr(scheduler, "SHORTEST_TASK", 300)
    monkeypatch.setattr(scheduler, "ORDINARY_TASK", 1)
    monkeypatch.setattr(scheduler, "SHORTEST_GENERATING", 0)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"closed": True},
        {"maximal": True},
        {"maximal": True, "max_vertices": None, "max_edges": 5},
        {"bounds_only": True},
        {"bounds_only": True, "require_labels": ("L1",)},
        {"top": 30},
        {"top": 20, "closed": True, "require_labels": ("L1",)},
        {"top": 10, "induced": True},
        {"top": 20, "pivot_label": "L0", "max_vertices": 4},
        {"require_labels": ("L0",)},
        {"require_labels": ("L1",)},
        {"pivot_label": "L0", "max_vertices": 4},
    ],
    ids=str,
)
def test_resuming_again_and_again_loses_and_repeats_nothing(tmp_path, options):
    expected = list(mine(GRAPH, **OPTIONS | options))
    truth = {(p.vertices, p.edges): p.support for p in mine(GRAPH, **OPTIONS | options | {"top": None})}
    rng = random.Random(0)
    assert not mine(GRAPH, checkpoint=tmp_path, time_limit=0, **OPTIONS | options).complete
    for stops in range(10_000):
        patterns, outcome = stopped_run(tmp_path, rng.randrange(3, 12 + stops), **options)
        if outcome.complete:
            break
        assert str(tmp_path) in outcome.reason
        assert all(truth[pattern.vertices, pattern.edges] == pattern.support for pattern in patterns)
    assert stops > 1
    assert patterns == expected
    assert list(mine(GRAPH, checkpoint=tmp_path, **OPTIONS | options)) == expected


@pytest.mark.parametrize("sample", ["top-checkpoint", "top-mid-pass-checkpoint"])
def test_a_top_run_of_version_1_goes_on_from_any_pass(tmp_path, sample):
    samples, options = Path(__file__).parents[1] / "stored" / "version-1", dict(top=12, max_vertices=4, threads=1)
    folder = shutil.copytree(samples / sample, tmp_path / "checkpoint")
    resumed, whole = (fsm.mine(samples / "hubs.lg", checkpoint=saved, **options) for saved in (folder, None))
    assert list(resumed) == list(whole)
    assert resumed.complete


def test_a_plain_checkpoint_serves_a_required_label_but_not_the_reverse(tmp_path):
    options = {"require_labels": ("L1",)}
    stopped_run(tmp_path / "plain", 8)
    resumed, whole = (mine(GRAPH, checkpoint=saved, **OPTIONS | options) for saved in (tmp_path / "plain", None))
    assert [(p.vertices, p.edges, p.support) for p in resumed] == [(p.vertices, p.edges, p.support) for p in whole]
    stopped_run(tmp_path / "selected", 8, **options)
    with pytest.raises(fsm.InputError, match="other options"):
        mine(GRAPH, checkpoint=tmp_path / "selected", **OPTIONS)


@pytest.mark.parametrize("bounds_only", [False, True])
def test_closed_and_maximal_may_change_at_every_stop(tmp_path, bounds_only):
    choices = [{}, {"maximal": True}, {"closed": not bounds_only}]
    choices = [choice | {"bounds_only": bounds_only} for choice in choices]
    expected = [list(mine(GRAPH, **OPTIONS | choice)) for choice in choices]
    rng = random.Random(1)
    for attempt, turns in enumerate([20, 60, 150, 300, 10**6]):
        folder = tmp_path / str(attempt)
        stopped_run(folder, turns, **choices[1])
        for which in rng.choices(range(3), k=3):
            patterns, _ = stopped_run(folder, rng.randrange(3, 60), **choices[which])
            assert {(p.vertices, p.edges, p.support) for p in patterns} <= {
                (p.vertices, p.edges, p.support) for p in expected[which]
            }
        for choice, whole in zip(choices, expected, strict=True):
            assert list(mine(GRAPH, checkpoint=folder, **OPTIONS | choice)) == whole


def test_periodic_checkpoints_resume_too(tmp_path):
    expected = list(mine(GRAPH, **OPTIONS))
    with mine(GRAPH, checkpoint=tmp_path, checkpoint_interval=0, **OPTIONS) as abandoned:
        assert abandoned[10] == expected[10]
    assert len(list(tmp_path.iterdir())) == 2
    assert list(mine(GRAPH, checkpoint=tmp_path, **OPTIONS)) == expected


def test_another_graph_or_other_options_are_refused_by_name(tmp_path):
    stopped_run(tmp_path, 3)
    with pytest.raises(fsm.InputError, match="another graph"):
        mine(random_graph(4, 60, 200, labels=2), checkpoint=tmp_path, **OPTIONS)
    with pytest.raises(fsm.InputError, match="--support was 18 and is now 19, --max-vertices was 5 and is now not"):
        mine(GRAPH, 19, checkpoint=tmp_path)


def test_a_torn_checkpoint_falls_back_to_the_last_whole_one(tmp_path, caplog):
    stopped_run(tmp_path, 3)
    stopped_run(tmp_path, 3)
    newest = max(tmp_path.iterdir())
    newest.write_bytes(newest.read_bytes()[:-40])
    assert list(mine(GRAPH, checkpoint=tmp_path, **OPTIONS)) == list(mine(GRAPH, **OPTIONS))
    assert "going back to" in caplog.text
    for path in tmp_path.iterdir():
        path.write_bytes(b"")
    with pytest.raises(fsm.InputError, match="No older checkpoint is whole"):
        mine(GRAPH, checkpoint=tmp_path, **OPTIONS)


def test_a_full_disk_leaves_the_previous_checkpoint_whole(tmp_path, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    stopped_run(tmp_path, 3)
    before = {path: path.read_bytes() for path in tmp_path.glob("checkpoint-*")}
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", no_space)
        with pytest.raises((OSError, fsm.InputError), match=r"space|full"):
            stopped_run(tmp_path, 3)
    assert {path: path.read_bytes() for path in tmp_path.glob("checkpoint-*")} == before
