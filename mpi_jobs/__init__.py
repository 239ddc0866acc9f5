"""Run tasks on threads or on MPI ranks, behind one interface."""

from mpi_jobs.cores import allowed_cores
from mpi_jobs.errors import LaunchError, WorkerError
from mpi_jobs.executor import Executor
from mpi_jobs.session import enter, open_executor
from mpi_jobs.threads import Fork

__all__ = ["Executor", "Fork", "LaunchError", "WorkerError", "allowed_cores", "enter", "open_executor"]
