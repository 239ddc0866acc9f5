"""This process's part in its launch, decided once."""

from __future__ import annotations

import os
import threading
from typing import TYPE_CHECKING, Any

from mpi_jobs.cores import allowed_cores
from mpi_jobs.executor import Arrays, Executor, HandlerFactory
from mpi_jobs.launch import SWITCH, Launch, detect_launch

if TYPE_CHECKING:
    from mpi_jobs.master import Master
    from mpi_jobs.world import World

_lock = threading.Lock()
_has_entered = False
_master: Master | None = None


def enter() -> None:
    """Call this before reading input or opening output. Under MPI only rank 0 returns; the others serve its jobs.

    Raises LaunchError if a launcher started several tasks that cannot form one job.
    """
    global _has_entered, _master
    if _has_entered:
        return
    with _lock:
        launch = None if _has_entered else detect_launch()
        if launch and launch.tasks != 1:  # a single task needs no MPI
            _master = _join(launch)
        _has_entered = True


def open_executor(make_handler: HandlerFactory, arrays: Arrays, settings: Any, threads: int | None = None) -> Executor:
    """Start a job on every rank, or on this process's threads.

    Each worker thread calls `make_handler(arrays, settings)` once, and then `handler(task, stop)` for each of its
    tasks; `stop[0]` becomes 1 when the handler should return early. `threads` is per process, and by default is the
    process's share of its host's cores. Under MPI the factory must be importable, and the settings, tasks and
    results must be picklable.
    """
    if master := _active_master():
        from mpi_jobs.ranks import RankExecutor

        executor: Executor = RankExecutor(master, make_handler, settings, threads)
    else:
        executor = Executor(make_handler, settings, threads or allowed_cores())
    try:
        executor.share(arrays)
    except BaseException:
        executor.close()
        raise
    return executor


def current_world() -> World | None:
    """The ranks, if there are several."""
    master = _active_master()
    return master.world if master else None


def _active_master() -> Master | None:
    enter()
    return _master if _master and _master.process == os.getpid() and not _master.world.is_ending else None


def _join(launch: Launch) -> Master | None:
    import signal

    from mpi_jobs.world import World

    world = World(launch)
    os.environ[SWITCH] = "0"
    if world.rank:
        # Launchers forward signals to every rank. Rank 0 decides what they mean, and ends the others when it ends.
        if threading.current_thread() is threading.main_thread():
            for number in signal.SIGINT, signal.SIGTERM, signal.SIGUSR1:
                signal.signal(number, signal.SIG_IGN)
        from mpi_jobs.worker import serve

        serve(world)
    from mpi_jobs.master import Master

    return Master(world) if len(world.ranks) > 1 else None
