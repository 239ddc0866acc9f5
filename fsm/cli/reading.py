"""The options that say how to read a graph, shared by every command that takes one."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import Any

from psi.formats.options import FORMATS, ID_KINDS, LabelFiles, ReadOptions


class _AddFile(argparse.Action):
    """Stores one path as it is, and several as LabelFiles."""

    def __call__(self, parser: Any, arguments: argparse.Namespace, path: Any, flag: str | None = None) -> None:
        if (earlier := getattr(arguments, self.dest)) is not None:
            path = LabelFiles((*earlier, path) if isinstance(earlier, LabelFiles) else (earlier, path))
        setattr(arguments, self.dest, path)


def add_read_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the graph")
    direction = group.add_mutually_exclusive_group()
    direction.add_argument("--directed", action="store_const", const=True, help="edges run from source to target")
    direction.add_argument(
        "--undirected", dest="directed", action="store_const", const=False, help="even if the file says it is directed"
    )
    add = group.add_argument
    add("--labels", action=_AddFile, metavar="FILE", help="a table of vertex ids and their labels; may be repeated")
    add(
        "--vertex-label",
        metavar="NAME",
        help="the attribute or column of vertex labels; in an edge list, type for x_type",
    )
    add("--label-separator", metavar="CHAR", help="divides a vertex's label into several, as ; does in Town;Port")
    add("--vertex-name", metavar="NAME", help="the attribute or column to show in results in place of the ids")
    add("--edge-label", metavar="NAME", help="the attribute or column that holds edge labels")
    add("--columns", metavar="A,B,C", help="an edge list's columns: roles (source,label,target) or its header's names")
    add("--ignore-edge-labels", action="store_true", help="read every edge as unlabelled")
    add("--ignore-vertex-labels", action="store_true", help="read every vertex as unlabelled")
    add("--input-format", choices=FORMATS, metavar="NAME", help=f"{', '.join(FORMATS)} (default: detected)")
    add("--encoding", metavar="NAME", help="the encoding of text that is not Unicode, such as cp1251")
    add("--header", action=argparse.BooleanOptionalAction, help="whether an edge list starts with column names")
    add("--delimiter", metavar="CHAR", help="between an edge list's columns: a character, tab or space")
    add("--ids", choices=ID_KINDS, help="whether 7, 007 and 7.0 are three vertices (text) or one (number)")
    summary = (
        "whether an edge list's two ends have ids of their own, as users and items do (default: as its header says)"
    )
    add("--separate-ids", action=argparse.BooleanOptionalAction, help=summary)


def read_options(arguments: argparse.Namespace) -> ReadOptions:
    given = {field.name: getattr(arguments, field.name) for field in fields(ReadOptions) if field.name != "format"}
    return ReadOptions(format=arguments.input_format, **given)
