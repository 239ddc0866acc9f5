"""The scripts that `fsm submit` writes, run against stand-ins for Slurm's commands."""

import os
import sys

import pytest
from cluster.launchers import run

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


def stand_in(path, body):
    path.write_text(f"#!/bin/bash\n{body}\n")
    path.chmod(0o755)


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
        ("exit 1", 0, 1, True),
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
    ("options", "words", "complaint"),
    [
        (["--time", "soon"], MINE, "the wall time is 'soon'"),
        (["--time", "1"], MINE, "a longer --time"),
        (["--nodes", "0"], MINE, "--nodes is 0"),
        (["--job-name", "two\nlines"], MINE, "without line breaks"),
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
