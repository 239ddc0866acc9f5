"""The `fsm` command as a user meets it: output, messages, signals and exit statuses."""

import json
import signal
import subprocess
import sys

import networkx as nx
import pytest
from driving import FSM, run_fsm, write_lg
from oracle import from_networkx, random_graph

import fsm
from fsm.cli.main import main
from fsm.cli.parser import COMMANDS
from psi.pattern import Pattern


@pytest.fixture
def call(capsys):
    def run(*arguments):
        status = main(list(map(str, arguments)))
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def graph(tmp_path):
    return write_lg(tmp_path / "graph.lg", random_graph(0, 40, 90, labels=2, edge_labels=2))


@pytest.fixture
def endless(tmp_path):
    """A graph with more frequent patterns than any run could list."""
    return write_lg(tmp_path / "endless.lg", random_graph(0, 300, 3000, labels=2))


@pytest.mark.parametrize("command", COMMANDS)
def test_help(command, capsys):
    with pytest.raises(SystemExit) as exit:
        main([command, "--help"])
    assert exit.value.code == 0
    assert f"usage: fsm {command}" in capsys.readouterr().out


def test_the_program_runs_exit_handlers_and_flushes_before_it_leaves():
    script = "import atexit, fsm.cli.main as cli; cli.main = lambda: atexit.register(print, 'last') and 3; cli.run()"
    done = subprocess.run([sys.executable, "-Pc", script], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (3, "last\n")


def test_plain_runs_import_nothing_heavy(graph):
    script = "import sys; from fsm.cli.main import main; main(sys.argv[1:]); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-Pc", script, "mine", graph, "--support", "9"], capture_output=True, text=True
    )
    assert "fsm.mining.run" in done.stderr.split()
    assert not {"scipy", "sklearn", "networkx", "mpi4py", "tqdm", "pandas"} & set(done.stderr.split())


@pytest.mark.parametrize("options", [[], ["--directed"], ["--bounds-only"], ["--pivot-label", "L1"]])
def test_compiled_json_lines_equal_the_writer(call, graph, options):
    arguments = "mine", graph, "--support", 4, "--max-edges", 3, "--format", "jsonl", *options
    status, lines, _ = call(*arguments)
    rows = [json.loads(line) for line in call(*arguments, "--examples", 1)[1].splitlines()]
    assert status == 0
    assert len(rows) > 5
    assert lines.splitlines() == [json.dumps({k: v for k, v in row.items() if k != "examples"}) for row in rows]


def test_output_is_the_same_for_any_threads_seed_and_strategy(call, graph):
    arguments = "mine", graph, "--support", 5, "--max-edges", 4, "--examples", 2
    expected = call(*arguments, "--threads", 1)
    assert call(*arguments, "--threads", 4, "--seed", 9) == expected
    assert call(*arguments, "--strategy", "race") == expected


def test_an_empty_result_explains_itself(call, graph):
    status, _, message = call("mine", graph, "--support", 1000)
    assert status == 0
    assert "the best single edge has support" in message


@pytest.mark.parametrize("arguments", [["--support", "0"], [], ["--support", "3", "--threads", "0"]])
def test_bad_input_keeps_the_old_output(call, graph, tmp_path, arguments):
    (tmp_path / "out.txt").write_text("precious")
    status, _, message = call("mine", graph, "-o", tmp_path / "out.txt", *arguments)
    assert (status, message.count("\n"), (tmp_path / "out.txt").read_text()) == (2, 1, "precious")


