"""Batch scripts that checkpoint before their wall time and requeue themselves."""

from __future__ import annotations

import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from psi.errors import InputError

# Slurm may signal a minute early, so a job with less than this between its start and its signal would do no work.
LEAST_WORKING_SECONDS = 60
LATEST_SIGNAL_SECONDS = 65535

# `--wait` ends a step that has lost a task. `--kill-on-bad-exit` would too, but when rank 0 stops at a limit it can
# kill the ranks that are still leaving, and then srun reports their signal in place of rank 0's status.
_SRUN = ("srun", "--wait=30")

_SUPERVISION = """\
run=$!
[ -z "$out_of_time" ] || kill -USR1 "$run"
# A signal interrupts `wait`, so wait again until the run itself has ended.
while signalled=; wait "$run"; status=$?; [ -n "$signalled" ]; do :; done

if [ "$status" -eq 0 ] || [ "$status" -eq 2 ] || [ -n "$cancelled" ]; then
    exit "$status"
elif [ -n "$out_of_time" ]; then
    reason="the wall time is over"
# A run can fail before Slurm notices that a node is dead.
elif [ "$status" -ne 3 ] && ! timeout 60 srun --overlap --mpi=none true; then
    reason="a node does not answer"
else
    exit "$status"
fi
if [ "${SLURM_RESTART_COUNT:-0}" -ge "$max_requeues" ]; then
    echo "fsm: $reason, and all $max_requeues requeues are used; submit this script again to go on" >&2
elif [ -z "$cancelled" ]; then
    echo "fsm: $reason; requeueing" >&2
    scontrol requeue "$SLURM_JOB_ID" || echo "fsm: cannot requeue; submit this script again to go on" >&2
fi
exit "$status"
"""

_TRAPS = """\
run= out_of_time= cancelled=
trap 'signalled=1 out_of_time=1; echo "fsm: the wall time is near" >&2; [ -z "$run" ] || kill -USR1 "$run"' USR1
trap 'signalled=1 cancelled=1' TERM  # Slurm signals the ranks itself
"""


@dataclass(frozen=True)
class Job:
    """A command, and what it asks of Slurm."""

    command: Sequence[str]
    folder: str
    directives: Mapping[str, object]  # sbatch's long options: True for a flag, and None to leave one out
    more_directives: Sequence[str]  # whole options, such as "--qos=long"
    setup: Sequence[str]  # shell lines
    mpi: str | None  # srun's MPI plugin; None for the cluster's default
    signal_before: int | None  # None for a command that cannot resume
    max_requeues: int

    def script(self) -> str:
        resumes = self.signal_before is not None
        directives = {**self.directives, "open-mode": "append", "requeue": True}
        if resumes:
            directives["signal"] = f"B:USR1@{self.signal_before}"
        given = {name: value for name, value in directives.items() if value is not None and value is not False}
        options = [f"--{name}" if value is True else f"--{name}={value}" for name, value in given.items()]
        srun = [*_SRUN, f"--mpi={self.mpi}"] if self.mpi else [*_SRUN]
        if "cpus-per-task" in given:  # srun does not inherit it in every version of Slurm
            srun.append(f"--cpus-per-task={given['cpus-per-task']}")
        else:  # the ranks divide a whole node's cores themselves
            srun.append("--cpu-bind=none")
        launch = f"{shlex.join(srun)} \\\n    {shlex.join(self.command)}"
        lines = ["#!/bin/bash", *map(_directive, [*options, *self.more_directives]), ""]
        if resumes:
            lines += [f"max_requeues={self.max_requeues}", _TRAPS]
        lines += [f"cd {shlex.quote(self.folder)} || exit 1", *self.setup]
        lines.append(f"{launch} &\n{_SUPERVISION}" if resumes else f"{launch}\n")
        return "\n".join(lines)


def wall_seconds(text: str) -> int:
    """Read a time in one of sbatch's forms."""
    if match := re.fullmatch(r"(?:(\d{1,6})-)?(\d{1,9}(?::\d{1,9}){0,2})", text, re.ASCII):
        days, fields = match[1], [int(field) for field in match[2].split(":")]
        units = (3600, 60, 1) if days or len(fields) == 3 else (60, 1)
        if seconds := int(days or 0) * 86400 + sum(field * unit for field, unit in zip(fields, units, strict=False)):
            return -(-seconds // 60) * 60  # Slurm rounds up to minutes
    raise InputError(f"the wall time is {text!r}", "give MINUTES, HOURS:MINUTES:SECONDS or DAYS-HOURS, above zero")


def signal_margin(wall: int, wanted: int | None) -> int:
    """How many seconds before the wall time to stop and write a checkpoint."""
    margin = min(300, wall // 4) if wanted is None else wanted
    if not 0 < margin <= LATEST_SIGNAL_SECONDS:
        raise InputError(f"--signal-before is {margin}", f"give 1 to {LATEST_SIGNAL_SECONDS} seconds")
    if wall - margin <= LEAST_WORKING_SECONDS:
        cause = f"a signal {margin} s before a wall time of {wall} s may come as the job starts"
        raise InputError(cause, "give a longer --time or a shorter --signal-before")
    return margin


def mpi_plugin(library: str) -> str | None:
    """What `srun --mpi` should be for an MPI library. Cray's systems set a default of their own."""
    return "pmix" if "Open MPI" in library else None if "CRAY" in library.upper() else "pmi2"


def _directive(option: str) -> str:
    if not option.startswith("-") or not option.isprintable() or "\\" in option:
        raise InputError(
            f"{option!r} cannot be an #SBATCH line", "give --name=value, without line breaks or backslashes"
        )
    name, equals, value = option.partition("=")
    return f"#SBATCH {shlex.quote(name)}{equals}{shlex.quote(value) if equals else ''}"
