"""SD files and molfiles. RDKit reads each record; they are cut apart here, so that a bad one spoils no other."""

from __future__ import annotations

import re
from collections.abc import Iterator

from psi.formats.format import Head
from psi.formats.molecules import chemistry, collect, parse_records
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.graph.table import GraphTable

_COUNTS = re.compile(r"[ \d]{2}\d[ \d]{2}\d[ \d]*[Vv][23]000\s*")
_HEADER_LINES = 3


def claims(head: Head) -> bool:
    return any(line == "M  END" or _COUNTS.fullmatch(line) for line in head.source.head())


def read(source: Source, options: ReadOptions) -> GraphTable:
    parse = chemistry(file=source.name).MolFromMolBlock
    return collect(parse_records(_records(source), parse, "SDF"), source.name, options)


def _records(source: Source) -> Iterator[tuple[int, str]]:
    first, lines = 1, list[str]()
    has_ended = has_data = False
    for number, line in source.lines():
        if line.startswith("$$$$"):
            yield first, "\n".join(lines)
            first, lines, has_ended, has_data = number + 1, [], False, False
            continue
        if not has_data and _COUNTS.fullmatch(line):
            if has_ended:  # molfiles that were joined with cat
                yield first, "\n".join(lines)
                first, has_ended = number - _HEADER_LINES, False
            lines = [""] * _HEADER_LINES  # editors add and drop blank lines there, and the graph needs none of them
        has_data |= has_ended and line.startswith(">")
        has_ended |= line.startswith("M  END")
        lines.append(line)
    if any(map(str.strip, lines)):
        yield first, "\n".join(lines)