def test_a_time_limit_keeps_what_was_proved(endless):
    done = run_fsm("mine", endless, "--support", 20, "--time-limit", 1.5, "--format", "jsonl")
    assert done.returncode == 3
    assert "time limit" in done.stderr
    assert all(json.loads(line)["support"] >= 20 for line in done.stdout.splitlines())


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 3), (signal.SIGUSR1, 3)])
def test_signals_keep_what_was_proved_and_checkpoint(endless, tmp_path, number, status):
    command = [*FSM, "mine", endless, "--support", "20", "--format", "jsonl", "--checkpoint", tmp_path / "saved"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        lines = [process.stdout.readline()]
        process.send_signal(number)
        lines += process.stdout.readlines()
        assert "incomplete" in process.stderr.read()
    assert process.returncode == status
    assert [json.loads(line)["id"] for line in lines] == list(range(len(lines)))
    assert any((tmp_path / "saved").iterdir())


def test_a_hard_search_stops_at_the_time_limit(tmp_path):
    graph = write_lg(tmp_path / "graph.lg", from_networkx(nx.gnp_random_graph(400, 0.8, seed=0)))
    query = write_lg(tmp_path / "query.lg", from_networkx(nx.gnp_random_graph(60, 0.9, seed=1)))
    done = run_fsm("psi", graph, query, "--time-limit", 2, "--format", "jsonl")
    assert done.returncode == 3
    assert done.stdout == "" or json.loads(done.stdout)["complete"] is False


def test_a_closed_pipe_is_quiet(endless):
    with subprocess.Popen(
        [*FSM, "mine", endless, "--support", "20"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as run:
        run.stdout.readline()
        run.stdout.close()
        assert b"Traceback" not in run.stderr.read()


def test_psi_formats_and_statistics(call, tmp_path):
    path = write_lg(tmp_path / "graph.lg", Pattern(("A", "B", "A"), ((0, 1, "x"), (1, 2, "x"))))
    arguments = "psi", path, "(p:B)-[:x]-(q:A)", "--pivot", "q"
    assert json.loads(call(*arguments, "--format", "jsonl")[1]) == dict(query=0, count=2, nodes=[0, 2], complete=True)
    assert call(*arguments, "--format", "csv")[1] == 'query,count,nodes,complete\n0,2,"[0, 2]",true\n'
    _, table, statistics = call(*arguments, "--stats", "--strategy", "smart")
    assert table.splitlines()[1].split() == ["0", "2", "0", "2"]
    assert "training share of the time" in statistics


def test_mined_results_are_queries(call, graph, tmp_path):
    call("mine", graph, "--support", 6, "--max-edges", 3, "--occurrences", "-o", tmp_path / "found.jsonl")
    found = fsm.load_results(tmp_path / "found.jsonl")
    assert len(found) > 5
    assert [answer.nodes for answer in fsm.psi(graph, tmp_path / "found.jsonl")] == [p.nodes[0] for p in found]


def test_info(call, tmp_path):
    path = write_lg(tmp_path / "graph.lg", Pattern(tuple("AABC"), ((0, 2, "x"), (1, 2, "x"), (2, 1, "x"), (0, 0, "x"))))
    facts = json.loads(call("info", path, "--format", "jsonl")[1])
    assert (facts["vertices"], facts["edges"], facts["self_loops"], facts["repeated_edges"]) == (4, 2, 1, 1)
    assert facts["degrees"] == dict(least=0, median=1, mean=1, most=2, isolated=1)
    assert facts["vertex_labels"] == [["A", 2], ["B", 1], ["C", 1]]
    assert "1  (a:A)-[:x]-(b:B)" in call("info", path)[1]


def test_estimate_says_that_it_is_approximate(call, graph):
    status, table, message = call("estimate", graph, "--support", 8, "--max-edges", 3, "--time-limit", 100)
    assert status == 0
    assert "approximate" in message
    assert table.splitlines()[-1].split()[:3] == ["8", "about", str(len(fsm.mine(graph, 8, max_edges=3)))]


@pytest.mark.parametrize("text_ids", [False, True])
def test_binary_graphs(call, graph, tmp_path, text_ids):
    source, binary = fsm.example_graph() if text_ids else graph, tmp_path / "graph.psim"
    assert call("convert", source, "-o", binary)[0] == 0
    arguments = "--support", 10, "--max-edges", 2, "--occurrences"
    assert call("mine", binary, *arguments) == call("mine", source, *arguments)
    assert "already prepared" in call("mine", binary, "--directed", *arguments)[2]
    whole = binary.read_bytes()
    for place in range(20, len(whole), len(whole) // 12):
        for damaged in whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]:
            (tmp_path / "damaged.psim").write_bytes(damaged)
            assert call("mine", tmp_path / "damaged.psim", *arguments)[0] == 2
