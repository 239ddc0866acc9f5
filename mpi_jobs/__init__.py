"""Run tasks on threads or on MPI ranks, behind one interface."""

from __future__ import annotations

from typing import Any

from mpi_jobs.cores import allowed_cores
from mpi_jobs.errors import LaunchError, WorkerError
from mpi_jobs.executor import Arrays, Executor, HandlerFactory

__all__ = ["Executor", "LaunchError", "WorkerError", "allowed_cores", "enter", "open_executor"]


def enter() -> None:
    """Call this before reading input or opening output."""


def open_executor(make_handler: HandlerFactory, arrays: Arrays, settings: Any, threads: int | None = None) -> Executor:
    executor = Executor(make_handler, settings, threads or allowed_cores())
    executor.share(arrays)
    return executor
