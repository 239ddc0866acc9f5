"""Files written by earlier versions still open whole. Add a folder for each new format; never rewrite one."""

import shutil
from pathlib import Path

import pytest

import fsm

SAMPLES = Path(__file__).parent / "version-1"
OPTIONS = dict(support=4, max_vertices=4)


@pytest.fixture(scope="module")
def expected():
    patterns = list(fsm.mine(SAMPLES / "graphs.lg", **OPTIONS))
    assert len(patterns) == 10
    return patterns


@pytest.mark.parametrize("name", ["patterns.jsonl", "saved.jsonl"])
def test_results(expected, name):
    assert list(fsm.load_results(SAMPLES / name)) == expected


def test_binary_graph(expected):
    assert list(fsm.mine(SAMPLES / "graphs.psim", **OPTIONS)) == expected


@pytest.mark.parametrize("graph", ["graphs.lg", "graphs.psim"])
def test_half_finished_checkpoint(expected, tmp_path, graph):
    folder = shutil.copytree(SAMPLES / "checkpoint", tmp_path / "checkpoint")
    assert 0 < len(fsm.mine(SAMPLES / graph, checkpoint=folder, time_limit=0, **OPTIONS)) < len(expected)
    assert list(fsm.mine(SAMPLES / graph, checkpoint=folder, **OPTIONS)) == expected


@pytest.mark.parametrize("threads", [1, 3])
def test_a_checkpoint_with_half_counted_candidates(tmp_path, threads):
    folder, options = shutil.copytree(SAMPLES / "hubs-checkpoint", tmp_path / "checkpoint"), dict(max_vertices=4)
    resumed = fsm.mine(SAMPLES / "hubs.lg", 25, checkpoint=folder, threads=threads, **options)
    whole = fsm.mine(SAMPLES / "hubs.lg", 25, **options)
    assert list(resumed) == list(whole)
    assert resumed.statistics["candidates"] < whole.statistics["candidates"]


@pytest.mark.parametrize("kind", ["path", "path-subtree", "ct"])
def test_indexes(expected, kind):
    answers = fsm.search(SAMPLES / "graphs.lg", expected, index=SAMPLES / f"{kind}.index")
    assert answers == fsm.search(SAMPLES / "graphs.lg", expected)
    assert all(answer.count for answer in answers)
