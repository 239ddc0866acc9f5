"""Read delimited rows, once it is known what their columns mean."""

from __future__ import annotations

from dataclasses import dataclass

from psi.errors import InputError, note
from psi.formats._rows import RowParser
from psi.formats.options import ReadOptions
from psi.formats.parsed import table_of
from psi.formats.source import Source
from psi.formats.tokens import name_of
from psi.graph.table import GraphTable

ABSENT = -1


@dataclass(frozen=True)
class Layout:
    delimiter: str  # a space stands for any run of spaces and tabs
    width: int
    source: int = ABSENT  # columns, from 0. In a label file, the source is the id
    target: int = ABSENT
    label: int = ABSENT
    skipped_lines: int = 0
    header_line: str = ""
    vertex_count: int = ABSENT  # if given, ids are the numbers from 1 to this, and the table comes without vertices
    allows_one_id: bool = False  # whether a row with one end declares a vertex
    skips_zeros: bool = False  # whether a row with nothing but zeros after its target is no edge
    extra_columns: tuple[int, ...] = ()  # whose values the parser also keeps for each edge


def read_rows(source: Source, options: ReadOptions, layout: Layout) -> GraphTable:
    return table_of_rows(parse_rows(source, options, layout), options)


def table_of_rows(parser: RowParser, options: ReadOptions) -> GraphTable:
    return table_of(parser, read_id=lambda text: name_of(text, options.ids))


def parse_rows(source: Source, options: ReadOptions, layout: Layout) -> RowParser:
    parser = RowParser(source.name, options, layout)
    parser.read(source)
    if source.ends_mid_line and parser.last_short_line == parser.line and not options.ignore_edge_labels:
        remedy = "it looks truncated; if it is whole, end the line"
        raise InputError("the file ends before this row's label", remedy, file=source.name, line=parser.line)
    if parser.commented_rows:
        note(
            f"{source.name}:{parser.first_commented_line}: {parser.commented_rows} comment lines look like rows, and "
            "were skipped; put an id that starts with # or % in double quotes"
        )
    return parser
