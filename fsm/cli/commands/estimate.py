"""`fsm estimate`."""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import asdict

from fsm.cli.options import add_output_options, add_size_options, add_threads_option
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.status import COMPLETE
from fsm.cli.stopping import CommandControl
from fsm.loading import prepare
from fsm.mining.estimate import DEFAULT_SECONDS, estimates
from fsm.mining.request import Request
from fsm.output import format_for, open_output
from fsm.running.pool import Pool
from psi.engine.settings import EngineSettings

FORMATS = ("table", "jsonl")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file, or - for standard input")
    parser.add_argument("--support", default="1", metavar="N|P%", help="the lowest threshold to try")
    add_size_options(parser)
    summary = "seconds to spend after loading (default: %(default)g)"
    parser.add_argument("--time-limit", type=float, default=DEFAULT_SECONDS, metavar="S", help=summary)
    add_threads_option(parser)
    add_output_options(parser, FORMATS)
    add_read_options(parser)


def run(arguments: argparse.Namespace) -> int:
    request = Request(arguments.support, max_vertices=arguments.max_vertices, max_edges=arguments.max_edges)
    is_table = format_for(arguments.output, arguments.format, FORMATS) == "table"
    with open_output(arguments.output) as stream:
        graph = prepare(arguments.graph, read_options(arguments), as_one_graph=True, threads=arguments.threads)
        print("fsm: these counts are approximate: each support is judged from a sample of vertices", file=sys.stderr)
        with (
            CommandControl(arguments.time_limit) as control,
            Pool(graph, EngineSettings(), arguments.threads, control) as pool,
        ):
            if is_table:
                stream.write(f"{'support':>10} {'patterns':>16} {'most edges':>11}\n")
            for estimate in estimates(pool, request):
                if is_table:
                    patterns = f"{'about' if estimate.complete else 'over'} {estimate.patterns:,}"
                    stream.write(f"{estimate.support:>10} {patterns:>16} {estimate.most_edges:>11}\n")
                else:
                    stream.write(json.dumps(asdict(estimate) | {"exact": False}) + "\n")
                stream.flush()
        # Using up its time is how an estimate normally ends.
        return control.conclude(False) if control.was_signalled else COMPLETE
