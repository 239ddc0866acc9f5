"""Batch scripts that requeue themselves at their wall time, on preemption and when a node dies."""

from __future__ import annotations

import math
import re
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from psi.errors import InputError

# Slurm may signal a minute early, so a job with less than this between its start and its signal would do no work.
LEAST_WORKING_SECONDS = 60
LATEST_SIGNAL_SECONDS = 65535

# sbatch's options that the rest of a script, or a check before the queue, depends on.
_LETTERS = dict(N="nodes", n="ntasks", c="cpus-per-task", t="time", J="job-name", o="output", e="error", D="chdir")
_INTERPRETED = (*_LETTERS.values(), "ntasks-per-node", "mem", "mem-per-cpu", "mem-per-gpu")

# Within a job, Slurm's variables describe that job, but for those that say how to reach and use the site.
_JOB_VARIABLE = re.compile(r"(SLURMD?|SRUN)_(?!CONF|JWT|SACK|CLUSTERS$|DEBUG_FLAGS|HINT|MPI_TYPE|TIME_FORMAT)")

_ENVIRONMENT = """\
# Left by the shell or job that submitted this one, these would change its cores, its memory or its ranks.
unset "${!SLURM_MEM_PER_@}" "${!SLURM_CPU_BIND@}" "${!PMI_@}" SLURM_CPUS_PER_TASK SRUN_CPUS_PER_TASK PSIMINE_MPI
export SLURM_EXPORT_ENV=ALL SRUN_EXPORT_ENV=ALL  # the ranks get what this script sets, whatever sbatch exported
"""

_TRAPS = """\
run= out_of_time= cancelled=
trap 'signalled=1 out_of_time=1; echo "fsm: the wall time is near" >&2; [ -z "$run" ] || kill -USR1 "$run"' USR1
trap 'signalled=1 cancelled=1' TERM  # Slurm signals the ranks itself
"""

# `--wait` ends a step that has lost a task. `--kill-on-bad-exit` would too, but when rank 0 stops at a limit it can
# kill the ranks that are still leaving, and then srun reports their signal in place of rank 0's status.
_SRUN = ("srun", "--wait=30")

_LAUNCH = """\
(
    [ -z "$out_of_time$cancelled" ] || exit 3  # srun could miss a signal that came as it started
    exec {} \\
        {}
) &"""

_SUPERVISION = """\
run=$!
[ -z "$out_of_time" ] || kill -USR1 "$run"
# A signal interrupts `wait`, so wait again until the run itself has ended.
while signalled=; wait "$run"; status=$?; [ -n "$signalled" ]; do :; done

job=$SLURM_JOB_ID
[ "$job" != "$SLURM_ARRAY_JOB_ID" ] || job+=_$SLURM_ARRAY_TASK_ID  # one task has the id of its whole array
answers() { timeout 60 srun --overlap --mpi=none "$@" true; }
if [ "$status" -eq 0 ] || [ "$status" -eq 2 ] || [ -n "$cancelled" ]; then
    exit "$status"
elif [ -n "$out_of_time" ]; then
    reason="the wall time is over"
# At the start of a preemption's grace time, only the ranks get a signal.
elif SLURM_TIME_FORMAT=standard scontrol show job "$job" | grep -q ' PreemptTime=[0-9]'; then
    reason="the job is preempted"
# A run can fail before Slurm notices that a node is dead. If this node fails too, the fault is srun's.
elif [ "$status" -ne 3 ] && ! answers && answers --nodes=1 --ntasks=1 --nodelist="$SLURMD_NODENAME"; then
    reason="a node does not answer"
else
    exit "$status"
fi
if [ "${SLURM_RESTART_COUNT:-0}" -ge "$max_requeues" ]; then
    echo "fsm: $reason, and all $max_requeues requeues are used; submit the job again to go on" >&2
elif [ -z "$cancelled" ]; then
    echo "fsm: $reason; requeueing" >&2
    scontrol requeue "$job" || echo "fsm: cannot requeue; submit the job again to go on" >&2
fi
exit "$status"
"""

Directives = Mapping[str, Any]  # sbatch's long options: True for a flag, and None or False to leave one out


