import importlib.util
import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

from fsm.cli.main import main
from psi.collection.index import KINDS

FSM = [sys.executable, "-m", "fsm"]
ANSWERS = [
    {"query": 0, "count": 3, "graphs": [1, 2, 3], "complete": True},
    {"query": 1, "count": 1, "graphs": [2], "complete": True},
]


@pytest.fixture
def files(write_lg):
    graphs = [nx.path_graph(2), nx.path_graph(3), nx.cycle_graph(3), nx.cycle_graph(5)]
    return write_lg("graphs.lg", graphs), write_lg("queries.lg", graphs[1:3])


def rows(text):
    return [json.loads(line) for line in text.splitlines()]


def test_search_and_its_statistics(files, capsys):
    assert main(["search", *files, "--format", "jsonl", "--stats"]) == 0
    out, err = capsys.readouterr()
    assert rows(out) == ANSWERS
    assert "rejected by filter 1 (vertices): 2\n" in err
    assert "rejected by filter 4 (degree sequences): 1\n" in err


def test_induced(files, capsys):
    assert main(["search", *files, "--format", "jsonl", "--induced"]) == 0
    assert rows(capsys.readouterr().out)[0]["graphs"] == [1, 3]


@pytest.mark.parametrize("kind", KINDS)
def test_index_then_search(files, kind, tmp_path, capsys):
    index = str(tmp_path / "index")
    assert main(["index", files[0], "-o", index, "--kind", kind, "--stats"]) == 0
    assert "graphs too rich: 0" in capsys.readouterr().err
    assert main(["search", *files, "--format", "jsonl", "--index", index]) == 0
    assert rows(capsys.readouterr().out) == ANSWERS
    assert main(["search", *files, "--index", index, "--directed"]) == 2
    assert "stale" in capsys.readouterr().err


def test_an_index_never_replaces_its_collection(files, tmp_path, capsys):
    before = Path(files[0]).read_text()
    assert main(["index", files[0], "-o", files[0]]) == 2
    assert main(["index", files[0], "-o", str(tmp_path / "absent" / "index")]) == 2
    assert Path(files[0]).read_text() == before
    assert "folder does not exist" in capsys.readouterr().err


def test_time_limits(files, tmp_path, capsys):
    assert main(["search", *files, "--format", "jsonl", "--time-limit", "0"]) == 3
    assert [row["complete"] for row in rows(capsys.readouterr().out)] == [False, False]
    assert main(["index", files[0], "-o", str(tmp_path / "index"), "--time-limit", "0"]) == 3
    assert not (tmp_path / "index").exists()


def test_ctrl_c_keeps_what_was_proved(write_lg, hard_graph):
    graphs = write_lg("graphs.lg", [hard_graph, nx.complete_graph(16)])
    queries = write_lg("queries.lg", [nx.path_graph(2), nx.complete_graph(16)])
    command = [*FSM, "search", graphs, queries, "--format", "jsonl", "--threads", "1", "--time-limit", "60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        assert json.loads(process.stdout.readline())["complete"]
        process.send_signal(signal.SIGINT)
        assert rows(process.stdout.read()) == [{"query": 1, "count": 1, "graphs": [1], "complete": False}]
    assert process.returncode == 130


@pytest.mark.skipif(not (shutil.which("mpiexec") and importlib.util.find_spec("mpi4py")), reason="needs MPI and mpi4py")
def test_ranks_give_the_same_index_and_answers(files, tmp_path):
    def on_ranks(*words):
        command = ["mpiexec", "-n", "2", *FSM, *words, "--threads", "1"]
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout

    alone, together = tmp_path / "alone", tmp_path / "together"
    assert main(["index", files[0], "-o", str(alone)]) == 0
    on_ranks("index", files[0], "-o", together)
    assert alone.read_bytes() == together.read_bytes()
    assert rows(on_ranks("search", *files, "--index", together, "--format", "jsonl")) == ANSWERS
