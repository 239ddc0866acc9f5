"""Cytoscape's simple interaction format: a source, a relation and any number of targets on each line."""

from __future__ import annotations

from psi.errors import InputError
from psi.formats.assembly import assemble
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId

ADDS_VERTICES = True
_USUAL_RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}  # those of Cytoscape's manual
_COLUMN_NAMES = ("interaction", "interactiontype", "relation", "relationship", "type", "edgetype", "label", "target")


def claims(head: Head) -> bool:
    """Tables of other shapes are often called .sif too."""
    if head.has_table_options:
        return False
    has_tabs = any("\t" in line for line in head.content)
    rows = [row for line in head.content if len(row := _fields(line, has_tabs)) > 1]
    if all(len(row) == 2 for row in rows):
        return False
    relations = [row[1] for row in rows]
    if head.suffix != "sif":
        return set(relations) <= _USUAL_RELATIONS and min(map(len, rows)) > 2
    has_header = (
        "".join(filter(str.isalpha, relations[0].lower())) in _COLUMN_NAMES and relations[0] not in relations[1:]
    )
    if has_header and len(rows) > 1:
        return False
    if 2 * sum(map({row[0] for row in rows}.__contains__, relations)) > len(rows) > 2:
        remedy = "use --input-format edges if the rows are source, target and label, or else --input-format sif"
        raise InputError(
            "SIF has the relation in the second column, but this has vertices", remedy, file=head.source.name
        )
    return True


def read(source: Source, options: ReadOptions) -> GraphTable:
    lines = [(number, line) for number, line in source.lines() if not line.lstrip().startswith("#")]
    has_tabs = any("\t" in line.strip() for _, line in lines)  # then names may have spaces
    positions: dict[VertexId, int] = {}
    sources: list[int] = []
    targets: list[int] = []
    labels: list[Label] = []
    for number, line in lines:
        fields = _fields(line, has_tabs)
        if len(fields) == 2 or "" in fields[:2]:
            remedy = "write a source, a relation and its targets, or one vertex alone; is the file truncated?"
            raise InputError("the SIF line lacks a field", remedy, file=source.name, line=number)
        if has_tabs and len(fields) == 1 and _has_relation(fields[0], labels):
            remedy = "separate the fields with tabs here too"
            raise InputError("this SIF line has spaces where others have tabs", remedy, file=source.name, line=number)
        names = (name_of(name, options.ids) for name in fields[:1] + fields[2:] if name)
        ends = [positions.setdefault(name, len(positions)) for name in names]
        if len(ends) > 1:
            targets += ends[1:]
            sources += ends[:1] * (len(ends) - 1)
            labels += [label_of(fields[1])] * (len(ends) - 1)
    if not labels:
        raise InputError("no SIF line has an interaction", "separate the fields with tabs or spaces", file=source.name)
    return assemble(source.name, list(positions), sources, targets, edge_labels=labels)


def _fields(line: str, has_tabs: bool) -> list[str]:
    fields = [field.strip() for field in line.rstrip().split("\t")] if has_tabs and line.strip() else line.split()
    return [field[1:-1] if len(field) > 1 and field[0] == field[-1] == '"' else field for field in fields]


def _has_relation(text: str, labels: list[Label]) -> bool:
    words = text.split()
    return len(words) > 2 and words[1] in labels[-1000:]
