"""Starting ranks under each MPI, and finding their processes."""

import contextlib
import ctypes.util
import importlib.util
import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import pytest

FSM = [sys.executable, "-P", "-m", "fsm"]
SCENARIO = [sys.executable, "-P", str(Path(__file__).with_name("scenarios.py"))]
PATIENCE = 90  # seconds after which a run counts as hung


@dataclass
class Launcher:
    name: str
    words: list
    environment: dict

    def __call__(self, ranks, *command):
        settings = [f"{name}={value}" for name, value in self.environment.items()]
        return ["env", *settings, *self.words, "-n", ranks, *command]


def find_launcher(name):
    if not importlib.util.find_spec("mpi4py"):
        pytest.skip("mpi4py is not installed")
    if name == "mpich":
        mpiexec = Path(sys.prefix, "bin", "mpiexec.hydra")
        if not mpiexec.exists():
            pytest.skip("the mpich wheel is not installed")
        return Launcher(name, [mpiexec], {})
    mpirun = shutil.which("mpirun.openmpi")
    if not mpirun or not ctypes.util.find_library("open-pal"):
        pytest.skip("Debian's openmpi-bin is not installed")
    words = [mpirun, "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]
    settings = {"pml": "ob1", "btl": "self,vader", "oob_tcp_if_include": "lo", "mpi_yield_when_idle": 1}
    environment = {f"OMPI_MCA_{key}": value for key, value in settings.items()}
    return Launcher(name, words, {"MPI4PY_LIBMPI": "libmpi.so.40", **environment})


def fsm_after(statement):
    """The command line, in a process that has first run a statement."""
    return [sys.executable, "-Pc", f"import sys\n{statement}\nfrom fsm.cli.main import main\nsys.exit(main())"]


def stand_in(path, body):
    path.write_text(f"#!/bin/bash\n{body}\n")
    path.chmod(0o755)


def fsm_program(folder, first_line=""):
    """A setting of PATH under which `fsm` is the one being tested."""
    (folder / "bin").mkdir()
    stand_in(folder / "bin" / "fsm", f'{first_line}\nexec {shlex.join(FSM)} "$@"')
    return f"PATH={folder}/bin:{os.environ['PATH']}"


@contextlib.contextmanager
def started(command, **options):
    """A process whose whole tree is gone when the block ends."""
    streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(list(map(str, command)), text=True, **streams | options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                for pid in [*descendants(process.pid), process.pid]:
                    send(pid, signal.SIGKILL)


def run(command, status=0, **options):
    """`status` None accepts any."""
    with started(command, **options) as process:
        out, err = process.communicate(timeout=PATIENCE)
    assert status is None or process.returncode == status, f"status {process.returncode}\n{out[-2000:]}\n{err[-4000:]}"
    return subprocess.CompletedProcess(command, process.returncode, out, err)


def send(pid, number):
    """Whether the process was still there."""
    try:
        os.kill(pid, number)
    except ProcessLookupError:
        return False
    return True


def descendants(pid):
    children = []
    with contextlib.suppress(OSError):
        for listing in list(Path(f"/proc/{pid}/task").glob("*/children")):
            with contextlib.suppress(OSError):
                children += map(int, listing.read_text().split())
    return [process for child in children for process in (child, *descendants(child))]


def rank_processes(ancestor):
    """The process id of each rank below a launcher."""
    ranks = {}
    for pid in descendants(ancestor):
        with contextlib.suppress(OSError):
            if Path(f"/proc/{pid}/cmdline").read_bytes().startswith(os.fsencode(sys.executable)):
                for setting in Path(f"/proc/{pid}/environ").read_bytes().split(b"\0"):
                    name, _, value = setting.partition(b"=")
                    if name in (b"PMI_RANK", b"OMPI_COMM_WORLD_RANK", b"SLURM_PROCID"):
                        ranks[int(value)] = pid
    return ranks


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0] not in "ZX"
    except OSError:
        return False


def is_pending(pid, number):
    """Whether a signal has reached a suspended process."""
    mask = Path(f"/proc/{pid}/status").read_text().partition("ShdPnd:")[2].split()[0]
    return int(mask, 16) >> (number - 1) & 1


def eventually(condition, every=0.01):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(every)
    return value
