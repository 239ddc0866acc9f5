"""Real jobs on a real Slurm."""

import os
import signal
import sys
from pathlib import Path

import pytest
from cluster.launchers import FSM, PATIENCE, SCENARIO, eventually, find_launcher, rank_processes, run, send, started
from cluster.slurm_site import slurm_site

pytestmark = pytest.mark.cluster
SCRIPTS = Path(__file__).parents[2] / "slurm"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    find_launcher("mpich")
    with slurm_site(tmp_path_factory.mktemp("slurm")) as site:
        yield site


@pytest.fixture(autouse=True)
def empty_queue(site):
    yield
    run(site("scancel", "--user=root"))


def submit(site, folder, case, *options, mining=()):
    command = [*FSM, "submit", "--time", 10, "--log", "log", *options, "--", *case.words, "-o", "out", *mining]
    return run(site(*command, folder=folder)).stdout.split()[-1]


def log(folder):
    return (folder / "log").read_text()


def under_way(site, folder):
    """The ranks' processes, once the first patterns are out."""
    eventually(lambda: (folder / "out").exists() and (folder / "out").stat().st_size)
    return rank_processes(site.machine.pid)


def test_a_job_is_signalled_requeued_and_finished(site, long, tmp_path):
    folder = tmp_path / "it's a $(folder)"
    folder.mkdir()
    job = submit(site, folder, long, "--nodes", 2, "--ranks-per-node", 2, "--job-name", "it's #1")
    ranks = under_way(site, folder)
    send(ranks[0], signal.SIGSTOP)  # Slurm looks at the clock twice a minute, and the run must last until then
    assert len(ranks) == 4
    run(site("scontrol", "update", f"JobId={job}", "TimeLimit=2"))
    eventually(lambda: "the wall time is near" in log(folder), every=0.1)
    run(site("scontrol", "update", f"JobId={job}", "TimeLimit=10"))
    send(ranks[0], signal.SIGCONT)
    record = site.finished(job)
    assert (record["JobState"], record["Restarts"], record["JobName"]) == ("COMPLETED", "1", "it's"), log(folder)
    assert "stopped by SIGUSR1" in log(folder)
    assert (folder / "out").read_text() == long.output


def test_the_users_own_limit_does_not_requeue(site, small, tmp_path):
    record = site.finished(submit(site, tmp_path, small, "--nodes", 2, mining=["--max-patterns", 5]))
    assert (record["ExitCode"], record["Restarts"]) == ("3:0", "0"), log(tmp_path)
    assert (tmp_path / "out").read_text().splitlines() == small.output.splitlines()[:5]


def test_scancel_leaves_a_checkpoint_and_does_not_requeue(site, long, tmp_path):
    job = submit(site, tmp_path, long, "--nodes", 2, "--cpus-per-task", 1)
    send(under_way(site, tmp_path)[0], signal.SIGSTOP)  # Slurm continues a job as it cancels it
    run(site("scancel", job))
    record = site.finished(job)
    assert (record["JobState"], record["Restarts"]) == ("CANCELLED", "0")
    assert any((tmp_path / "out.checkpoint").iterdir()), log(tmp_path)


def test_a_dead_node_requeues_the_job(site, long, tmp_path):
    job = submit(site, tmp_path, long, "--nodes", 2, mining=["--checkpoint-interval", 0.02])
    worker = under_way(site, tmp_path)[1]
    send(worker, signal.SIGSTOP)
    site.machine.shell(f"kill -9 $(cat {site.folder}/two.pid)")
    send(worker, signal.SIGKILL)
    try:
        eventually(lambda: "a node does not answer; requeueing" in log(tmp_path), every=0.1)
    finally:
        site.start_node("two")
    record = site.finished(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log(tmp_path)
    assert (tmp_path / "out").read_text() == long.output


@pytest.mark.parametrize(("script", "nodes"), [("one-node", 1), ("many-nodes", 2)])
def test_the_scripts_to_edit(site, long, tmp_path, script, nodes):
    command = tmp_path / "bin" / "fsm"
    command.parent.mkdir()
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -P -m fsm "$@"\n')
    command.chmod(0o755)
    environment = [f"PATH={command.parent}:{os.environ['PATH']}", "SLURM_MPI_TYPE=pmi2"]
    sbatch = [
        "sbatch",
        "--parsable",
        f"--nodes={nodes}",
        "--cpus-per-task=1",
        "--output=log",
        SCRIPTS / f"{script}.sbatch",
    ]
    mining = [*long.words[1:], "-o", "out", "--checkpoint", "saved"]
    job = run(site(*environment, *sbatch, *mining, folder=tmp_path)).stdout.strip()
    under_way(site, tmp_path)
    run(site("scancel", "--batch", "--signal=USR1", job))
    record = site.finished(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log(tmp_path)
    assert (tmp_path / "out").read_text() == long.output


def test_a_world_of_one_stops_before_writing(site, small, tmp_path):
    done = run(site("srun", "--mpi=none", "-n", 3, *FSM, *small.words, "-o", tmp_path / "out"), status=1)
    assert "srun started 3 tasks, but each sees an MPI world of one" in done.stderr and "--mpi=pmi2" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("rank", [0, 1])
def test_plain_srun_does_not_outlive_a_killed_rank(site, tmp_path, rank):
    with started(site("srun", "--mpi=pmi2", "-N", 1, "-n", 2, *SCENARIO, "waiting", tmp_path)) as process:
        eventually((tmp_path / "1.working").exists)
        send(rank_processes(site.machine.pid)[rank], signal.SIGKILL)
        process.communicate(timeout=PATIENCE)
    assert process.returncode


def test_threads_follow_the_allocation(site):
    report = run(site("srun", "--mpi=none", "--cpus-per-task=1", "-n", 1, *FSM, "doctor")).stdout
    assert "launcher: srun\n" in report and "threads: 1\n" in report


def test_open_mpi_under_srun(site, small, tmp_path):
    if "can not load PMIx" in run(site("srun", "--mpi=pmix", "true"), status=None).stderr:
        pytest.skip("Slurm cannot load PMIx (Debian's libpmix-dev)")
    settings = [f"{name}={value}" for name, value in find_launcher("openmpi").environment.items()]
    command = [*FSM, "submit", "--time", 10, "--log", "log", "--ranks-per-node", 2, "--", *small.words, "-o", "out"]
    job = run(site(*settings, *command, folder=tmp_path)).stdout.split()[-1]
    assert site.finished(job)["JobState"] == "COMPLETED", log(tmp_path)
    assert "--mpi=pmix" in (tmp_path / "fsm-mine-1.sbatch").read_text()
    assert (tmp_path / "out").read_text() == small.output
