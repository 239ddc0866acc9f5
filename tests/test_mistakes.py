"""Slips that a new user makes: none may lose a file, or pass for a whole answer."""

import signal
import subprocess
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas
import pytest
from driving import FSM, write_lg
from oracle import from_networkx

import fsm
from fsm.cli.main import main
from fsm.running.counting import Count

FILES = {
    "edges.csv": "source,target\nann,bob\nbob,eve\neve,acme\n",
    "people.csv": "id,label\nann,Person\nbob,Person\neve,Person\nacme,Firm\n",
    "query.txt": "(a:Person)--(b:Person)\n",
}
GRAPH = "edges.csv --labels people.csv"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"mine {GRAPH} --support 1 -o edges.csv", "would replace an input"),
        (f"mine {GRAPH} --support 1 -o ./people.csv", "would replace an input"),
        (f"psi {GRAPH} query.txt -o query.txt", "would replace an input"),
        ("info edges.csv -o edges.csv", "would replace an input"),
        ("convert edges.csv people.csv", "binary file"),
        ("convert edges.csv -o -", "binary file"),
        ("index edges.csv -o index.gz", "binary file"),
        ("convert edges.csv -o absent/graph.psim", "folder does not exist"),
        ("psi edges.csv query.txt", "--labels FILE"),
        (f"submit --dry-run --time 10 -- mine {GRAPH} -o found.jsonl", "no threshold"),
        (f"submit --dry-run --time 10 -- mine {GRAPH} --support 1 -o edges.csv", "would replace an input"),
        (f"submit --dry-run --time 10 -- psi {GRAPH} absent.txt", "no such file"),
        ("submit --dry-run --time 10 -- search - query.txt", "no standard input"),
    ],
)
def test_refused_with_every_file_as_it_was(command, message, capsys):
    assert main(command.split()) == 2
    assert message in capsys.readouterr().err
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


@pytest.mark.parametrize(
    ("command", "message"),
    [("mine edges.csv people.csv", "with --labels"), ("mine edges.csv --sup 2", "unrecognized arguments: --sup")],
)
def test_usage(command, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(command.split())
    assert message in capsys.readouterr().err


def test_version(capsys):
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"psimine {fsm.__version__}\n"


def test_a_suffix_that_the_command_cannot_write(caplog):
    assert main(f"match {GRAPH} (a)--(b) -o found.html".split()) == 0
    assert "the formats are" in caplog.text


def test_a_worker_out_of_memory_gives_the_remedy(monkeypatch, capsys):
    monkeypatch.setattr(Count, "run", lambda *_: bytearray(1 << 60))
    assert main(f"mine {GRAPH} --support 1".split()) == 1
    assert "--domain-memory" in capsys.readouterr().err


def test_a_second_interrupt_ends_a_command_whose_output_is_blocked():
    graph = write_lg(Path("clique.lg"), from_networkx(nx.complete_graph(30)))
    command = [*FSM, "match", graph, "(a)--(b)--(c)--(d)--(e)", "--ignore-edge-labels", "--ignore-vertex-labels"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        for _ in range(60):
            time.sleep(0.5)
            process.send_signal(signal.SIGINT)
            if process.poll() is not None:
                break
        process.kill()
    assert process.returncode == 130


def test_labels_that_differ_only_in_type():
    Path("graph.lg").write_text('v 0 7\nv 1 7\nv 2 "7"\nv 3 "7"\nv 4 "1.20e+02"\ne 0 1\ne 2 4\n')
    for name in "found.jsonl", "found.lg":
        assert main(["mine", "graph.lg", "--support", "1", "-o", name]) == 0
        assert [answer.count for answer in fsm.match("graph.lg", name, count=True)] == [2, 1]


def test_a_mined_pattern_answers_to_the_letters_that_it_shows():
    graph = fsm.load("edges.csv", labels="people.csv")
    pattern = fsm.mine(graph, 1)[0]
    assert str(pattern) == "(a:Firm)--(b:Person)"
    assert fsm.psi(graph, pattern, "b") == fsm.psi(graph, pattern, 1) == [fsm.PivotAnswer(0, ("eve",), True)]
    assert [embedding.nodes for embedding in fsm.match(graph, pattern, pins={"b": "eve"})] == [("acme", "eve")]


@pytest.mark.parametrize(("options", "message"), [({"max_patterns": 1}, "incomplete"), ({"support": 9}, "best single")])
def test_a_loop_over_a_short_result_is_told_why(options, message, caplog):
    assert len(list(fsm.mine("edges.csv", **{"support": 1} | options))) <= 1
    assert message in caplog.text


def test_the_time_limit_waits_for_the_first_read(monkeypatch):
    result, monotonic = fsm.mine("edges.csv", 1, time_limit=500), time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + 1000)
    assert result.complete


def test_an_unlabelled_query_vertex_in_a_partly_labelled_graph(caplog):
    assert fsm.psi("edges.csv", "(p:Person)--(q)", labels={"ann": "Person", "bob": "Person"})[0].nodes == ("bob",)
    assert "not a wildcard" in caplog.text


def test_a_header_of_numbered_words_earns_a_note(caplog):
    Path("edges.csv").write_text("person1,person2\nann,bob\nbob,eve\neve,ann\n")
    fsm.load("edges.csv")
    assert "--header" in caplog.text


def test_python_values():
    graph = fsm.load("edges.csv", labels=pandas.DataFrame({"kind": [0, 0, 0, 1]}, ["ann", "bob", "eve", "acme"]))
    result = fsm.mine(graph, 1, seed=np.int64(3), require_labels=np.int64(1), pivot_label=0, max_edges=1)
    assert (len(result), result.description["options"]["pivot_label"]) == (1, 0)
    assert {fsm.Pattern([0, 1], [[0, 1]])} == {fsm.Pattern((0, 1), ((0, 1, None),))}
    with pytest.raises(fsm.InputError, match="whole number"):
        fsm.mine(graph, 1, threads=2.0)
    with pytest.raises(TypeError, match="did you mean 'support'"):
        fsm.mine(graph, min_support=2)
