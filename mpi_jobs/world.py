"""The ranks of a launch: who they are, where they run, and how they start as one job."""

from __future__ import annotations

import os
import sys
import threading
import time
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from mpi_jobs.cores import Allowance, divide_cores
from mpi_jobs.errors import LaunchError
from mpi_jobs.launch import SWITCH, Launch

if TYPE_CHECKING:
    from mpi4py import MPI

WATCH_SECONDS = 0.5


class Member(NamedTuple):
    """One rank."""

    host: str
    threads: int  # its share of the host's cores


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
        own = os.uname().nodename, Allowance.of_this_process(), _process_space(), os.getpid()
        hosts, allowances, spaces, processes = zip(*self.bulk.allgather(own), strict=True)
        ranks_by_host: dict[str, list[int]] = {}
        for rank, host in enumerate(hosts):
            ranks_by_host.setdefault(host, []).append(rank)
        threads: dict[int, int] = {}
        for ranks in ranks_by_host.values():
            threads.update(zip(ranks, divide_cores([allowances[rank] for rank in ranks]), strict=True))
        self.members = [Member(host, threads[rank]) for rank, host in enumerate(hosts)]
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
            self.abort(f"rank {rank} on {self.members[rank].host} died; ending the job")


def library_version() -> str:
    """The first line of the MPI library's description of itself. This does not start MPI."""
    from mpi4py import MPI

    return " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split(",")[0].split())


def _start_mpi(launch: Launch) -> MPI.Intracomm:
    started = f"{launch.launcher} started {launch.tasks or 'several'} tasks"
    alone = f"To make each task a separate run, set {SWITCH}=0"
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        cause = "mpi4py is not installed" if isinstance(error, ModuleNotFoundError) else "no MPI library can be loaded"
        raise LaunchError(
            f"{started}, but {cause} ({str(error).splitlines()[0]}); on a cluster, `module load` its MPI and "
            f"`pip install mpi4py`; elsewhere, `pip install mpi4py mpich`. {alone}"
        ) from error
    if not MPI.Is_initialized():  # the script has turned off mpi4py's own start
        MPI.Init_thread()
    if MPI.COMM_WORLD.size == 1 and (launch.tasks or 1) > 1:
        raise LaunchError(
            f"{started}, but each sees an MPI world of one, because {library_version()} does not speak to this "
            "launcher; use that library's own mpiexec, or srun with --mpi=pmi2 (MPICH, Intel MPI) or --mpi=pmix "
            f"(Open MPI). To use a cluster's MPI, `pip uninstall mpich`. {alone}"
        )
    if MPI.Query_thread() < MPI.THREAD_SERIALIZED:
        raise LaunchError(f"{library_version()} was started without thread support; use MPI_THREAD_SERIALIZED or above")
    return MPI.COMM_WORLD


def _process_space() -> str:
    """Equal for two processes if they can see each other in /proc; empty if unknown."""
    try:
        with open("/proc/sys/kernel/random/boot_id") as file:
            is_own_proc = os.readlink("/proc/self") == str(os.getpid())
            return file.read() + os.readlink("/proc/self/ns/pid") if is_own_proc else ""
    except OSError:
        return ""
