"""Telling from the environment whether a launcher started this process as one of several tasks."""

from __future__ import annotations

import os
from typing import NamedTuple

from mpi_jobs.cores import positive_variable

# Set to 0, it makes every task a run of its own. Rank 0 sets it, because its child processes are not ranks.
SWITCH = "PSIMINE_MPI"
SEPARATE_RUNS = f"To make each task a separate run, set {SWITCH}=0"

# The variable that holds the number of tasks, innermost launcher first: mpiexec starts its helpers through srun.
_LAUNCHERS = {
    "OMPI_COMM_WORLD_SIZE": "Open MPI's mpirun",
    "MV2_COMM_WORLD_SIZE": "MVAPICH's mpirun_rsh",
    "PMI_SIZE": "a PMI launcher (mpiexec or srun --mpi=pmi2)",
    "MPI_LOCALNRANKS": "Hydra's mpiexec",
    "SLURM_STEP_NUM_TASKS": "srun",
}
_PMI_RANKS = ("PMI_RANK", "PMIX_RANK", "PALS_RANKID", "ALPS_APP_PE")
_RANKS = ("OMPI_COMM_WORLD_RANK", "MV2_COMM_WORLD_RANK", "PMI_ID", *_PMI_RANKS, "SLURM_PROCID")
_FIRST_SPECIAL_STEP = 0xFFFFFFF0  # Slurm's batch, extern and interactive steps


class Launch(NamedTuple):
    launcher: str
    tasks: int | None  # None if only MPI can tell

    @property
    def rank(self) -> int:
        """This task's number, without starting MPI; 0 if the launcher does not say."""
        return next((positive_variable(variable) for variable in _RANKS if variable in os.environ), 0)


def detect_launch() -> Launch | None:
    """None for a plain run, also inside an allocation."""
    if os.environ.get(SWITCH) == "0":
        return None
    for variable, launcher in _LAUNCHERS.items():
        tasks = positive_variable(variable)
        if tasks and not (launcher == "srun" and positive_variable("SLURM_STEP_ID") >= _FIRST_SPECIAL_STEP):
            return Launch(launcher, None if variable == "MPI_LOCALNRANKS" else tasks)  # that one counts a single host
    if any(variable in os.environ for variable in _PMI_RANKS):
        return Launch("a PMI or PMIx launcher", None)
    return None
