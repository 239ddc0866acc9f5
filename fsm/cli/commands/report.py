"""`fsm report`."""

from __future__ import annotations

import argparse

from fsm.cli.status import COMPLETE
from fsm.output import open_output
from fsm.report import render_report
from fsm.results import load_results


def add_arguments(parser: argparse.ArgumentParser) -> None:
    summary = "a file from `fsm mine --format jsonl` or MiningResult.save, or - for standard input"
    parser.add_argument("results", metavar="RESULTS", help=summary)
    parser.add_argument("-o", "--output", metavar="FILE", help="where to write the page (default: standard output)")
    parser.set_defaults(uses_ranks=False)


def run(arguments: argparse.Namespace) -> int:
    source = arguments.results
    with open_output(arguments.output) as stream:
        result = load_results(source)
        title = result.description.get("graph") or ("" if source == "-" else source)
        stream.write(render_report(result, str(title)))
    return COMPLETE
