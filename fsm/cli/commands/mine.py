"""`fsm mine`."""

from __future__ import annotations

import argparse
import sys
from dataclasses import fields
from typing import Any, TextIO

from fsm.cli.options import add_engine_options, add_output_options, add_run_options, add_size_options, engine_settings
from fsm.cli.progress import Progress
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.statistics import print_statistics
from fsm.cli.stopping import CommandControl
from fsm.loading import prepare
from fsm.mining.request import Request
from fsm.mining.run import DEFAULT_CHECKPOINT_INTERVAL, DEFAULT_DOMAIN_MEMORY, MiningRun, Resources
from fsm.output import PATTERN_FORMATS, PatternWriter, format_for, open_output

FORMATS = (*PATTERN_FORMATS, "html")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file, or - for standard input")
    patterns = parser.add_argument_group("which patterns")
    add = patterns.add_argument
    add("--support", metavar="N|P%", help="the least support: a count, or a percentage of the vertices")
    add("--top", type=int, metavar="K", help="the K patterns of highest support; needs no --support")
    add_size_options(patterns)
    add("--min-edges", type=int, default=1, metavar="K", help="report only patterns with at least K edges")
    add("--max-patterns", type=int, metavar="K", help="stop after the first K")
    add("--bounds-only", action="store_true", help="stop counting at the threshold: faster, without exact supports")
    add("--closed", action="store_true", help="only patterns with no one-edge extension of the same support")
    add("--maximal", action="store_true", help="only patterns with no frequent extension")
    add_label_options(patterns)
    add("--pivot-label", metavar="LABEL", help="patterns rooted at a vertex with this label, counted by their root")
    add("--per-graph", action="store_true", help="support is the number of a collection's graphs that hold the pattern")
    add("--induced", action="store_true", help="count only the embeddings with no edge that the pattern lacks")
    add = add_output_options(parser, FORMATS).add_argument
    add("--occurrences", action="store_true", help="list each pattern vertex's images (with --per-graph: the graphs)")
    add("--examples", type=int, default=0, metavar="N", help="list up to N embeddings of each pattern")
    add("--quiet", action="store_true", help="show no progress")
    add_read_options(parser)
    add = add_run_options(parser).add_argument
    add("--checkpoint", metavar="DIR", help="save progress here, and resume from it")
    summary = "seconds between checkpoints (default: %(default)g)"
    add("--checkpoint-interval", type=float, default=DEFAULT_CHECKPOINT_INTERVAL, metavar="S", help=summary)
    summary = "for the domains that candidates inherit; less costs only time (default: %(default)g)"
    add("--domain-memory", type=float, default=DEFAULT_DOMAIN_MEMORY, metavar="MB", help=summary)
    add_engine_options(parser)


def add_label_options(group: argparse._ActionsContainer) -> None:
    for verb, effect in ("require", "only patterns with"), ("exclude", "no pattern with"):
        summary = f"{effect} this vertex or edge label; may be repeated"
        flag, name = f"--{verb}-label", f"{verb}_labels"
        group.add_argument(flag, dest=name, action="append", default=[], metavar="LABEL", help=summary)


def request_values(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: tuple(value) if isinstance(value, list) else value for name, value in vars(arguments).items()}


def request_of(arguments: argparse.Namespace) -> Request:
    values = request_values(arguments)
    return Request(**{field.name: values[field.name] for field in fields(Request)})


def check(arguments: argparse.Namespace) -> None:
    request_of(arguments)


def run(arguments: argparse.Namespace) -> int:
    request, settings = request_of(arguments), engine_settings(arguments)
    resources = Resources(**{field.name: getattr(arguments, field.name) for field in fields(Resources)})
    output_format = format_for(arguments.output, arguments.format, FORMATS)
    with CommandControl(arguments.time_limit) as control, open_output(arguments.output) as stream:
        with control.loading():
            as_one_graph = not request.per_graph
            graph = prepare(
                arguments.graph, read_options(arguments), as_one_graph=as_one_graph, threads=resources.threads
            )
        mining = MiningRun(graph, request, settings, resources, control)
        with Progress(sys.stderr, arguments.quiet) as progress:
            mining.on_progress = progress.update
            if output_format == "jsonl" and not (request.occurrences or request.examples):
                _write_json_lines(mining, stream, progress)
            elif output_format == "html":
                _write_report(mining, stream)
            else:
                _write(mining, output_format, stream, progress)
        if arguments.stats:
            print_statistics(mining.outcome.statistics, "mining")
        return control.conclude(mining.outcome.complete, mining.outcome.reason)


def _write(mining: MiningRun, output_format: str, stream: TextIO, progress: Progress) -> None:
    with PatternWriter(output_format, stream, mining.graph.directed) as writer:
        for selected in mining.selections():
            progress.clear()
            writer.write(mining.describe(selected))


def _write_report(mining: MiningRun, stream: TextIO) -> None:
    from fsm.report import render_report
    from fsm.results import MiningResult

    stream.write(render_report(MiningResult(mining.patterns(), mining.description), mining.graph.origin))


def _write_json_lines(mining: MiningRun, stream: TextIO, progress: Progress) -> None:
    from fsm.mining.jsonl import LineFormatter
    from fsm.output.formats.jsonl import encoded_labels, line_ending

    graph, request = mining.graph, mining.request
    labels = encoded_labels(graph.vertex_labels), encoded_labels(graph.edge_labels)
    ending = line_ending(graph.directed, is_rooted=request.pivot_label is not None)
    formatter = LineFormatter(*labels, not request.bounds_only, ending)
    for selected in mining.selections():
        progress.clear()
        stream.write(formatter.format(selected.batch, selected.starts, selected.ids, selected.parents))
        stream.flush()
