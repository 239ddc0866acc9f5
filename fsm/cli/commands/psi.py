"""`fsm psi`."""

from __future__ import annotations

import argparse
import time

from fsm.cli.answers import ANSWER_FORMATS, write_answers
from fsm.cli.options import add_engine_options, add_output_options, add_run_options, engine_settings
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.statistics import print_statistics
from fsm.cli.stopping import CommandControl
from fsm.loading import prepare_with_queries
from fsm.output import format_for, open_output
from fsm.pivoted import answer_pivoted, pack_queries
from fsm.running.pool import Pool
from psi.wildcards import derive_graph


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file, or - for standard input")
    parser.add_argument("queries", metavar="QUERIES", help="a file of queries, or one such as '(a:Person)--(b:City)'")
    parser.add_argument("--pivot", metavar="ID", help="the query vertex to report on (default: each query's first)")
    add_output_options(parser, ANSWER_FORMATS)
    add_read_options(parser)
    add_run_options(parser)
    add_engine_options(parser)


def run(arguments: argparse.Namespace) -> int:
    options, settings = read_options(arguments), engine_settings(arguments)
    output_format = format_for(arguments.output, arguments.format, ANSWER_FORMATS)
    with CommandControl(arguments.time_limit) as control, open_output(arguments.output) as stream:
        with control.loading():
            graph, queries = prepare_with_queries(arguments.graph, arguments.queries, options, arguments.threads)
            graph = derive_graph(graph, queries)
        batch, began = pack_queries(graph, queries, arguments.pivot), time.perf_counter()
        with Pool(graph, settings, arguments.threads, control) as pool:
            complete = write_answers(answer_pivoted(pool, batch, len(queries)), "nodes", output_format, stream)
        if arguments.stats:
            print_statistics({**pool.statistics, "seconds": time.perf_counter() - began}, "query")
        return control.conclude(complete)
