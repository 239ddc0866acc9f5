"""Choose the command, run it, and turn what went wrong into a message and an exit status."""

from __future__ import annotations

import argparse
import importlib
import os
import sys
from collections.abc import Sequence

import mpi_jobs
from psi.errors import InputError

COMPLETE, FAILURE, BAD_INPUT, STOPPED_AT_LIMIT, INTERRUPTED = 0, 1, 2, 3, 130

# Each is a module in fsm.cli.commands with add_arguments(parser) and run(arguments) -> exit status.
COMMANDS = {
    "mine": "find the frequent patterns of a graph, or of a collection of graphs",
    "estimate": "approximate how many patterns each threshold would give",
    "psi": "find the vertices that a query's pivot maps to",
    "match": "list or count the embeddings of queries",
    "search": "find the graphs of a collection that contain each query",
    "index": "build a reusable index of a collection, for `fsm search`",
    "info": "describe a graph: sizes, labels, degrees and the best single-edge supports",
    "convert": "write a binary graph that opens at once",
    "report": "draw mined patterns on one self-contained HTML page",
    "submit": "run a command as a Slurm job that checkpoints and requeues",
    "doctor": "report the MPI library, launcher, ranks, hosts, cores and shared memory",
}


class StoppedEarly(BaseException):
    """Raised by a signal handler, with a message and an exit status."""


def build_parser(command: str | None) -> argparse.ArgumentParser:
    """The parser, with the options of `command` alone, so that no other command is imported."""
    parser = argparse.ArgumentParser(prog="fsm", description="Exact frequent subgraph mining and subgraph matching.")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        subparser = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if name == command:
            module = importlib.import_module(f"fsm.cli.commands.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    # We multiply no dense matrices, and idle BLAS threads slow every start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        arguments = build_parser(words[0] if words else None).parse_args(words)
        return arguments.run(arguments)
    except InputError as error:
        print(f"fsm: {error}", file=sys.stderr)
        return BAD_INPUT
    except StoppedEarly as stop:
        print(f"fsm: {stop.args[0]}", file=sys.stderr)
        return stop.args[1]
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has all that it wants
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return FAILURE
    except MemoryError:
        print("fsm: out of memory; use a higher threshold, a size limit or a lower --domain-memory", file=sys.stderr)
        return FAILURE
    except (OSError, mpi_jobs.LaunchError, mpi_jobs.WorkerError) as error:
        print(f"fsm: {error}", file=sys.stderr)
        return FAILURE
