"""The ranks of a launch: who they are, where they run, and how they start as one job."""

from __future__ import annotations

import atexit
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import TYPE_CHECKING, NoReturn

from mpi_jobs.errors import LaunchError
from mpi_jobs.launch import SEPARATE_RUNS, SWITCH, Launch
from mpi_jobs.topology import RankInfo, assign_threads

if TYPE_CHECKING:
    from mpi4py import MPI

WATCH_SECONDS = 0.5
START_SECONDS = 10  # after which task 0 says that it waits. The others speak later, in case task 0 is the one missing


class World:
    """Made by all ranks together."""

    def __init__(self, launch: Launch) -> None:
        everyone = _start_mpi(launch)
        self.launch = launch
        self.rank = everyone.rank
        # Communicators of our own, so that no message meets those of the user's script.
        self.messages = everyone.Dup()
        self.bulk = everyone.Dup()
        self.is_ending = False
        own = RankInfo.of_this_process(), _process_space(), os.getpid()
        ranks, spaces, processes = zip(*self.bulk.allgather(own), strict=True)
        self.ranks = assign_threads(ranks)
        visible = [rank for rank, space in enumerate(spaces) if space and space == spaces[self.rank]]
        if len(visible) > 1:
            neighbour = visible[visible.index(self.rank) - 1]
            threading.Thread(target=self._watch, args=(neighbour, processes[neighbour]), daemon=True).start()

    def abort(self, message: str) -> NoReturn:
        """End every rank with status 1."""
        print(message, file=sys.stderr, flush=True)
        time.sleep(0.1)  # launchers drop the output that they have not yet forwarded
        self.messages.Abort(1)
        os._exit(1)

    def _watch(self, rank: int, process: int) -> None:
        """Ranks of a host watch each other in a ring, because plain srun lets a step outlive a killed task."""
        while os.path.exists(f"/proc/{process}"):
            time.sleep(WATCH_SECONDS)
        time.sleep(4 * WATCH_SECONDS)  # a launcher that ends the job itself knows the cause, and says it better
        if not self.is_ending:
            self.abort(f"rank {rank} on {self.ranks[rank].host} died; ending the job")


def library_version() -> str:
    """The MPI library's name and version. This does not start MPI. Raises ImportError or RuntimeError without one."""
    import mpi4py

    mpi4py.rc.initialize = False
    from mpi4py import MPI

    return " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split(",")[0].split())


def _start_mpi(launch: Launch) -> MPI.Intracomm:
    started = f"{launch.launcher} started {launch.tasks or 'several'} tasks"
    matching = (
        "use that library's own mpiexec, or srun with --mpi=pmi2 (MPICH, Intel MPI) or --mpi=pmix (Open MPI). "
        f"To use a cluster's MPI, `pip uninstall mpich`. {SEPARATE_RUNS}"
    )
    try:
        library = library_version()
    except (ImportError, RuntimeError) as error:
        cause = "mpi4py is not installed" if isinstance(error, ModuleNotFoundError) else "no MPI library can be loaded"
        raise LaunchError(
            f"{started}, but {cause} ({str(error).splitlines()[0]}); on a cluster, `module load` its MPI and "
            f"`pip install mpi4py`; elsewhere, `pip install mpi4py mpich`. {SEPARATE_RUNS}"
        ) from error
    if "Open MPI" in launch.launcher and library.startswith("MPICH"):  # starting it would abort, without a remedy
        raise LaunchError(f"{started}, but the library, {library}, is not Open MPI; {matching}")
    from mpi4py import MPI

    if not MPI.Is_initialized():
        waiting = (
            f"{started}, and task {launch.rank} is still waiting for the others to start MPI. If they do not run this "
            f"command, as in a shell from `srun --pty`, press Ctrl-C and set {SWITCH}=0 to run it alone"
        )
        with _warning_after(START_SECONDS * (6 if launch.rank else 1), f"note: {waiting}"):
            MPI.Init_thread()
        atexit.register(_end_mpi, os.getpid())
    if MPI.COMM_WORLD.size == 1 and (launch.tasks or 1) > 1:
        raise LaunchError(f"{started}, but each sees an MPI world of one with {library}; {matching}")
    if MPI.Query_thread() < MPI.THREAD_SERIALIZED:
        raise LaunchError(f"{library} was started without thread support; use MPI_THREAD_SERIALIZED or above")
    return MPI.COMM_WORLD


@contextmanager
def _warning_after(seconds: int, message: str) -> Iterator[None]:
    """For a call that holds the GIL, so that neither a thread of ours nor Python's handler of Ctrl-C could run."""
    with ExitStack() as stack:
        with suppress(OSError):  # `read` gives a status above 128 at its timeout, and 1 when the pipe closes
            timer = ["bash", "-c", 'read -t "$0"; [ $? -le 128 ] || echo "$1" >&2', str(seconds), message]
            stack.enter_context(subprocess.Popen(timer, stdin=subprocess.PIPE, env={}))
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            with suppress(ValueError):  # only the main thread may
                stack.callback(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.SIG_DFL))
        yield


def _end_mpi(process: int) -> None:
    from mpi4py import MPI

    if os.getpid() == process and not MPI.Is_finalized():  # a forked child is no rank
        MPI.Finalize()


def _process_space() -> str:
    """Equal for two processes if they can see each other in /proc; empty if unknown."""
    try:
        with open("/proc/sys/kernel/random/boot_id") as file:
            is_own_proc = os.readlink("/proc/self") == str(os.getpid())
            return file.read() + os.readlink("/proc/self/ns/pid") if is_own_proc else ""
    except OSError:
        return ""
