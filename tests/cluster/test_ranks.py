"""The executor and the commands under real launchers, on one host."""

import json
import os
import re
import signal
from pathlib import Path

import pytest
from cluster.launchers import (
    FSM,
    PATIENCE,
    SCENARIO,
    eventually,
    find_launcher,
    fsm_after,
    fsm_program,
    rank_processes,
    run,
    send,
    stand_in,
    started,
)


def patterns(output):
    return {str([line["vertices"], line["edges"], line["support"]]) for line in map(json.loads, output.splitlines())}


@pytest.mark.parametrize("ranks", [1, 2, 3, 5])
def test_mining_prints_the_same_bytes(launcher, ranks, small):
    assert run(launcher(ranks, *FSM, *small.words)).stdout == small.output


def test_ranks_times_threads_with_signatures_shared_in_mid_job(mpich, small):
    assert run(mpich(2, *FSM, *small.words, "--threads", 3, "--strategy", "pessimist")).stdout == small.output


def test_tasks_that_occupy_a_whole_rank(mpich, small):
    wide = fsm_after("import fsm.running.scheduler as s\ns.MOST_FRESH_TASKS, s.SHORTEST_TASK = 1, 500")
    assert run(mpich(3, *wide, *small.words, "--threads", 3)).stdout == small.output


def test_graphs_of_several_files(mpich, export):
    words, output = export
    assert run(mpich(3, *FSM, *words)).stdout == output


def test_pivoted_queries(launcher, small, tmp_path):
    queries = tmp_path / "queries.lg"
    labels = [(a, b, c) for a in "ABC" for b in "ABC" for c in "ABC"]
    queries.write_text("".join(f"t # 1\nv 0 {a}\nv 1 {b}\nv 2 {c}\ne 0 1 x\ne 1 2 x\n" for a, b, c in labels))
    command = [*FSM, "psi", small.graph, queries, "--pivot", 0, "--format", "jsonl"]
    expected = run(command).stdout
    assert expected.count('"complete": true') == len(labels)
    assert run(launcher(3, *command)).stdout == expected


def test_a_python_script(mpich, small):
    command = [*SCENARIO, "mining", small.graph]
    assert run(mpich(3, *command)).stdout == run(command).stdout != ""


@pytest.mark.parametrize("scenario", ["tasks", "forks", "prefetched_tasks_are_recalled", "arrays", "children"])
def test_scenario(launcher, scenario):
    assert run(launcher(3, *SCENARIO, scenario)).stderr == ""


@pytest.mark.cluster
def test_a_task_past_2_gib(mpich):
    available = re.search(r"MemAvailable: *(\d+)", Path("/proc/meminfo").read_text())
    if int(available[1]) < 12e6:
        pytest.skip("needs 12 GB of free memory")
    run(mpich(2, *SCENARIO, "huge", "task"))


def test_a_workers_failure_reaches_the_master(launcher):
    report = run(launcher(2, *SCENARIO, "failure")).stdout
    assert report == f"rank 1 on {os.uname().nodename} failed: ValueError: a handler's own words\n"


def test_a_workers_failure_ends_the_command(mpich, long):
    sabotage = "import os, fsm.running.worker as w\nif os.environ['PMI_RANK'] != '0': w.Layout = lambda arrays: 1 / 0"
    done = run(mpich(2, *fsm_after(sabotage), *long.words), status=1)
    assert done.stderr.startswith(f"fsm: rank 1 on {os.uname().nodename} failed: ZeroDivisionError: division by zero")


@pytest.mark.parametrize(
    ("name", "how", "status"),
    [
        *(("mpich", str(status), status) for status in (0, 2, 3, 130)),
        ("mpich", "exception", 1),
        ("mpich", "finalize", 0),
        pytest.param("openmpi", "3", 3, marks=pytest.mark.cluster),
        pytest.param("openmpi", "exception", 1, marks=pytest.mark.cluster),
    ],
)
def test_the_masters_status_and_whole_output_come_out(name, how, status):
    done = run(find_launcher(name)(3, *SCENARIO, "ending", how), status=status)
    assert done.stdout.split() == list(map(str, range(20_000)))
    assert ("the script's own words" in done.stderr) == (how == "exception")


def test_a_command_without_ranks_starts_no_mpi_and_runs_once(launcher, small):
    done = run(launcher(3, *WITHOUT_MPI4PY, "info", small.graph))
    assert done.stdout == run([*FSM, "info", small.graph]).stdout
    assert done.stderr.count("only task 0 runs it") == 1


