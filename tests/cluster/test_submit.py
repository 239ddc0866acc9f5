"""The scripts that `fsm submit` writes, run against stand-ins for Slurm's commands."""

import math
import os
import sys

import pytest
from cluster.launchers import run, stand_in

from fsm.cli.main import main
from fsm.slurm import wall_seconds

MINE = ["mine", "graph.lg", "--support", "2", "-o", "out"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    (tmp_path / "graph.lg").touch()
    stand_in(tmp_path / "scontrol", 'echo scontrol "$@"')
    stand_in(tmp_path / "sbatch", "exit 0")
    return tmp_path


def run_script(folder, srun, words, *options, restarts=0):
    stand_in(folder / "srun", srun)
    assert main(["submit", "--time", "10", *options, "--", *words]) == 0
    return run(["env", "SLURM_JOB_ID=7", f"SLURM_RESTART_COUNT={restarts}", "bash", "fsm-mine-1.sbatch"], status=None)


def test_every_argument_arrives_as_given(folder):
    words = [*MINE, "--require-label", 'it\'s "$(touch x)" `y`;\n* \\ é']
    received = run_script(folder, r'printf "%s\0" "$@"', words).stdout.split("\0")[:-1]
    assert received[received.index(sys.executable) + 4 :] == ["mine", "--checkpoint=out.checkpoint", *words[1:]]


def signalling(name, status):
    return f"trap 'exit {status}' USR1; kill -{name} $PPID; for _ in 1 2 3; do sleep 0.1; done; exit {status}"


@pytest.mark.parametrize(
    ("srun", "restarts", "status", "requeues"),
    [
        ("exit 0", 0, 0, False),
        ("exit 3", 0, 3, False),
        ('[ "$1" = --overlap ]', 0, 1, False),  # a failure on healthy nodes
        ("exit 1", 0, 1, False),  # srun cannot start anything
        ('[ "$3" = --nodes=1 ]', 0, 1, True),  # only this node answers
        (signalling("USR1", 3), 0, 3, True),
        (signalling("USR1", 3), 20, 3, False),
        (signalling("USR1", 0), 0, 0, False),
        (signalling("TERM", 3), 0, 3, False),
    ],
)
def test_when_a_job_requeues(folder, srun, restarts, status, requeues):
    done = run_script(folder, srun, MINE, restarts=restarts)
    assert (done.returncode, done.stdout) == (status, "scontrol requeue 7\n" * requeues)


def test_a_dry_run_writes_nothing(folder, capfd):
    options = ["--nodes", "8", "--time", "1-0", "--mpi", "pmix", "--cpus-per-task", "4", "--sbatch=--comment=a b"]
    assert main(["submit", "--dry-run", *options, "--", *MINE]) == 0
    script = capfd.readouterr().out
    for line in "--nodes=8", "--signal=B:USR1@300", "--comment='a b'", "--cpus-per-task=4":
        assert f"#SBATCH {line}\n" in script
    assert "--mpi=pmix --cpus-per-task=4" in script and "--exclusive" not in script
    assert not list(folder.glob("*.sbatch"))


@pytest.mark.parametrize(
    ("option", "present", "absent"),
    [
        ("--mem-bind=local", "#SBATCH --mem=0", "--mpi=pmi"),
        ("--mem-per-c=1G", "#SBATCH --mem-per-cpu=1G", "--mem=0"),
        ("--ntasks=4", "--mpi=pmi2", "--ntasks-per-node"),
        ("-n 1", "--mpi=none", "--ntasks-per-node"),
        ("-N1-2", "--mpi=pmi2", "--nodes=1\n"),
        ("--ntasks-per-node=2", "--mpi=pmi2", "--ntasks-per-node=1"),
        ("-c4", "--mpi=none --cpus-per-task=4", "--exclusive"),
        ("--time=8", "USR1@120", "--time=60"),
        ("--time-min=8", "#SBATCH --time=60", "--time=8"),
    ],
)
def test_the_script_agrees_with_options_given_through_sbatch(capfd, monkeypatch, option, present, absent):
    monkeypatch.setattr("fsm.cli.commands.submit.library_version", lambda: "MPICH")
    assert main(["submit", "--dry-run", "--time", "60", f"--sbatch={option}", "--", *MINE]) == 0
    script = capfd.readouterr().out
    assert present in script and absent not in script


def test_sbatch_gets_the_sites_variables_and_none_of_an_outer_job(folder, capfd, monkeypatch):
    stand_in(folder / "sbatch", "env")
    outer = ["SLURM_JOB_ID", "SLURM_RESTART_COUNT", "SLURM_ARRAY_JOB_ID", "SLURM_GPUS", "PMIX_RANK"]
    for name in *outer, "SLURM_CONF", "SBATCH_QOS":
        monkeypatch.setenv(name, "0")
    assert main(["submit", "--time", "10", "--", *MINE]) == 0
    names = {line.partition("=")[0] for line in capfd.readouterr().out.splitlines()}
    assert names >= {"SLURM_CONF", "SBATCH_QOS"} and not names & set(outer)


@pytest.mark.parametrize(
    ("options", "words", "complaint"),
    [
        (["--time", "soon"], MINE, "the wall time is 'soon'"),
        (["--time", "1"], MINE, "a longer --time"),
        (["--nodes", "0"], MINE, "--nodes is 0"),
        (["--job-name", "two\nlines"], MINE, "without line breaks"),
        (["--log", "absent/%j.log"], MINE, "absent/%j.log: the log's folder does not exist"),
        (["--log", "%x/%j.log"], MINE, "the log's folder does not exist"),
        (["--sbatch=-eabsent/%j/log"], MINE, "the log's folder does not exist"),
        (["--log", "."], MINE, "the log cannot be written"),
        (["--log", "./out"], MINE, "the log is also a file of the command"),
        (["--sbatch=-t1"], MINE, "a longer --time"),
        ([], [*MINE, "--labels", "graph.lg", "--labels", "absent.tsv"], "absent.tsv: no such file"),
        ([], [*MINE, "--max-vertices", "0"], "vertices"),
        ([], MINE[:-2], "-o FILE"),
        ([], ["mine", "absent.lg", *MINE[2:]], "absent.lg: no such file"),
        ([], ["dig"], "not a command"),
    ],
)
def test_mistakes_are_found_before_the_queue(folder, capfd, options, words, complaint):
    assert main(["submit", "--time", "10", *options, "--", *words]) == 2
    assert complaint in capfd.readouterr().err
    assert not list(folder.glob("*.sbatch"))


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 5400), ("2:01", 180), ("1:02:00", 3720), ("2-3", 183600), ("1-0:30", 88200), ("1-0:0:1", 86460)],
)
def test_wall_times(text, seconds):
    assert wall_seconds(text) == seconds


@pytest.mark.parametrize("text", ["UNLIMITED", "infinite", "-1", "0", "0-0"])
def test_wall_times_without_a_limit(text):
    assert wall_seconds(text) == math.inf
