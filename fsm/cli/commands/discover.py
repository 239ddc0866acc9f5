"""`fsm discover`."""

from __future__ import annotations

import argparse
import sys
from dataclasses import fields, replace

from fsm.cli.commands.mine import add_label_options, request_values
from fsm.cli.options import accept_strategy, add_output_options, add_run_options
from fsm.cli.progress import Progress
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.statistics import print_statistics
from fsm.cli.stopping import CommandControl
from fsm.discovery.request import DEFAULT_EXAMPLES, DEFAULT_MAX_VERTICES, DEFAULT_TOP, DiscoveryRequest
from fsm.discovery.run import DiscoveryRun
from fsm.loading import prepare
from fsm.output import format_for, open_output
from fsm.report.findings import FINDING_FORMATS, write_findings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file or folder, or - for standard input")
    patterns = parser.add_argument_group("which findings")
    add = patterns.add_argument
    add("--top", type=int, default=DEFAULT_TOP, metavar="K", help="at most K findings (default: %(default)s)")
    add("--max-vertices", type=int, metavar="K", help=f"no larger patterns (default: {DEFAULT_MAX_VERTICES})")
    add("--max-edges", type=int, metavar="K", help="no patterns with more edges")
    add("--min-edges", type=int, default=1, metavar="K", help="report only patterns with at least K edges")
    add_label_options(patterns)
    add("--effort", type=float, default=1, metavar="X", help="do up to X times the work (default: 1)")
    add("--seed", type=int, default=0, metavar="N", help="for the rewiring (default: 0)")
    add = add_output_options(parser, FINDING_FORMATS).add_argument
    summary = f"list up to N copies of each finding (default: {DEFAULT_EXAMPLES}, and 1 in a table)"
    add("--examples", type=int, metavar="N", help=summary)
    add("--quiet", action="store_true", help="show no progress, and no account of the search")
    add_read_options(parser)
    add_run_options(parser)
    accept_strategy(parser)


def request_of(arguments: argparse.Namespace) -> DiscoveryRequest:
    values = request_values(arguments)
    names = [field.name for field in fields(DiscoveryRequest) if values[field.name] is not None]
    return DiscoveryRequest(**{name: values[name] for name in names})


def check(arguments: argparse.Namespace) -> None:
    request_of(arguments)


def run(arguments: argparse.Namespace) -> int:
    request = request_of(arguments)
    output_format = format_for(arguments.output, arguments.format, FINDING_FORMATS)
    if output_format == "table" and arguments.examples is None:
        request = replace(request, examples=1)
    with CommandControl(arguments.time_limit) as control, open_output(arguments.output) as stream:
        with control.loading():
            graph = prepare(arguments.graph, read_options(arguments), as_one_graph=True, threads=arguments.threads)
        discovery = DiscoveryRun(graph, request, arguments.threads, control)
        with Progress(sys.stderr, arguments.quiet) as progress:
            discovery.on_progress = progress.report
            result = discovery.result()
        write_findings(result, output_format, stream)
        stream.flush()
        if not arguments.quiet:
            print(f"fsm: {result.searched}", file=sys.stderr)
        if arguments.stats:
            print_statistics(result.statistics, "discovery")
        return control.conclude(result.complete, result.reason)
