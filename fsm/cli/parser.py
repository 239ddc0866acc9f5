"""The commands, and the parser of their arguments."""

from __future__ import annotations

import argparse
import importlib
import os
from collections.abc import Sequence
from functools import partial
from typing import Any

import fsm

# Each is a module in fsm.cli.commands with add_arguments(parser) and run(arguments) -> exit status. It may
# have check(arguments), which `fsm submit` calls before queueing. One that opens no Pool sets `uses_ranks=False`.
COMMANDS = {
    "discover": "find the few patterns that a graph has far more often than by chance",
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
INPUTS = ("graph", "collection", "queries", "labels", "index", "results")  # the arguments that name files to read


def parse(words: Sequence[str]) -> argparse.Namespace:
    """Only the command that is named is set up. No flag may be abbreviated, or a new one could break a script."""
    description = "Exact frequent subgraph mining and subgraph matching."
    # argparse makes a formatter to check each argument, and its own would ask for the terminal's width each time.
    settings: dict[str, Any] = {"allow_abbrev": False, "formatter_class": partial(argparse.HelpFormatter, width=80)}
    parser = chosen = argparse.ArgumentParser(prog="fsm", description=description, **settings)
    parser.add_argument("--version", action="version", version=f"psimine {fsm.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS.keys() & words[:1] or COMMANDS:
        summary = COMMANDS[name]
        description = f"{summary[0].upper()}{summary[1:]}."
        subparser = commands.add_parser(name, help=summary, description=description, **settings)
        if name in words[:1]:
            chosen, module = subparser, importlib.import_module(f"fsm.cli.commands.{name}")
            module.add_arguments(subparser)
            subparser.set_defaults(run=module.run)
    for built in parser, *commands.choices.values():
        built.formatter_class = argparse.HelpFormatter
    arguments, unknown = parser.parse_known_args(words)
    if unknown:
        may_be_labels = getattr(arguments, "labels", "") is None and os.path.isfile(unknown[0])
        hint = "; give a file of vertex labels with --labels" * may_be_labels
        chosen.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    return arguments


def input_files(arguments: argparse.Namespace) -> list[str]:
    """With `queries`, even when that is a query typed out."""
    given = (value for name in INPUTS if (value := getattr(arguments, name, None)))
    return [path for value in given for path in (value if isinstance(value, tuple) else [value])]
