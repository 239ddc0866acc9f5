"""Real jobs on a real Slurm."""

import os
import select
import shlex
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
    is_pending,
    is_running,
    rank_processes,
    run,
    send,
    started,
)
from cluster.slurm_site import NETWORK, slurm_site

import mpi_jobs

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
    eventually(lambda: not run(site("squeue", "--noheader")).stdout, every=0.2)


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


def sbatch(site, folder, script, case, *options, within=()):
    """Submit one of the scripts to edit. As task 0 of an array, it has nothing to do."""
    program = fsm_program(folder, '[ "$SLURM_ARRAY_TASK_ID" != 0 ] || exit 0')
    command = ["sbatch", "--parsable", "--output=log", *options, SCRIPTS / f"{script}.sbatch", *case.words[1:]]
    words = [program, "SLURM_MPI_TYPE=pmi2", *within, *command, "-o", "out", "--checkpoint", "saved"]
    return run(site(*words, folder=folder)).stdout.strip()


@pytest.mark.parametrize(("script", "nodes"), [("one-node", 1), ("many-nodes", 2)])
def test_the_scripts_to_edit_requeue_only_their_own_task_of_an_array(site, long, tmp_path, script, nodes):
    job = sbatch(site, tmp_path, script, long, f"--nodes={nodes}", "--cpus-per-task=1", "--array=0-1%1")
    rank = under_way(site, tmp_path)[0]
    send(rank, signal.SIGSTOP)
    run(site("scancel", "--batch", "--signal=USR1", f"{job}_1"))
    eventually(lambda: is_pending(rank, signal.SIGUSR1))
    send(rank, signal.SIGCONT)
    records = [site.finished(f"{job}_{task}") for task in (1, 0)]
    assert [(r["JobState"], r["Restarts"]) for r in records] == [("COMPLETED", "1"), ("COMPLETED", "0")], log(tmp_path)
    assert (tmp_path / "out").read_text() == long.output


def test_a_submitted_array_requeues_only_the_task_that_is_out_of_time(site, small, tmp_path):
    is_first_turn_of_last_task = '[ "$SLURM_ARRAY_TASK_ID$SLURM_RESTART_COUNT" = 1 ]'
    setup = f'while {is_first_turn_of_last_task} && [ -z "$out_of_time" ]; do touch waiting; sleep 0.1; done'
    job = submit(site, tmp_path, small, "--sbatch=--array=0-1%1", "--setup", setup)
    eventually((tmp_path / "waiting").exists)
    run(site("scancel", "--batch", "--signal=USR1", f"{job}_1"))
    records = [site.finished(f"{job}_{task}") for task in (1, 0)]
    assert [(r["JobState"], r["Restarts"]) for r in records] == [("COMPLETED", "1"), ("COMPLETED", "0")], log(tmp_path)


@pytest.mark.parametrize("script", ["submitted", "one-node", "many-nodes"])
def test_a_job_that_is_preempted_with_a_grace_time_goes_on_later(site, long, tmp_path, script):
    if script == "submitted":
        job = submit(site, tmp_path, long, "--nodes", 2)
    else:
        job = sbatch(site, tmp_path, script, long, "--nodes=1", "--cpus-per-task=2")
    send(under_way(site, tmp_path)[0], signal.SIGSTOP)  # Slurm continues a job as it preempts it
    run(site("sbatch", "--partition=urgent", "--nodes=2", "--exclusive", "--output=/dev/null", "--wrap=true"))
    record = site.finished(job)
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "1"), log(tmp_path)
    assert "stopped by SIGTERM" in log(tmp_path)
    assert (tmp_path / "out").read_text() == long.output


SMALL_JOB = ["salloc", "-n1", "-c1", "--mem-per-cpu=100", "srun", "--mpi=pmi2"]


def doctor(site, folder, *options, within=()):
    """The record of a submitted `fsm doctor`, and its report."""
    command = [*FSM, "submit", "--log", "log", *options, "--", "doctor"]
    record = site.finished(run(site(*within, *command, folder=folder)).stdout.split()[-1])
    assert (record["JobState"], record["Restarts"]) == ("COMPLETED", "0"), log(folder)
    return record, dict(line.split(": ", 1) for line in log(folder).splitlines())


def test_a_job_inherits_nothing_from_the_job_that_submits_it(site, tmp_path):
    _, report = doctor(site, tmp_path, "--time", 10, "--mem", 500, within=SMALL_JOB)
    assert report["threads"] == str(min(2, mpi_jobs.allowed_cores()))
    (tmp_path / "log").unlink()
    again = run(site(*SMALL_JOB, "sbatch", "--parsable", "fsm-doctor-1.sbatch", folder=tmp_path)).stdout.strip()
    assert site.finished(again)["JobState"] == "COMPLETED", log(tmp_path)
    assert f"threads: {report['threads']}\n" in log(tmp_path)


