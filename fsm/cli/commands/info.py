"""`fsm info`."""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterator
from typing import Any

from fsm.cli.options import add_output_options, add_threads_option
from fsm.cli.reading import add_read_options, read_options
from fsm.cli.status import COMPLETE
from fsm.loading import prepare
from fsm.output import format_for, open_output
from psi.graph.summary import summarise

FORMATS = ("table", "jsonl")
EDGES_SHOWN, LABELS_SHOWN = 10, 30


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("graph", metavar="GRAPH", help="a file, a folder, or - for standard input")
    add_output_options(parser, FORMATS)
    add_threads_option(parser)
    add_read_options(parser)
    parser.set_defaults(uses_ranks=False)


def run(arguments: argparse.Namespace) -> int:
    is_table = format_for(arguments.output, arguments.format, FORMATS) == "table"
    with open_output(arguments.output) as stream:
        summary = summarise(prepare(arguments.graph, read_options(arguments), threads=arguments.threads), EDGES_SHOWN)
        lines = _describe(summary) if is_table else [json.dumps(summary, ensure_ascii=False)]
        stream.writelines(f"{line}\n" for line in lines)
    return COMPLETE


def _describe(summary: dict[str, Any]) -> Iterator[str]:
    if summary["graphs"] != 1:
        yield f"graphs         {summary['graphs']:,}"
    yield f"vertices       {summary['vertices']:,}"
    yield f"edges          {summary['edges']:,}, {'directed' if summary['directed'] else 'undirected'}"
    yield f"dropped        {summary['self_loops']:,} self-loops, {summary['repeated_edges']:,} repeated edges"
    degrees = "least {least:,}, median {median:g}, mean {mean:.2f}, most {most:,}; {isolated:,} isolated vertices"
    yield "degrees        " + degrees.format(**summary["degrees"])
    for kind in ("vertex", "edge"):
        counts = summary[f"{kind}_labels"]
        is_labelled = any(label is not None for label, _ in counts)
        yield f"{kind + ' labels':<14} {f'{len(counts):,}' if is_labelled else 'none'}"
        for label, count in counts[:LABELS_SHOWN] if is_labelled else ():
            yield f"  {count:>12,}  {'(none)' if label is None else label if str(label).isprintable() else repr(label)}"
        if len(counts) > LABELS_SHOWN:
            yield f"  {'':>12}  and {len(counts) - LABELS_SHOWN:,} more; --format jsonl counts them all"
    yield "best single-edge supports"
    yield from (f"  {support:>12,}  {pattern}" for pattern, support in summary["best_edges"])
