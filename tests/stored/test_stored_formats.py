"""Files written by earlier versions still open whole. Add a folder for each new format; never rewrite one."""

import shutil
from pathlib import Path

import pytest

import fsm

SAMPLES, SECOND = Path(__file__).parent / "version-1", Path(__file__).parent / "version-2"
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


def test_findings():
    findings = fsm.load_results(SAMPLES / "findings.jsonl")
    assert [finding.support for finding in findings] == [36, 30, 24]
    assert [answer.count for answer in fsm.psi(fsm.example_graph(), SAMPLES / "findings.jsonl")] == [36, 30, 24]


def test_a_binary_graph_with_several_labels():
    read = fsm.load(SECOND / "knows.csv", labels=SECOND / "people.csv", directed=False)
    assert read.has_several_labels
    assert fsm.load(SECOND / "several-labels.psim").fingerprint() == read.fingerprint()


@pytest.mark.parametrize(
    ("name", "graph", "options"),
    [
        ("several-labels", SECOND / "several-labels.psim", dict(support=16, max_vertices=4)),
        ("top", SAMPLES / "hubs.lg", dict(top=15, max_vertices=4)),
        ("maximal", SAMPLES / "hubs.lg", dict(support=25, maximal=True, max_vertices=4)),
        ("per-graph", SAMPLES / "graphs.lg", dict(support=2, per_graph=True, max_edges=4)),
    ],
)
def test_checkpoints_of_version_2(tmp_path, name, graph, options):
    folder = shutil.copytree(SECOND / f"{name}-checkpoint", tmp_path / "checkpoint")
    resumed, whole = fsm.mine(graph, checkpoint=folder, **options), fsm.mine(graph, **options)
    assert [(str(p), p.support) for p in resumed] == [(str(p), p.support) for p in whole] != []
    work = "steps" if name == "top" else "candidates"  # best first counts the candidates that it restores too
    assert resumed.statistics[work] < whole.statistics[work]


@pytest.mark.parametrize(
    ("name", "options"), [("maximal", {"maximal": True}), ("maximal", {}), ("bounds", {"bounds_only": True})]
)
def test_checkpoints_of_version_3(tmp_path, name, options):
    """They hold presumed patterns, and supports that were counted only up to the threshold."""
    folder = shutil.copytree(SAMPLES.with_name("version-3") / f"{name}-checkpoint", tmp_path / "checkpoint")
    resumed, whole = (
        fsm.mine(SAMPLES / "hubs.lg", 25, max_vertices=4, checkpoint=saved, **options) for saved in (folder, None)
    )
    assert list(resumed) == list(whole) != []
    assert resumed.statistics["candidates"] < whole.statistics["candidates"]
