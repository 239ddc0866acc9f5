"""One run at a time for an output file or a checkpoint folder, and checkpoints that cannot be read for a while."""

import errno
import fcntl
import mmap
import os
import signal
from contextlib import contextmanager

import pytest
from cluster.launchers import FSM, PATIENCE, eventually, run, started

import fsm
from fsm import locks
from fsm.cli.main import main
from fsm.mining import checkpoint
from fsm.output.destination import open_output


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(locks, "WAIT_SECONDS", 0.05)
    monkeypatch.setattr(checkpoint, "RETRY_SECONDS", (0, 0))
    return tmp_path


def command(case, *options):
    return main([*map(str, case.words), *options])


def mine(case, **options):
    return fsm.mine(case.graph, **{"support": 10, "max_vertices": 4, "checkpoint": "saved"} | options)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def suspended_run(case, folder, *environment):
    """A run that has written some of its output."""
    with started(["env", *environment, *FSM, *case.words, "-o", "out", "--checkpoint", "saved"]) as process:
        eventually(lambda: (folder / "out").exists() and (folder / "out").stat().st_size)
        process.send_signal(signal.SIGSTOP)
        assert os.waitid(os.P_PID, process.pid, os.WSTOPPED | os.WEXITED).si_code == os.CLD_STOPPED
        yield process


def test_a_second_run_is_refused_and_the_first_is_unharmed(long, folder, capfd):
    (folder / "other").write_text("old")
    with suspended_run(long, folder, "SLURM_JOB_ID=7") as first:
        (folder / "link").symlink_to("out")
        before = contents(folder)
        for options in ["-o", "out"], ["-o", "link"], ["-o", "other", "--checkpoint", "saved"]:
            assert command(long, *options) == 2
            holder = f"process {first.pid} on {os.uname().nodename}, Slurm job 7"
            assert f"{options[-1]}: another run is using it ({holder})" in capfd.readouterr().err
        assert main(["convert", str(long.graph), "-o", "out"]) == 2
        assert contents(folder) == before
        os.link("out", "twin")
        assert command(long, "-o", "twin") == 2
        first.send_signal(signal.SIGCONT)
        assert first.wait(PATIENCE) == 0
    assert (folder / "out").read_text() == long.output
    assert not list(folder.rglob("*.lock"))


def test_a_killed_run_blocks_nothing(long, folder):
    with suspended_run(long, folder):
        (folder / "saved" / "checkpoint-000000001.psim.0123abcd.partial").touch()
    assert len(list(folder.rglob("*.lock"))) == 2
    run([*FSM, *long.words, "-o", "out", "--checkpoint", "saved"])
    assert (folder / "out").read_text() == long.output
    assert not [*folder.rglob("*.lock"), *folder.rglob("*.partial")]


def test_a_requeued_job_takes_over_from_its_lost_node(long, folder):
    again = [*FSM, *long.words, "-o", "out", "--checkpoint", "saved"]
    with suspended_run(long, folder, "SLURM_JOB_ID=7", "SLURM_RESTART_COUNT=9"):
        run(["env", "SLURM_JOB_ID=8", "SLURM_RESTART_COUNT=10", *again], status=2)
        run(["env", "SLURM_JOB_ID=7", "SLURM_RESTART_COUNT=10", *again])
    assert (folder / "out").read_text() == long.output


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP])
def test_a_file_system_without_locks_gets_a_note(small, folder, monkeypatch, caplog, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "fcntl", refuse)
    monkeypatch.setattr(fcntl, "flock", refuse)
    assert command(small, "-o", "out", "--checkpoint", "saved") == 0
    assert "out cannot be locked" in caplog.text and "saved cannot be locked" in caplog.text
    assert (folder / "out").read_text() == small.output
    assert not list(folder.rglob("*.lock"))


@pytest.mark.parametrize("patterns_read", [0, 1])
@pytest.mark.parametrize("ending", ["finished", "closed", "dropped"])
def test_a_python_run_holds_its_folder_until_it_is_over(small, ending, patterns_read):
    first = mine(small)
    assert len(first[:patterns_read]) == patterns_read
    other_process = [*FSM, *small.words, "--max-vertices", 4, "--checkpoint", "saved"]
    assert "another run is using it" in run(other_process, status=2).stderr
    if ending == "finished":
        assert first.complete
    elif ending == "closed":
        first.close()
    else:
        del first
    run(other_process)


def test_a_newer_run_of_the_process_takes_the_folder_over(small, folder):
    older, stopped = mine(small, checkpoint_interval=0), mine(small, time_limit=0)
    newer = mine(small, checkpoint=folder / "saved")
    before = contents(folder)
    assert older.complete and not stopped.complete and "same command" not in stopped.reason
    assert contents(folder) == before
    assert list(newer) == list(older) and contents(folder) != before


def test_a_refused_run_holds_nothing(small):
    assert mine(small).complete
    with pytest.raises(fsm.InputError, match="other options") as kept:
        mine(small, support=11)
    assert mine(small).complete and kept.traceback


@pytest.mark.parametrize("has_ofd_locks", [True, False])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_neither_keeps_nor_ends_a_lock(monkeypatch, has_ofd_locks):
    if not has_ofd_locks:
        monkeypatch.delattr(fcntl, "F_OFD_SETLK", raising=False)
    with open_output("out"):
        if not (child := os.fork()):
            os.kill(os.getpid(), signal.SIGSTOP)
            os._exit(0)
        os.waitpid(child, os.WUNTRACED)
        with pytest.raises(fsm.InputError, match="another run of this process"), open_output("out"):
            pass
    try:
        with open_output("out") as stream:
            stream.write("free")
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)


@pytest.mark.parametrize("failures", [2, 3])
def test_a_passing_error_tears_no_checkpoint(small, folder, monkeypatch, failures):
    expected = list(mine(small, checkpoint_interval=0))
    newest, before, real = max(folder.glob("saved/*.psim")), contents(folder), mmap.mmap
    errors = [OSError(errno.ESTALE, os.strerror(errno.ESTALE)) for _ in range(failures)]

    def flaky(descriptor, *arguments, **options):
        if errors and descriptor >= 0 and os.path.samestat(os.fstat(descriptor), newest.stat()):
            raise errors.pop()
        return real(descriptor, *arguments, **options)

    monkeypatch.setattr(mmap, "mmap", flaky)
    if failures > len(checkpoint.RETRY_SECONDS):
        with pytest.raises(fsm.InputError, match=f"{newest.name}: cannot be opened"):
            mine(small)
        assert contents(folder) == {path: data for path, data in before.items() if path.suffix == ".psim"}
    assert list(mine(small)) == expected
    assert not errors and not list(folder.rglob("*.torn"))
