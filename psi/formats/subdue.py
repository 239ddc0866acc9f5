"""SUBDUE: `v` lines, then edges that are directed (`d`, `e`) or not (`u`). XP and XN each start an example."""

from __future__ import annotations

import re

from psi.errors import InputError, note
from psi.formats.attributes import AttributedGraphs
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable

_WORD = re.compile(r'"([^"]*)"|%.*|([^\s%]+)')
_STARTS = ("XP", "XN", "PS", "S")  # examples, and substructures
_WIDTHS = {"v": 3, "d": 4, "u": 4, "e": 4} | dict.fromkeys(_STARTS, 1)


def claims(head: Head) -> bool:
    """With only `v` and `e` lines it is an .lg file."""
    rows = (_words(line) for line in head.source.head() if not line.lstrip().startswith(("v ", "e ", "#")))
    first = next(filter(None, rows), None)
    has_vertex = any(line.split()[:2] == ["v", "1"] and len(_words(line)) == 3 for line in head.content[:3])
    return has_vertex and first is not None and first[0] not in ("v", "e") and len(first) == _WIDTHS.get(first[0])


def read(source: Source, options: ReadOptions) -> GraphTable:
    graphs = AttributedGraphs(source.name, options, label_of)
    is_open, negatives = False, 0
    for number, line in source.lines():
        words = _words(line)
        if not words or words[0].startswith("#"):
            continue
        if len(words) != _WIDTHS.get(words[0]):
            remedy = "write `v ID LABEL`, or `d` or `u` with two ids and a label; quote a label that has spaces"
            raise InputError("this is not a line of a SUBDUE graph", remedy, file=source.name, line=number)
        if words[0] == "v":
            graphs.add_vertex(name_of(words[1], "number"), {"label": words[2]}, number)
        elif words[0] in _STARTS:
            negatives += words[0] == "XN"
            if is_open:
                graphs.end_graph(False)
        else:
            ends = name_of(words[1], "number"), name_of(words[2], "number")
            graphs.add_edge(ends, {"label": words[3]}, number, directed=words[0] != "u")
        is_open = True
    if is_open:
        graphs.end_graph(False)
    if negatives:
        note(f"{source.name}: {negatives} negative examples (XN) are read like the positive ones")
    return graphs.table()


def _words(line: str) -> list[str]:
    return [match[match.lastindex] for match in _WORD.finditer(line) if match.lastindex]