@dataclass(frozen=True)
class Job:
    """A command, and what it asks of Slurm."""

    command: Sequence[str]
    folder: str
    defaults: Directives  # the user's SBATCH_ variables may replace these
    directives: Directives
    more_directives: Sequence[str]  # whole options, such as "--qos=long"
    setup: Sequence[str]  # shell lines
    srun_options: Sequence[str]
    max_requeues: int

    def options(self) -> list[str]:
        """For sbatch's command line too, because SBATCH_ variables override the lines of a script."""
        return [*_as_options({**self.directives, "open-mode": "append", "requeue": True}), *self.more_directives]

    def script(self) -> str:
        cpus = self.directives.get("cpus-per-task")
        # srun does not inherit the count in every version of Slurm. The ranks divide a whole node's cores themselves.
        srun = [*_SRUN, *self.srun_options, f"--cpus-per-task={cpus}" if cpus else "--cpu-bind=none"]
        lines = ["#!/bin/bash", *map(_directive, [*_as_options(self.defaults), *self.options()]), ""]
        lines += [f"max_requeues={self.max_requeues}", _TRAPS, _ENVIRONMENT]
        lines += [f"cd {shlex.quote(self.folder)} || exit 1", *self.setup]
        return "\n".join([*lines, _LAUNCH.format(shlex.join(srun), shlex.join(self.command)), _SUPERVISION])


def interpret(options: Iterable[str]) -> tuple[dict[str, str], list[str]]:
    """Divide sbatch's options into the values of those that matter here, by long name, and the rest."""
    values, rest = {}, []
    for option in options:
        names: list[str] = []
        if match := re.fullmatch(r"--([\w-]+)=(.+)", option):  # a long name may be abbreviated
            names = [match[1]] if match[1] in _INTERPRETED else [n for n in _INTERPRETED if n.startswith(match[1])]
        elif (match := re.fullmatch(r"-(\w) *(.+)", option)) and match[1] in _LETTERS:
            names = [_LETTERS[match[1]]]
        if match and len(names) == 1:
            values[names[0]] = match[2]
        else:
            rest.append(option)
    return values, rest


def submission_environment(environment: Mapping[str, str]) -> dict[str, str]:
    """sbatch hands its environment to the job, and the submitting shell may be part of another job."""
    if "SLURM_JOB_ID" not in environment:
        return dict(environment)
    stale = ("PMI_", "PMIX_")
    return {name: v for name, v in environment.items() if not (_JOB_VARIABLE.match(name) or name.startswith(stale))}


def wall_seconds(text: str) -> float:
    """Read a time in one of sbatch's forms. Zero, too, means no limit."""
    if text.upper() in ("UNLIMITED", "INFINITE", "-1"):
        return math.inf
    if match := re.fullmatch(r"(?:(\d{1,6})-)?(\d{1,9}(?::\d{1,9}){0,2})", text, re.ASCII):
        days, fields = match[1], [int(field) for field in match[2].split(":")]
        units = (3600, 60, 1) if days or len(fields) == 3 else (60, 1)
        seconds = int(days or 0) * 86400 + sum(field * unit for field, unit in zip(fields, units, strict=False))
        return -(-seconds // 60) * 60 or math.inf  # Slurm rounds up to minutes
    raise InputError(f"the wall time is {text!r}", "give MINUTES, HOURS:MINUTES:SECONDS, DAYS-HOURS or UNLIMITED")


def signal_margin(wall: float, wanted: int | None) -> int:
    """How many seconds before the wall time to stop and write a checkpoint."""
    margin = int(min(300, wall / 4)) if wanted is None else wanted
    if not 0 < margin <= LATEST_SIGNAL_SECONDS:
        raise InputError(f"--signal-before is {margin}", f"give 1 to {LATEST_SIGNAL_SECONDS} seconds")
    if wall - margin <= LEAST_WORKING_SECONDS:
        cause = f"a signal {margin} s before a wall time of {wall} s may come as the job starts"
        raise InputError(cause, "give a longer --time or a shorter --signal-before")
    return margin


def mpi_plugin(library: str) -> str | None:
    """What `srun --mpi` should be for an MPI library. Cray's systems set a default of their own."""
    return "pmix" if "Open MPI" in library else None if "CRAY" in library.upper() else "pmi2"


def _as_options(directives: Directives) -> list[str]:
    given = {name: value for name, value in directives.items() if value is not None and value is not False}
    return [f"--{name}" if value is True else f"--{name}={value}" for name, value in given.items()]


def _directive(option: str) -> str:
    if not option.startswith("-") or not option.isprintable() or "\\" in option:
        raise InputError(
            f"{option!r} cannot be an #SBATCH line", "give --name=value, without line breaks or backslashes"
        )
    name, equals, value = option.partition("=")
    return f"#SBATCH {shlex.quote(name)}{equals}{shlex.quote(value) if equals else ''}"
