"""The CSV of the Glasgow Subgraph Solver: `a,b,label` is an edge, `a>b,label` an arc and `a,,label` a vertex."""

from __future__ import annotations

import re
from typing import NamedTuple

from psi.errors import InputError, note
from psi.formats.assembly import assemble
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId

_ROW = re.compile(r"([^,>]+)([,>])([^,]*),?(.*)")
_OTHER_SYNTAX = re.compile(r'[\t;|"<]|[-=]>|>=|>.*>|,.*>|,.*,.*,|>.*,.*,')


class _Row(NamedTuple):
    source: str
    link: str
    target: str
    label: str


def claims(head: Head) -> bool:
    """The ids of an edge list may hold a `>` too, and a row of one may lack its target."""
    if head.has_table_options:
        return False
    lines = list(filter(None, map(_trimmed, head.lines)))
    rows = [row for line in lines if (row := _row(line))]
    if len(rows) < len(lines) or any(map(_OTHER_SYNTAX.search, lines)):
        _refuse_if_saved_otherwise(head)
        return False
    arcs = [row for row in rows if row.link == ">"]
    declared = [row.source for row in rows if not row.target]
    if not arcs:
        ends = {end for row in rows if row.target for end in (row.source, row.target)}
        return bool(ends) and len(set(declared)) == len(declared) and ends <= set(declared)
    if all(" " in line.partition(",")[0] for line in lines):
        return False
    if declared or {line.count(",") for line in lines} != {1}:  # an edge list has as many commas in each row
        return True
    if len(arcs) < len(rows):
        return False
    if {row.source for row in arcs}.isdisjoint(row.target for row in arcs):
        remedy = "say which, with --input-format glasgow or --input-format edges"
        raise InputError(
            "this could be Glasgow's CSV, or an edge list with > in its ids", remedy, file=head.source.name
        )
    note(f"{head.source.name} was read as Glasgow's CSV; if > is part of the ids, use --input-format edges")
    return True


def read(source: Source, options: ReadOptions) -> GraphTable:
    positions: dict[VertexId, int] = {}
    vertex_labels: dict[int, Label] = {}
    edges: list[tuple[int, int, Label]] = []
    both_ways: list[tuple[int, int, Label]] = []
    for number, line in source.lines():
        if not (line := _trimmed(line)):
            continue
        if (row := _row(line)) is None:
            remedy = "write a,b or a>b, with an optional third field for the label; is the file truncated?"
            raise InputError("this is not a row of Glasgow's CSV", remedy, file=source.name, line=number)
        names = (name_of(name, options.ids) for name in (row.source, row.target) if name)
        ends, label = [positions.setdefault(name, len(positions)) for name in names], label_of(row.label)
        if row.target:
            (edges if row.link == ">" else both_ways).append((ends[0], ends[1], label))
        elif label is not None and vertex_labels.setdefault(ends[0], label) != label:
            raise InputError(f"vertex {row.source!r} has a second label", "keep one", file=source.name, line=number)
    directed = bool(edges) if options.directed is None else options.directed
    edges += both_ways + [(v, u, label) for u, v, label in both_ways if directed]
    sources, targets, labels = zip(*edges, strict=True) if edges else ((), (), ())
    if edges and 0 not in sources and 0 not in targets:
        first = next(iter(positions))
        note(f"{source.name}: the first row was read as the vertex {first!r:.60}; if it is a title, remove it")
    own_labels = map(vertex_labels.get, range(len(positions)))
    return assemble(source.name, list(positions), sources, targets, own_labels, labels, directed)


def _refuse_if_saved_otherwise(head: Head) -> None:
    """Arcs between declared vertices show the format even under a title, in quotes or with another delimiter."""
    rows = [re.split(r"[,;\t]", line.replace('"', "")) for line in head.lines]
    declared = {row[0] for row in rows if len(row) > 2 and not row[1]}
    if any(">" in row[0] and set(row[0].split(">")) <= declared - {""} for row in rows):
        remedy = "save it with commas, and without quotes, titles or further columns"
        raise InputError("this looks like Glasgow's CSV, but not in every row", remedy, file=head.source.name)


def _trimmed(line: str) -> str:
    """Without the commas that a spreadsheet pads it with. Nothing is left of a comment."""
    text = line.strip().rstrip(",")
    if not text or text.startswith(("#", "%", "sep=")):
        return ""
    return text + "," * (text != line.strip() and "," not in text and ">" not in text)


def _row(line: str) -> _Row | None:
    match = _ROW.fullmatch(line)
    row = match and _Row(*map(str.strip, match.groups()))
    return row if row and (row.target or row.link == ",") else None
