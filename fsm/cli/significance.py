"""`fsm match --count --significance`."""

from __future__ import annotations

import argparse
import json
import time
from collections.abc import Iterator
from dataclasses import asdict, astuple, fields

from fsm.cli.reading import read_options
from fsm.cli.statistics import print_statistics
from fsm.cli.stopping import CommandControl
from fsm.discovery.significance import Comparison, Significance
from fsm.loading import prepare_with_queries
from fsm.matching.request import MatchOptions
from fsm.output import open_output
from fsm.output.words import chance_text, ratio_text
from fsm.sharing.options import ShareOptions
from psi.pattern import VertexId

_ROW = "{:<7} {:>11} {:>22} {:>7} {:>8} {:>7}"


def compare_with_chance(
    arguments: argparse.Namespace,
    pins: dict[VertexId, VertexId],
    options: MatchOptions,
    sharing: ShareOptions,
    output_format: str,
) -> int:
    comparison = Comparison(arguments.significance, arguments.seed, options, sharing, arguments.count)
    reading, threads = read_options(arguments), arguments.threads
    with CommandControl(arguments.time_limit) as control, open_output(arguments.output) as stream:
        with control.loading():
            graph, patterns = prepare_with_queries(arguments.graph, arguments.queries, reading, threads)
        began = time.perf_counter()
        answers = comparison.run(graph, patterns, pins, threads, control)
        stream.writelines(f"{line}\n" for line in _lines(answers, output_format))
        if arguments.stats:
            print_statistics({"seconds": time.perf_counter() - began}, "query")
        return control.conclude(all(answer.complete for answer in answers))


def _lines(answers: list[Significance], output_format: str) -> Iterator[str]:
    if output_format == "jsonl":
        yield from (json.dumps(asdict(answer)) for answer in answers)
    elif output_format == "csv":
        yield ",".join(field.name for field in fields(Significance))
        yield from (",".join("" if v is None else json.dumps(v) for v in astuple(answer)) for answer in answers)
    else:
        yield _ROW.format("query", "count", "by chance", "ratio", "z", "p")
        yield from map(_row, answers)


def _row(answer: Significance) -> str:
    if answer.expected is None or answer.spread is None or answer.ratio is None:
        return _ROW.format(answer.query, f">={answer.count}", *"----") + "  (incomplete)"
    chance = chance_text(answer.expected, answer.spread), ratio_text(answer.ratio, answer.expected)
    z_score = "-" if answer.z_score is None else f"{answer.z_score:.1f}"
    row = _ROW.format(answer.query, answer.count, *chance, z_score, f"{answer.p_value:.2g}")
    return row + f"  (incomplete: {answer.samples} rewired graphs)" * (not answer.complete)
