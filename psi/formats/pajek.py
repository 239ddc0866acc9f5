"""Pajek's networks (.net) and projects (.paj). NetworkX's reader skips lists of arcs, and merges equal names."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import groupby
from typing import NoReturn

from psi.errors import InputError, note
from psi.formats.assembly import check_declared, counts_in, vertex_number
from psi.formats.attributes import AttributedGraphs
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable
from psi.pattern import VertexId

OPTIONS = ("edge_label", "vertex_label", "vertex_name")
MAX_VERTICES = 10_000_000  # each is a Python object, even if it is only declared
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?")
_CHARACTER = re.compile(r"&#\d{1,7};")
_SHAPES = ("ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man", "woman")
_VALUE_LISTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")

_Rows = Iterator[tuple[int, list[str]]]


def read(source: Source, options: ReadOptions) -> GraphTable:
    graphs = AttributedGraphs(source.name, options, label_of)
    network: _Network | None = None
    value_list: list[str] = []  # the heading of the partition or the like whose *Vertices comes next
    early_columns: dict[str, list[str]] = {}
    for line, heading, rows in _sections(source):
        kind = heading[0].lower()
        if kind in (*_VALUE_LISTS, "*network"):
            value_list = heading if kind in _VALUE_LISTS else []
        elif kind == "*vertices" and value_list:
            if value_list[0].lower() in ("*partition", "*vector"):
                name = " ".join(value_list[1:]) or value_list[0][1:].lower()
                (network.columns if network else early_columns)[name] = [word for _, words in rows for word in words]
            value_list = []
        elif kind == "*vertices":
            if network:
                network.add_to(graphs, options)
            network = _Network(source.name, {} if network else early_columns)
            network.read_vertices(line, heading, rows)
        elif network and kind in ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix"):
            network.read_links(line, heading, rows)
        else:
            remedy = "a network is *Vertices, and then *Arcs, *Edges, *Arcslist, *Edgeslist or *Matrix"
            raise InputError(
                f"the Pajek section {heading[0][:40]} cannot be read here", remedy, file=source.name, line=line
            )
    if network:
        network.add_to(graphs, options)
    return graphs.table()


def _sections(source: Source) -> Iterator[tuple[int, list[str], _Rows]]:
    """Each heading with its line and its rows. Text above the first is a title."""
    heading: tuple[int, list[str]] | None = None

    def section_of(row: tuple[int, list[str]]) -> tuple[int, list[str]] | None:
        nonlocal heading
        heading = row if row[1][0].startswith("*") else heading
        return heading

    lines = ((number, line.strip()) for number, line in source.lines())
    rows = ((number, _words(line)) for number, line in lines if line and not line.startswith(("%", "#", "/*")))
    for section, own in groupby(rows, section_of):
        if section:
            yield *section, (row for row in own if not row[1][0].startswith("*"))


def _words(line: str) -> list[str]:
    words = [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
    return [_CHARACTER.sub(lambda code: html.unescape(code[0]), word) for word in words] if "&#" in line else words


def _parameters(words: list[str]) -> dict[str, str]:
    """Keys and values in turn, apart from a shape or the times in brackets."""
    found = {}
    rest = iter(words)
    for word in rest:
        if word.lower() in _SHAPES:
            found["shape"] = word
        elif not word.startswith("[") and not _NUMBER.fullmatch(word):
            found[word] = next(rest, "")
    return found


@dataclass
class _Network:
    origin: str
    columns: dict[str, list[str]]  # partitions and vectors, by name. One of another length is another network's
    count: int = 0
    first_mode: int = 0  # of a two-mode network: how many vertices are of the first kind
    directed: bool = False
    vertices: dict[int, dict[str, str]] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    links: list[tuple[int, int, dict[str, str], bool]] = field(default_factory=list)
    relations: dict[str, str] = field(default_factory=dict)  # names, by number

    def read_vertices(self, line: int, heading: list[str], rows: _Rows) -> None:
        sizes = counts_in(" ".join(heading[1:3]).partition("%")[0])
        if not sizes or sizes[-1] > sizes[0]:
            self.fail("the number of vertices is missing or wrong", "write *Vertices and their number", line)
        self.count, self.first_mode = [*sizes, 0][:2]
        check_declared(self.count, self.origin, line, MAX_VERTICES)
        for number, words in rows:
            vertex = vertex_number(words[0], self.count, self.origin, number)
            if vertex in self.vertices:
                self.fail(f"vertex {vertex} is declared twice", "is *Arcs or *Edges missing above?", number)
            self.vertices[vertex] = _parameters(words[2:])
            if len(words) > 1:
                self.names[vertex] = words[1]

    def read_links(self, line: int, heading: list[str], rows: _Rows) -> None:
        kind = heading[0].lower()
        directed = kind.startswith("*arcs") or (kind == "*matrix" and not self.first_mode)
        self.directed = directed
        shared = {}
        if named := re.match(r": ?(\d+) ?(.*)", " ".join(heading[1:])):
            shared["label"] = self.relations.setdefault(named[1], named[2] or named[1])
        if kind == "*matrix":
            self.read_matrix(line, rows, shared)
            return
        for number, words in rows:
            attributes = shared
            if words[0].endswith(":"):
                relation = words.pop(0)[:-1]
                attributes = {"label": self.relations.get(relation, relation)}
            if kind.endswith("list"):
                ends = [word.removeprefix("-") for word in words]
            elif len(words) < 2:
                self.fail("the link has no target", "is the file truncated?", number)
            else:
                ends, own = words[:2], _parameters(words[2:])
                if len(words) > 2 and _NUMBER.fullmatch(words[2]):
                    own["weight"] = words[2]
                if "l" in own:
                    own.setdefault("label", own["l"])
                attributes = own | attributes
            vertices = [vertex_number(end, self.count, self.origin, number) for end in ends]
            self.links += [(vertices[0], target, attributes, directed) for target in vertices[1:]]

    def read_matrix(self, line: int, rows: _Rows, shared: dict[str, str]) -> None:
        height, width = self.first_mode or self.count, self.count - self.first_mode
        cells = [(number, word) for number, words in rows for word in words]
        if len(cells) != height * width:
            self.fail(f"the matrix has {len(cells)} values, not {height} by {width}", "is the file truncated?", line)
        for index, (number, word) in enumerate(cells):
            if not _NUMBER.fullmatch(word):
                self.fail(f"{word[:40]!r} is not a number", "mend the matrix", number)
            if float(word.replace(",", ".")):
                row, column = divmod(index, width)
                self.links.append((row + 1, self.first_mode + column + 1, {"weight": word} | shared, self.directed))

    def add_to(self, graphs: AttributedGraphs, options: ReadOptions) -> None:
        ids: list[VertexId] = [name_of(self.names[vertex], options.ids) for vertex in sorted(self.names)]
        if len(set(ids) - {""}) < self.count:
            if ids and options.vertex_name is None:
                note(f"{self.origin}: not every vertex has a name of its own, so their numbers are the ids")
            ids = list(range(1, self.count + 1))
        are_names_shown = len(self.names) == self.count and ids != list(range(1, self.count + 1))
        offers_names = not are_names_shown or "name" in (options.vertex_label, options.vertex_name)
        for vertex, name in enumerate(ids, 1):
            attributes = self.vertices.get(vertex, {})
            attributes |= {key: values[vertex - 1] for key, values in self.columns.items() if len(values) == self.count}
            if offers_names and vertex in self.names:
                attributes.setdefault("name", self.names[vertex])
            if self.first_mode:
                attributes.setdefault("mode", "1" if vertex <= self.first_mode else "2")
            graphs.add_vertex(name, attributes)
        for source, target, attributes, directed in self.links:
            graphs.add_edge((ids[source - 1], ids[target - 1]), attributes, directed=directed)
        graphs.end_graph(self.directed)

    def fail(self, cause: str, remedy: str, line: int) -> NoReturn:
        raise InputError(cause, remedy, file=self.origin, line=line)
