"""The headers of node and edge tables: neo4j-admin's, Gremlin's and APOC's."""

from __future__ import annotations

import csv
import re
from collections.abc import Sequence
from typing import NamedTuple

from psi.errors import InputError

_ROLE = re.compile(r"(.*?):(ID|START_ID|END_ID|LABEL|TYPE|ACTION)(?:\((.*?)\))?\s*(?:\{(.*)\})?(?::\w+)?", re.I | re.S)
_PROPERTY = re.compile(r"(.+?):\w+(?:\(\w+\))?(\[\])?(?:\{.*\})?", re.S)
_LABEL_OPTION = re.compile(r"(?:^|,)\s*label\s*:\s*['\"]?([^,'\"]+)")
_GREMLIN = {"~id": "ID", "~from": "START_ID", "~to": "END_ID", "~label": "LABEL"}


class Key(NamedTuple):
    """The columns that together hold an id, or none. Ids of different spaces are different vertices."""

    columns: tuple[int, ...] = ()
    space: str = ""


class Header(NamedTuple):
    """What the columns of a table mean. It has `vertex` if it declares vertices, and `start` if it has edges."""

    cells: list[str]
    vertex: Key
    start: Key
    end: Key
    labels: tuple[int, ...]
    edge_type: int | None
    default_label: str = ""  # of a table without a label column
    label_separator: str = ";"

    def column(self, name: str, of_edges: bool = False) -> int | None:
        """The column with this header, or of the property with this name."""
        columns = range(len(self.cells))[:: -1 if of_edges else 1]  # APOC puts the vertices' properties first
        for spell in (str, str.lower):
            for column in columns:
                if spell(name) in (spell(self.cells[column]), spell(property_name(self.cells[column]))):
                    return column
        return None

    def separator(self, chosen: str | None) -> str:
        """Between the labels of one vertex. APOC's is fixed."""
        return chosen if chosen and self.label_separator == ";" else self.label_separator

    def is_array(self, column: int) -> bool:
        return bool((typed := _PROPERTY.fullmatch(self.cells[column])) and typed[2])


def property_name(cell: str) -> str:
    """A column's name without its type."""
    typed = _ROLE.fullmatch(cell) or _PROPERTY.fullmatch(cell)
    return typed[1].replace("\\:", ":") if typed else cell


def split_header(line: str, delimiter: str) -> list[str]:
    """The line's cells. A delimiter between braces, as in id:ID{label:A,id-type:int}, belongs to its cell."""
    cells: list[str] = []
    try:
        pieces = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    for piece in pieces:
        if cells and cells[-1].rfind("{") > cells[-1].rfind("}"):
            cells[-1] += delimiter + piece
        else:
            cells.append(piece)
    cells = [cell.strip().strip("\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def parse_header(cells: Sequence[str], origin: str, line: int | None = None) -> Header | None:
    """None unless the cells name a vertex's id or an end of an edge."""
    cells = list(cells)
    if header := _apoc_header(cells):
        return header
    roles: dict[str, list[tuple[int, str]]] = {}
    label_option = ""
    for column, cell in enumerate(cells):
        if role := _GREMLIN.get(property_name(cell).lower()):
            roles.setdefault(role, []).append((column, ""))
        elif found := _ROLE.fullmatch(cell):
            roles.setdefault(found[2].upper(), []).append((column, (found[3] or "").strip()))
            if found[2].upper() == "ID" and (option := _LABEL_OPTION.search(found[4] or "")):
                label_option = option[1].strip()
    if roles.keys().isdisjoint(("ID", "START_ID", "END_ID")):
        return None

    def refuse(cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, file=origin, line=line)

    def columns(role: str) -> tuple[int, ...]:
        return tuple(column for column, _ in roles.get(role, ()))

    def key(role: str) -> Key:
        spaces = {space for _, space in roles.get(role, ())}
        if len(spaces) > 1:
            raise refuse(f"the :{role} columns are in different id spaces", "give them the same one")
        return Key(columns(role), "".join(spaces))

    if any(cells[column].upper() == ":ACTION" for column in columns("ACTION")):
        raise refuse("a table with :ACTION holds changes to a graph", "export the graph after the changes")
    if ("START_ID" in roles) != ("END_ID" in roles):
        raise refuse("the header names only one end of the edges", "it needs :START_ID and :END_ID, or ~from and ~to")
    if "START_ID" not in roles:
        vertex = key("ID")
        return Header(cells, vertex, Key(), Key(), columns("LABEL"), None, vertex.space or label_option)
    # The id of an edge means nothing here. A property such as rdf:type must not hide the real :TYPE.
    types = sorted(columns("TYPE") + columns("LABEL"), key=lambda column: cells[column][0] not in ":~")
    return Header(cells, Key(), key("START_ID"), key("END_ID"), (), types[0] if types else None)


def _apoc_header(cells: list[str]) -> Header | None:
    """One table: _id, _labels and the vertices' properties, then _start, _end, _type and the edges'."""
    names = [property_name(cell).lower() for cell in cells]
    first = {name: at for at, name in reversed(list(enumerate(names)))}
    has_vertices, has_edges = {"_id", "_labels"} <= first.keys(), {"_start", "_end", "_type"} <= first.keys()
    if not (has_vertices or has_edges):
        return None
    vertex, labels = (Key((first["_id"],)), (first["_labels"],)) if has_vertices else (Key(), ())
    if not has_edges:
        return Header(cells, vertex, Key(), Key(), labels, None, label_separator=":")
    # A vertex's property may be called _type too.
    in_order = (at for at in range(len(names)) if names[at : at + 3] == ["_start", "_end", "_type"])
    start, end, kind = next(((at, at + 1, at + 2) for at in in_order), (first["_start"], first["_end"], first["_type"]))
    return Header(cells, vertex, Key((start,)), Key((end,)), labels, kind, label_separator=":")
