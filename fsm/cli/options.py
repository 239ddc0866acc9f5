"""Options that several commands share. Reading options are in `fsm.cli.reading`."""

from __future__ import annotations

import argparse

from psi.engine.settings import SIGNATURE_METHODS, STRATEGIES, EngineSettings


def add_threads_option(group: argparse._ActionsContainer) -> None:
    group.add_argument("--threads", type=int, metavar="T", help="in each process (default: the cores it is allowed)")


def add_size_options(group: argparse._ActionsContainer) -> None:
    group.add_argument("--max-vertices", type=int, metavar="K", help="no larger patterns (default and most: 64)")
    group.add_argument("--max-edges", type=int, metavar="K", help="no patterns with more edges")


def add_run_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("running")
    add_threads_option(group)
    group.add_argument("--time-limit", type=float, metavar="S", help="stop after S seconds and keep what was proved")
    group.add_argument("--stats", action="store_true", help="print the search's counters on standard error")
    return group


def add_engine_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("searching (no choice here changes an answer)")
    group.add_argument("--strategy", choices=STRATEGIES, default="auto", help="how to search (default: auto)")
    group.add_argument("--signature", choices=SIGNATURE_METHODS, default="matrix", help="(default: matrix)")
    group.add_argument("--signature-depth", type=int, default=2, metavar="D", help="(default: 2)")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="for samples, plans and models (default: 0)")


def accept_strategy(parser: argparse.ArgumentParser) -> None:
    """Every searching command takes --strategy, but it matters only where there is a pivot."""
    parser.add_argument("--strategy", choices=STRATEGIES, help=argparse.SUPPRESS)


def engine_settings(arguments: argparse.Namespace) -> EngineSettings:
    return EngineSettings(arguments.strategy, arguments.signature, arguments.signature_depth, arguments.seed)


def add_output_options(parser: argparse.ArgumentParser, formats: tuple[str, ...]) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=formats, help="(default: by the suffix of -o, or else table)")
    group.add_argument("-o", "--output", metavar="FILE", help="write here instead of standard output")
    return group
