"""`fsm convert`."""

from __future__ import annotations

import argparse
import sys

from fsm.cli.options import add_threads_option
from fsm.cli.parser import input_files
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.status import COMPLETE
from fsm.loading import prepare
from fsm.output.destination import check_store_destination
from psi.errors import InputError
from psi.graph.binary import save_graph


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file, a folder, or - for standard input")
    parser.add_argument("target", nargs="?", metavar="FILE", help="the binary graph to write, such as graph.psim")
    parser.add_argument("-o", "--output", metavar="FILE", help="the same")
    add_threads_option(parser)
    add_read_options(parser)
    parser.set_defaults(uses_ranks=False)


def run(arguments: argparse.Namespace) -> int:
    if bool(arguments.target) == bool(arguments.output):
        raise InputError("one file to write is needed", "run `fsm convert GRAPH -o FILE`")
    target = arguments.output or arguments.target
    check_store_destination(target, input_files(arguments))
    graph = prepare(arguments.graph, read_options(arguments), threads=arguments.threads)
    save_graph(graph, target)
    print(f"fsm: wrote {target}: {graph.vertex_count:,} vertices, {graph.edge_count:,} edges", file=sys.stderr)
    return COMPLETE