@pytest.mark.parametrize(("script", "options"), [("one-node", "--cpus-per-task=1"), ("many-nodes", "--nodes=2")])
def test_nor_do_the_scripts_to_edit(site, small, tmp_path, script, options):
    shell = ["PMI_SIZE=2"] if script == "one-node" else ["PSIMINE_MPI=0"]
    job = sbatch(site, tmp_path, script, small, options, within=[*SMALL_JOB, "env", *shell])
    assert site.finished(job)["JobState"] == "COMPLETED", log(tmp_path)
    assert (tmp_path / "out").read_text() == small.output


def test_options_override_sbatch_variables_and_setup_reaches_the_ranks(site, tmp_path):
    variables = ["SBATCH_PARTITION=absent", "SBATCH_TIMELIMIT=7", "SBATCH_EXPORT=NONE", "SBATCH_JOB_NAME=theirs"]
    options = ["--time", "UNLIMITED", "--partition", "urgent", "--sbatch=--ntasks=4"]
    options += ["--setup", f"export TMPDIR=$PWD {NETWORK}"]
    record, report = doctor(site, tmp_path, *options, "--sbatch=--mem-bind=local", within=variables)
    assert (record["Partition"], record["TimeLimit"], record["JobName"]) == ("urgent", "UNLIMITED", "theirs")
    assert report["ranks"] == "4" and str(tmp_path) in report["host site"]
    assert "#SBATCH --mem=0\n" in (tmp_path / "fsm-doctor-1.sbatch").read_text()


def test_an_srun_that_cannot_start_is_no_dead_node(site, small, tmp_path):
    setup = "export SLURM_MEM_PER_CPU=1 SLURM_MEM_PER_NODE=1"
    record = site.finished(submit(site, tmp_path, small, "--nodes", 2, "--setup", setup))
    assert (record["JobState"], record["Restarts"]) == ("FAILED", "0"), log(tmp_path)


@pytest.mark.parametrize("plugin", ["none", "pmi2"])
def test_a_command_without_ranks_runs_in_a_shell_of_several_tasks(site, small, plugin):
    shell = f"{shlex.join(FSM)} info {small.graph}"
    keyboard, terminal = os.openpty()
    with open(keyboard), open(terminal):
        done = run(site("srun", f"--mpi={plugin}", "-n", 2, "--pty", "bash", "-c", shell), stdin=terminal)
    assert done.stdout.split() == run([*FSM, "info", small.graph]).stdout.split()


def test_a_command_without_ranks_is_submitted_as_one_task(site, small, tmp_path):
    command = [*FSM, "submit", "--time", 1, "--nodes", 2, "--log", "log", "--", "convert", small.graph, "-o", "g.psim"]
    assert site.finished(run(site(*command, folder=tmp_path)).stdout.split()[-1])["JobState"] == "COMPLETED"
    assert (tmp_path / "g.psim").exists() and "task 0" not in log(tmp_path)


def test_a_start_that_waits_for_its_peers_says_so_and_can_be_interrupted(site, small, tmp_path):
    impatient = fsm_after("import mpi_jobs.world as w; w.START_SECONDS = 1")
    only_task_0 = [
        "bash",
        "-c",
        '[ "$SLURM_PROCID" = 0 ] && exec "$@"; until [ -e "$0" ]; do sleep 0.1; done',
        tmp_path / "end",
    ]
    with started(site("srun", "--mpi=pmi2", "-n", 2, *only_task_0, *impatient, *small.words)) as process:
        assert select.select([process.stderr], [], [], PATIENCE)[0]
        message = process.stderr.readline()
        assert "task 0 is still waiting" in message and "PSIMINE_MPI=0" in message
        rank = rank_processes(site.machine.pid)[0]
        send(rank, signal.SIGINT)
        eventually(lambda: not is_running(rank))
        (tmp_path / "end").touch()
        assert process.wait(PATIENCE)


def test_graphs_of_several_files(site, export, tmp_path):
    words, output = export
    command = [*FSM, "submit", "--time", 10, "--nodes", 2, "--log", "log", "--", *words, "-o", "out"]
    job = run(site(*command, folder=tmp_path)).stdout.split()[-1]
    assert site.finished(job)["JobState"] == "COMPLETED", log(tmp_path)
    assert (tmp_path / "out").read_text() == output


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
