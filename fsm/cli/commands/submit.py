"""`fsm submit`."""

from __future__ import annotations

import argparse
import itertools
import os
import shutil
import subprocess
import sys
from pathlib import Path

from fsm.cli.commands.mine import request_of
from fsm.cli.parser import COMMANDS, input_files, parse
from fsm.cli.status import COMPLETE, FAILURE
from fsm.output.destination import check_destination
from fsm.slurm import Job, mpi_plugin, signal_margin, wall_seconds
from mpi_jobs.world import library_version
from psi.errors import InputError
from psi.formats.queries import is_one_line_query

EXAMPLE = "fsm submit --nodes 4 --time 12:00:00 -- mine graph.lg --support 500 -o patterns.jsonl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = f"Example: {EXAMPLE}"
    parser.add_argument("command", nargs="+", metavar="COMMAND", help="after --: an fsm command and its arguments")
    parser.add_argument("--dry-run", action="store_true", help="print the batch script, and submit nothing")
    add = parser.add_argument_group("the allocation").add_argument
    add("--nodes", type=int, default=1, metavar="N", help="(default: 1)")
    add("--time", required=True, metavar="T", help="wall time of each turn: MINUTES, HH:MM:SS or DAYS-HOURS")
    add("--ranks-per-node", type=int, default=1, metavar="R", help="they divide the node's cores (default: 1)")
    add("--cpus-per-task", type=int, metavar="C", help="cores for each rank (default: whole nodes)")
    add("--mem", metavar="SIZE", help="for each node, such as 64G (default: all of a whole node's)")
    add("--partition", metavar="NAME")
    add("--account", metavar="NAME")
    add("--job-name", metavar="NAME", help="(default: fsm-COMMAND)")
    add(
        "--sbatch",
        action="append",
        default=[],
        metavar="OPTION",
        help="any other, as in --sbatch=--qos=long; may be repeated",
    )
    add = parser.add_argument_group("the script").add_argument
    add("--setup", action="append", default=[], metavar="LINE", help="a shell line to run first; may be repeated")
    add("--mpi", metavar="PLUGIN", help="for srun, such as pmix or pmi2 (default: by the MPI library)")
    add("--log", default="%x-%j.log", metavar="FILE", help="(default: JOBNAME-JOBID.log)")
    add("--signal-before", type=int, metavar="S", help="seconds left for the last checkpoint (default: up to 300)")
    add("--max-requeues", type=int, default=20, metavar="K", help="(default: %(default)s)")


def run(arguments: argparse.Namespace) -> int:
    script = os.fsencode(_job(arguments).script())
    if arguments.dry_run:
        sys.stdout.buffer.write(script)
        return COMPLETE
    if not shutil.which("sbatch"):
        raise InputError(
            "sbatch is not on the path", "submit from a Slurm login node, or see the script with --dry-run"
        )
    path = _write_new(f"fsm-{arguments.command[0]}", script)
    print(f"fsm: wrote {path}", file=sys.stderr)
    # sbatch hands its environment to the job, and a login shell may be a step of another job.
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("PMI_", "PMIX_"))}
    return FAILURE if subprocess.run(["sbatch", path], env=environment).returncode else COMPLETE


def _job(arguments: argparse.Namespace) -> Job:
    for name, least in ("nodes", 1), ("ranks_per_node", 1), ("cpus_per_task", 1), ("max_requeues", 0):
        if (value := getattr(arguments, name)) is not None and value < least:
            raise InputError(f"--{name.replace('_', '-')} is {value}", f"give {least} or more")
    wall = wall_seconds(arguments.time)
    words, resumes = _checked_command(arguments.command, may_stage_input=bool(arguments.setup))
    whole_nodes = arguments.cpus_per_task is None
    sets_memory = any(option.startswith("--mem") for option in arguments.sbatch)
    directives = {
        "job-name": arguments.job_name or f"fsm-{words[0]}",
        "nodes": arguments.nodes,
        "ntasks-per-node": arguments.ranks_per_node,
        "cpus-per-task": arguments.cpus_per_task,
        "exclusive": whole_nodes,
        "mem": arguments.mem or ("0" if whole_nodes and not sets_memory else None),
        "time": arguments.time,
        "partition": arguments.partition,
        "account": arguments.account,
        "output": arguments.log,
    }
    return Job(
        command=[sys.executable, "-P", "-m", "fsm", *words],
        folder=os.getcwd(),
        directives=directives,
        more_directives=arguments.sbatch,
        setup=arguments.setup,
        mpi=arguments.mpi or _default_plugin(arguments.nodes * arguments.ranks_per_node),
        signal_before=signal_margin(wall, arguments.signal_before) if resumes else None,
        max_requeues=arguments.max_requeues,
    )


def _checked_command(words: list[str], may_stage_input: bool) -> tuple[list[str], bool]:
    """Find mistakes now, not after hours in the queue. Returns the words to run, and whether they can resume."""
    name = words[0]
    if name not in COMMANDS or name == "submit":
        raise InputError(f"{name!r} is not a command to submit", f"write, for example, `{EXAMPLE}`")
    arguments = parse(words)
    options, inputs = vars(arguments), input_files(arguments)
    if "-" in inputs:
        raise InputError("a batch job has no standard input", "give a file")
    if name == "mine":
        request_of(arguments)
    for path in () if may_stage_input else inputs:
        if not os.path.exists(path) and not (path == options.get("queries") and is_one_line_query(path)):
            raise InputError("no such file", "give its path from this folder", file=path)
    if not may_stage_input or os.path.exists(options.get("output") or ""):
        check_destination(options.get("output"), inputs)
    if "checkpoint" not in options:
        return words, False
    if options["output"] in (None, "-"):
        raise InputError("each turn of a requeued job would repeat its patterns in the log", f"give {name} -o FILE")
    if options["checkpoint"] is None:
        words = [name, f"--checkpoint={options['output']}.checkpoint", *words[1:]]
    return words, True


def _default_plugin(ranks: int) -> str | None:
    if ranks == 1:
        return "none"
    try:
        return mpi_plugin(library_version())
    except (ImportError, RuntimeError):
        remedy = "`module load` the cluster's MPI and `pip install mpi4py`, or give --mpi if only the nodes have it"
        raise InputError(f"{ranks} ranks need MPI, and none can be loaded here", remedy) from None


def _write_new(stem: str, script: bytes) -> Path:
    """An earlier script may have been edited, so it is never overwritten."""
    names = (Path(f"{stem}-{number}.sbatch") for number in itertools.count(1))
    path = next(name for name in names if not os.path.lexists(name))
    with path.open("xb") as file:
        file.write(script)
    return path
