"""`fsm submit`."""

from __future__ import annotations

import argparse
import itertools
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from fsm.cli.parser import COMMANDS, input_files, parse
from fsm.cli.status import COMPLETE, FAILURE
from fsm.output.destination import check_destination
from fsm.slurm import Directives, Job, interpret, mpi_plugin, signal_margin, submission_environment, wall_seconds
from mpi_jobs.world import library_version
from psi.errors import InputError
from psi.formats.queries import is_one_line_query

EXAMPLE = "fsm submit --nodes 4 --time 12:00:00 -- mine graph.lg --support 500 -o patterns.jsonl"
_AS_SBATCH = {
    **{name: name.replace("_", "-") for name in ("job_name", "nodes", "cpus_per_task", "mem", "time", "partition")},
    **{"account": "account", "ranks_per_node": "ntasks-per-node", "log": "output"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(uses_ranks=False)
    parser.epilog = f"Example: {EXAMPLE}"
    parser.add_argument("command", nargs="+", metavar="COMMAND", help="after --: an fsm command and its arguments")
    parser.add_argument("--dry-run", action="store_true", help="print the batch script, and submit nothing")
    add = parser.add_argument_group("the allocation").add_argument
    add("--nodes", type=int, metavar="N", help="(default: 1)")
    add("--time", required=True, metavar="T", help="wall time of each turn: MINUTES, HH:MM:SS, DAYS-HOURS or UNLIMITED")
    add("--ranks-per-node", type=int, metavar="R", help="they divide the node's cores (default: 1)")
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
    add("--log", metavar="FILE", help="(default: JOBNAME-JOBID.log)")
    add("--signal-before", type=int, metavar="S", help="seconds left for the last checkpoint (default: up to 300)")
    add("--max-requeues", type=int, default=20, metavar="K", help="(default: %(default)s)")


def run(arguments: argparse.Namespace) -> int:
    job = _job(arguments)
    script = os.fsencode(job.script())
    if arguments.dry_run:
        sys.stdout.buffer.write(script)
        return COMPLETE
    if not shutil.which("sbatch"):
        raise InputError(
            "sbatch is not on the path", "submit from a Slurm login node, or see the script with --dry-run"
        )
    path = _write_new(f"fsm-{arguments.command[0]}", script)
    print(f"fsm: wrote {path}", file=sys.stderr)
    environment = submission_environment(os.environ)
    done = subprocess.run(["sbatch", *job.options(), path], stdin=subprocess.DEVNULL, env=environment)
    return FAILURE if done.returncode else COMPLETE


def _job(arguments: argparse.Namespace) -> Job:
    for name, least in ("nodes", 1), ("ranks_per_node", 1), ("cpus_per_task", 1), ("max_requeues", 0):
        if (value := getattr(arguments, name)) is not None and value < least:
            raise InputError(f"--{name.replace('_', '-')} is {value}", f"give {least} or more")
    values, more_directives = interpret(arguments.sbatch)
    directives = {flag: value for name, flag in _AS_SBATCH.items() if (value := getattr(arguments, name)) is not None}
    directives |= values
    if "ntasks" not in directives:  # else Slurm places them
        directives = {"nodes": 1, "ntasks-per-node": 1} | directives
    directives["exclusive"] = "cpus-per-task" not in directives
    wall = wall_seconds(directives["time"])
    words, command = _checked_command(arguments.command, may_stage_input=bool(arguments.setup))
    if "checkpoint" in command:
        directives["signal"] = f"B:USR1@{signal_margin(wall, arguments.signal_before)}"
    defaults = {"job-name": f"fsm-{words[0]}", "output": "%x-%j.log"}
    if directives["exclusive"] and not {"mem-per-cpu", "mem-per-gpu"} & directives.keys():
        defaults["mem"] = "0"
    _check_logs(defaults | directives, [*input_files(command), getattr(command, "output", None)])
    return Job(
        command=[sys.executable, "-P", "-m", "fsm", *words],
        folder=os.getcwd(),
        defaults={name: value for name, value in defaults.items() if name not in directives},
        directives=directives,
        more_directives=more_directives,
        setup=arguments.setup,
        srun_options=_srun_options(command, directives, arguments.mpi),
        max_requeues=arguments.max_requeues,
    )


def _checked_command(words: list[str], may_stage_input: bool) -> tuple[list[str], argparse.Namespace]:
    """Find mistakes now, not after hours in the queue. Returns the words to run, and their arguments."""
    name = words[0]
    if name not in COMMANDS or name == "submit":
        raise InputError(f"{name!r} is not a command to submit", f"write, for example, `{EXAMPLE}`")
    arguments = parse(words)
    options, inputs = vars(arguments), input_files(arguments)
    if "-" in inputs:
        raise InputError("a batch job has no standard input", "give a file")
    if check := getattr(sys.modules[arguments.run.__module__], "check", None):
        check(arguments)
    for path in () if may_stage_input else inputs:
        if not os.path.exists(path) and not (path == options.get("queries") and is_one_line_query(path)):
            raise InputError("no such file", "give its path from this folder", file=path)
    if not may_stage_input or os.path.exists(options.get("output") or ""):
        check_destination(options.get("output"), inputs)
    if "checkpoint" in options:
        if options["output"] in (None, "-"):
            cause = "each turn of a requeued job would repeat its patterns in the log"
            raise InputError(cause, f"give {name} -o FILE")
        if options["checkpoint"] is None:
            words = [name, f"--checkpoint={options['output']}.checkpoint", *words[1:]]
    return words, arguments


def _check_logs(directives: Directives, files: list[str | None]) -> None:
    """Slurm opens them before the script starts, and has nowhere to say that it could not."""
    known = {"%%": "%", "%x": directives["job-name"], "%u": os.environ.get("USER", "%u")}
    for pattern in filter(None, map(directives.get, ("output", "error"))):
        log = re.sub("%.", lambda symbol: known.get(symbol[0], symbol[0]), pattern)
        log = os.path.realpath(os.path.join(directives.get("chdir", ""), log))
        if log in [os.path.realpath(file) for file in files if file]:
            raise InputError("the log is also a file of the command", "give --log another name", file=pattern)
        folder = os.path.dirname(log)
        while "%" in os.path.basename(folder) and not os.path.isdir(folder):  # its name is not known yet
            folder = os.path.dirname(folder)
        if not os.path.isdir(folder):
            raise InputError("the log's folder does not exist", "create it or choose another path", file=pattern)
        if os.path.isdir(log) or not os.access(log if os.path.exists(log) else folder, os.W_OK):
            raise InputError("the log cannot be written", "give --log a file that you can write to", file=pattern)


def _srun_options(command: argparse.Namespace, directives: Directives, plugin: str | None) -> list[str]:
    if not getattr(command, "uses_ranks", True):
        return ["--mpi=none", "--nodes=1", "--ntasks=1"]
    counts = ["ntasks"] if "ntasks" in directives else ["nodes", "ntasks-per-node"]
    try:
        plugin = plugin or ("none" if all(str(directives[n]) == "1" for n in counts) else mpi_plugin(library_version()))
    except (ImportError, RuntimeError):
        remedy = "`module load` the cluster's MPI and `pip install mpi4py`, or give --mpi if only the nodes have it"
        raise InputError("several ranks need MPI, and none can be loaded here", remedy) from None
    return [f"--mpi={plugin}"] if plugin else []


def _write_new(stem: str, script: bytes) -> Path:
    """An earlier script may have been edited, so it is never overwritten."""
    names = (Path(f"{stem}-{number}.sbatch") for number in itertools.count(1))
    path = next(name for name in names if not os.path.lexists(name))
    with path.open("xb") as file:
        file.write(script)
    return path