def test_the_pbs_script_submits_itself_until_it_is_complete(mpich, small, tmp_path):
    """With a stand-in for qsub, which runs the script at once."""
    script = (Path(__file__).parents[2] / "pbs" / "many-nodes.pbs").read_text()
    script = script.replace("graph.lg --support 500", " ".join(map(str, small.words[1:])))
    (tmp_path / "many-nodes.pbs").write_text(re.sub(r"seconds=\d+", "seconds=$((FSM_TURN ? 600 : 0))", script))
    (tmp_path / "nodes").write_text("localhost\n" * 2)
    path = fsm_program(tmp_path)
    stand_in(tmp_path / "bin" / "mpiexec", f'exec "{mpich.words[0]}" "$@"')
    stand_in(tmp_path / "bin" / "qsub", 'echo "$@"; env "$4" bash "$5"')
    job = [f"PBS_O_WORKDIR={tmp_path}", "PBS_NODEFILE=nodes", "PBS_JOBID=7.site", "HYDRA_LAUNCHER=fork"]
    done = run(["env", path, *job, "bash", tmp_path / "many-nodes.pbs"], status=3)
    assert done.stdout == "-W depend=afterany:7.site -v FSM_TURN=2 many-nodes.pbs\n"
    assert (tmp_path / "patterns.jsonl").read_text() == small.output


def test_bad_input_is_reported_once(mpich, tmp_path):
    done = run(mpich(3, *FSM, "mine", tmp_path / "absent.lg", "--support", 1), status=2)
    assert done.stderr.count("absent.lg") == 1


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 3), (signal.SIGUSR1, 3)])
def test_a_signal_to_every_rank_leaves_a_checkpoint(mpich, long, tmp_path, number, status):
    output, saved = tmp_path / "out", tmp_path / "saved"
    command = [*FSM, *long.words, "-o", output, "--checkpoint", saved]
    with started(mpich(3, *command)) as process:
        eventually(lambda: output.exists() and output.stat().st_size)
        for pid in rank_processes(process.pid).values():
            send(pid, number)
        _, errors = process.communicate(timeout=PATIENCE)
    assert (process.returncode, errors.count("incomplete")) == (status, 1), errors
    assert patterns(output.read_text()) < patterns(long.output) and any(saved.iterdir())
    run(command)
    assert output.read_text() == long.output


@pytest.mark.parametrize(
    ("name", "number"),
    [
        *(("mpich", number) for number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1)),
        pytest.param("openmpi", signal.SIGUSR1, marks=pytest.mark.cluster),  # on the others, mpirun kills its ranks
    ],
)
def test_a_signal_to_the_launcher_reaches_the_master(name, number, tmp_path):
    with started(find_launcher(name)(2, *SCENARIO, "waiting", tmp_path)) as process:
        eventually((tmp_path / "1.working").exists)
        process.send_signal(number)
        out, _ = process.communicate(timeout=PATIENCE)
    assert f"stopped by {number.name}" in out and process.returncode == 3


def test_a_silent_rank_ends_the_job(mpich, tmp_path):
    with started(mpich(2, *SCENARIO, "impatient", tmp_path)) as process:
        eventually((tmp_path / "1.working").exists)
        send(rank_processes(process.pid)[1], signal.SIGSTOP)
        _, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode and re.search(r"rank 1 on .* has not answered", errors)


WITHOUT_MPI4PY = fsm_after("sys.modules['mpi4py'] = None")


def test_threads_need_no_mpi(small):
    assert run([*WITHOUT_MPI4PY, *small.words]).stdout == small.output
    assert "MPI library: none" in run([*WITHOUT_MPI4PY, "doctor"]).stdout


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (WITHOUT_MPI4PY, "mpi4py is not installed"),
        (["env", "MPI4PY_LIBMPI=/absent/libmpi.so", *FSM], "no MPI library can be loaded"),
    ],
)
def test_a_launch_without_mpi_gives_the_remedy(mpich, small, tmp_path, command, cause):
    done = run(mpich(2, *command, *small.words, "-o", tmp_path / "out"), status=1)
    assert cause in done.stderr and "pip install mpi4py" in done.stderr and "Traceback" not in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.cluster
@pytest.mark.parametrize(("name", "library"), [("mpich", "openmpi"), ("openmpi", "mpich")])
def test_another_mpis_launcher_gives_the_remedy(name, library, small, tmp_path):
    chosen = find_launcher(library).environment
    setting = ["env", "--unset=MPI4PY_LIBMPI", *(f"{key}={value}" for key, value in chosen.items())]
    done = run(find_launcher(name)(2, *setting, *FSM, *small.words, "-o", tmp_path / "out"), status=1)
    assert "started 2 tasks" in done.stderr and "that library's own mpiexec" in done.stderr
    assert not (tmp_path / "out").exists()


def test_doctor(launcher):
    facts = dict(line.split(": ", 1) for line in run(launcher(3, *FSM, "doctor")).stdout.splitlines())
    assert (facts["ranks"], facts["hosts"]) == ("3", "1")
    assert facts["MPI library"].lower().replace(" ", "").startswith(launcher.name)
    assert "/dev/shm" in facts[f"host {os.uname().nodename}"]
