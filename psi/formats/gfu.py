"""The .gfu collections of GRAPES, and their directed twin, .gfd."""

from __future__ import annotations

from psi.formats._gfu import GfuParser
from psi.formats.options import ReadOptions
from psi.formats.parsed import table_of
from psi.formats.source import Source
from psi.graph.table import GraphTable


def read(source: Source, options: ReadOptions) -> GraphTable:
    parser = GfuParser(source.name, options)
    parser.read(source)
    parser.finish()
    return table_of(parser, directed=source.name.lower().removesuffix(".gz").endswith(".gfd"))
