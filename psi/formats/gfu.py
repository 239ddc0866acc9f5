"""The .gfu collections of GRAPES, and their directed twin, .gfd."""

from __future__ import annotations

from psi.formats._gfu import GfuParser
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.parsed import table_of
from psi.formats.source import Source
from psi.graph.table import GraphTable


def claims(head: Head) -> bool:
    # An edge list may start with a comment and a count too, but its next row has two columns.
    is_counted = head.lines[0].startswith("#") and head.first.isdecimal()
    return is_counted and set("".join(head.content[1:2])).isdisjoint(" \t,;|")


def read(source: Source, options: ReadOptions) -> GraphTable:
    parser = GfuParser(source.name, options)
    parser.read(source)
    parser.finish()
    return table_of(parser, directed=source.name.lower().removesuffix(".gz").endswith(".gfd"))
