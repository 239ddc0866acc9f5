import csv
import io
import json
import shutil
import signal
import subprocess
import sys
from importlib.util import find_spec

import networkx as nx
import pytest

import fsm
from fsm.cli.main import main

PATH = "(a)--(b)--(c)--(d)--(e)--(f)"
ODD_IDS = ["=1+1", 'say "hi"', "é\tb"]


def write_edges(path, graph):
    path.write_text("".join(f"{u} {v}\n" for u, v in graph.edges))
    return path


@pytest.fixture
def match(capfd):
    def run(*words):
        return main(["match", *map(str, words)]), *capfd.readouterr()

    return run


@pytest.fixture
def small(tmp_path):
    return write_edges(tmp_path / "small.txt", nx.Graph([(10, 20), (20, 30)]))


@pytest.fixture
def dense(tmp_path):
    return write_edges(tmp_path / "dense.txt", nx.gnm_random_graph(60, 900, seed=1))


def test_table(match, small):
    table = "query\ta\tb\n0\t20\t10\n0\t20\t30\n# query 0: 2 embeddings\n"
    assert match(small, "(a)--(b)", "--pin", "a=20") == (0, table, "")


def test_count(match, small):
    assert match(small, "(a)--(b)", "--count", "--format", "jsonl")[:2] == (
        0,
        '{"query": 0, "count": 4, "complete": true}\n',
    )


def test_ids_stay_text(match, tmp_path):
    graph = tmp_path / "odd.graphml"
    nx.write_graphml(nx.path_graph(ODD_IDS), graph)
    words = (graph, "(a)--(b)--(c)", "--pin", "a==1+1", "--format")
    assert list(map(json.loads, match(*words, "jsonl")[1].splitlines())) == [
        {"query": 0, "nodes": ODD_IDS},
        {"query": 0, "count": 1, "complete": True},
    ]
    row, closing = csv.DictReader(io.StringIO(match(*words, "csv")[1]))
    assert (json.loads(row["nodes"]), closing["count"], closing["complete"]) == (ODD_IDS, "1", "true")
    assert list(map(json.loads, match(*words, "table")[1].splitlines()[1].split("\t")[1:])) == ODD_IDS


def test_a_limit_that_is_reached_says_so(match, small):
    status, out, err = match(small, "(a)--(b)", "--limit", "3", "--format", "jsonl")
    assert (status, json.loads(out.splitlines()[3])) == (3, {"query": 0, "count": 3, "complete": False})
    assert "--limit 3" in err
    assert match(small, "(a)--(b)", "--limit", "5")[0] == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--pin", "a"], "as in --pin a=17"),
        (["--pin", "z=10"], "no vertex 'z'; choose --pin"),
        (["--pin", "a=11"], "no vertex '11'"),
        (["--pin", "a=" + "9" * 20], "no vertex '999"),
        (["--pin", "a=10", "--pin", "a=20"], "pinned twice"),
        (["--limit", "0"], "1 or more"),
    ],
)
def test_bad_options(match, small, words, message):
    status, out, err = match(small, "(a)--(b)", *words)
    assert (status, out) == (2, "") and message in err


def test_an_unknown_method():
    with pytest.raises(fsm.InputError, match="dualiso"):
        fsm.match(nx.path_graph(2), "(a)--(b)", method="vf2")


def test_a_stopped_listing_is_the_start_of_the_full_one(match, dense):
    status, out, _ = match(dense, PATH, "--induced", "--time-limit", "0.15", "--format", "jsonl")
    *rows, closing = out.splitlines()
    assert (status, json.loads(closing)) == (3, {"query": 0, "count": len(rows), "complete": False})
    if rows:
        assert match(dense, PATH, "--induced", "--limit", len(rows), "--format", "jsonl")[1] == out


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_ctrl_c_ends_the_output_properly(dense, monkeypatch, unbuffered):
    monkeypatch.setenv("PYTHONUNBUFFERED", unbuffered)
    command = [sys.executable, "-m", "fsm", "match", dense, PATH, "--format", "jsonl"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        *rows, closing = process.stdout.readlines()
    assert (process.returncode, json.loads(closing)) == (130, {"query": 0, "count": len(rows) + 1, "complete": False})


@pytest.mark.skipif(not (shutil.which("mpiexec") and find_spec("mpi4py")), reason="needs mpiexec and mpi4py")
@pytest.mark.parametrize("words", [["--count"], ["--unique", "--limit", "150000"]])
def test_ranks_give_the_same_bytes(run_match, dense, words):
    alone = run_match(dense, PATH, *words, "--threads", "1")
    together = run_match(dense, PATH, *words, "--threads", "1", launcher=["mpiexec", "-n", "3"])
    assert alone.stdout and (together.returncode, together.stdout == alone.stdout) == (alone.returncode, True)
