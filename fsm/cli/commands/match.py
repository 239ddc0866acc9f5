"""`fsm match`."""

from __future__ import annotations

import argparse
import time

from fsm.cli.answers import ANSWER_FORMATS, write_answers
from fsm.cli.embeddings import write_embeddings
from fsm.cli.options import accept_strategy, add_output_options, add_run_options
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.statistics import print_statistics
from fsm.cli.stopping import CommandControl
from fsm.loading import prepare_with_queries
from fsm.matching.listing import list_embeddings
from fsm.matching.request import METHODS, MatchOptions, pin_queries
from fsm.output import format_for, open_output
from fsm.running.pool import Pool
from fsm.sharing.batch import count_batch
from fsm.sharing.explanation import explain_listing
from fsm.sharing.options import DEFAULT_CACHE_MEMORY, SHARE_MODES, ShareOptions
from psi.engine.settings import EngineSettings
from psi.errors import InputError
from psi.pattern import VertexId
from psi.wildcards import derive_graph


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file, or - for standard input")
    parser.add_argument("queries", metavar="QUERIES", help="a file of queries, or one such as '(a:Person)--(b:City)'")
    add = parser.add_argument_group("matching").add_argument
    add("--count", action="store_true", help="count the embeddings instead of listing them")
    add("--limit", type=int, metavar="N", help="stop each query at N embeddings")
    add("--induced", action="store_true", help="allow no edge between the images that the query lacks")
    add("--unique", action="store_true", help="take distinct subgraphs rather than mappings")
    add("--pin", action="append", default=[], metavar="VERTEX=ID", help="fix a query vertex's image; may be repeated")
    add("--method", choices=METHODS, default="auto", help="how to search; it changes no answer (default: auto)")
    add = parser.add_argument_group("comparing with chance, with --count").add_argument
    add("--significance", type=int, metavar="N", help="also count in N rewired graphs")
    add("--seed", type=int, default=0, metavar="N", help="for the rewiring (default: 0)")
    add = parser.add_argument_group("sharing work between queries, with --count (it changes no answer)").add_argument
    add("--share", choices=SHARE_MODES, default="auto", help="cache common parts (default: auto, where that pays)")
    summary = f"for cached parts, in each process (default: {DEFAULT_CACHE_MEMORY})"
    add("--cache-memory", type=float, default=DEFAULT_CACHE_MEMORY, metavar="MB", help=summary)
    add("--explain", action="store_true", help="print the plan on standard error")
    add_output_options(parser, ANSWER_FORMATS)
    add_read_options(parser)
    add_run_options(parser)
    accept_strategy(parser)


def run(arguments: argparse.Namespace) -> int:
    reading, pins = read_options(arguments), _parse_pins(arguments.pin)
    options = MatchOptions(arguments.limit, arguments.induced, arguments.unique, arguments.method)
    sharing = ShareOptions(arguments.share, arguments.cache_memory, arguments.explain)
    output_format = format_for(arguments.output, arguments.format, ANSWER_FORMATS)
    if arguments.significance is not None:
        from fsm.cli.significance import compare_with_chance

        return compare_with_chance(arguments, pins, options, sharing, output_format)
    with CommandControl(arguments.time_limit) as control, open_output(arguments.output) as stream:
        with control.loading():
            graph, patterns = prepare_with_queries(arguments.graph, arguments.queries, reading, arguments.threads)
            graph = derive_graph(graph, patterns, induced=options.induced, unique=options.unique)
        queries, began = pin_queries(graph, patterns, pins), time.perf_counter()
        with Pool(graph, EngineSettings(), arguments.threads, control) as pool:
            if arguments.count:
                complete = write_answers(count_batch(pool, queries, options, sharing), None, output_format, stream)
            else:
                explain_listing(graph, sharing.explain)
                events = list_embeddings(pool, queries, options)
                complete = write_embeddings(events, graph, patterns, output_format, stream)
        if arguments.stats:
            print_statistics({**pool.statistics, "seconds": time.perf_counter() - began}, "query")
        if complete or control.stop_reason:
            return control.conclude(complete)
        return control.conclude(False, f"reached --limit {options.limit}")


def _parse_pins(words: list[str]) -> dict[VertexId, VertexId]:
    pins: dict[VertexId, VertexId] = {}
    for word in words:
        vertex, equals, image = word.partition("=")
        if not (vertex and equals):
            raise InputError(f"cannot read --pin {word!r}", "give a query vertex and a graph id, as in --pin a=17")
        if pins.setdefault(vertex, image) != image:
            raise InputError(f"query vertex {vertex!r} is pinned twice", "give one --pin for it")
    return pins
