"""`fsm search`."""

from __future__ import annotations

import argparse
import sys
import time

from fsm.cli.answers import ANSWER_FORMATS, write_answers
from fsm.cli.options import accept_strategy, add_output_options, add_run_options
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.stopping import CommandControl
from fsm.collection.containment import COUNTERS, CollectionSearch, prepare_search
from fsm.loading import prepare_with_queries
from fsm.output import format_for, open_output
from fsm.running.pool import Pool
from psi.engine.settings import EngineSettings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("collection", metavar="COLLECTION", help="a file of many graphs, or - for standard input")
    parser.add_argument("queries", metavar="QUERIES", help="a file of queries, or one such as '(:C)--(:N)--(:O)'")
    parser.add_argument(
        "--induced", action="store_true", help="allow no edges among the matched vertices but the query's"
    )
    parser.add_argument("--index", metavar="FILE", help="what `fsm index` wrote for this collection")
    accept_strategy(parser)
    add_output_options(parser, ANSWER_FORMATS)
    add_read_options(parser)
    add_run_options(parser)


def run(arguments: argparse.Namespace) -> int:
    options = read_options(arguments)
    output_format = format_for(arguments.output, arguments.format, ANSWER_FORMATS)
    with CommandControl(arguments.time_limit) as control, open_output(arguments.output) as stream:
        began = time.perf_counter()
        with control.loading():
            graph, patterns = prepare_with_queries(
                arguments.collection, arguments.queries, options, arguments.threads, as_one_graph=False
            )
            request = prepare_search(graph, patterns, arguments.index, arguments.induced)
        loaded = time.perf_counter()
        with Pool(request.graph, EngineSettings(), arguments.threads, control) as pool:
            answers = CollectionSearch(pool, request).answers()
            complete = write_answers(answers, "graphs", output_format, stream)
        if arguments.stats:
            lines = [f"loading seconds: {loaded - began:.3f}", f"query seconds: {time.perf_counter() - loaded:.3f}"]
            lines.append(f"pairs of query and graph: {len(patterns) * graph.graph_count}")
            lines += [
                f"{name}: {pool.statistics[name]}"
                for name in (*COUNTERS.values(), "postponed", "search steps", "tasks")
            ]
            print("\n".join(lines), file=sys.stderr)
        return control.conclude(complete)
