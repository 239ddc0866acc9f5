"""Gephi's GEXF, of any version. Nodes nested in a node join the graph, and times are ignored."""

from __future__ import annotations

from typing import NamedTuple

from psi.errors import note
from psi.formats.attributes import AttributedGraphs
from psi.formats.markup import XmlReader
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable
from psi.pattern import VertexId

OPTIONS = ("edge_label", "vertex_label", "vertex_name")
_BOOLEANS = {"true": "True", "1": "True", "false": "False", "0": "False"}
_TIMES = ("start", "end", "startopen", "endopen", "timestamp", "timestamps", "intervals")


def read(source: Source, options: ReadOptions) -> GraphTable:
    reader = _Reader(source.name, options)
    reader.parse(source)
    return reader.graphs.table()


class _Column(NamedTuple):
    """A declared attribute."""

    title: str
    is_boolean: bool = False

    def value(self, text: str) -> str:
        return _BOOLEANS.get(text.strip().lower(), text) if self.is_boolean else text.strip()


class _Element(NamedTuple):
    """A node or an edge."""

    kind: str
    xml: dict[str, str]
    values: dict[str, str]
    line: int


class _Reader(XmlReader):
    def __init__(self, origin: str, options: ReadOptions) -> None:
        super().__init__(origin, "GEXF")
        self.options, self.graphs = options, AttributedGraphs(origin, options, label_of)
        self.chosen = {"node": options.vertex_label or "label", "edge": options.edge_label or "label"}
        self.columns: dict[tuple[str, str], _Column] = {}  # by class and id
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.column_class, self.column, self.text = "node", _Column(""), ""  # of the latest <attribute>
        self.edge_type = "undirected"
        self.open: list[_Element] = []
        self.nodes: list[_Element] = []
        self.has_times = False

    def start(self, tag: str, xml: dict[str, str]) -> None:
        self.has_times = self.has_times or not xml.keys().isdisjoint(_TIMES)
        if tag == "graph":
            self.edge_type = xml.get("defaultedgetype", "undirected").strip().lower()
        elif tag == "attributes":
            self.column_class = "edge" if xml.get("class") == "edge" else "node"
        elif tag == "attribute":
            self.column, self.text = _Column(xml.get("title", xml.get("id", "")), xml.get("type") == "boolean"), ""
            self.columns[self.column_class, xml.get("id", "")] = self.column
        elif tag in ("node", "edge"):
            if self.tags.count("graph") != 1:
                self.fail(f"<{tag}> is not inside one <graph>")
            for name in ("id",) if tag == "node" else ("source", "target"):
                if name not in xml:
                    self.fail(f"the {tag} has no {name!r}", "add it")
            self.open.append(_Element(tag, xml, {}, self.parser.CurrentLineNumber))
            if tag == "node":
                self.nodes.append(self.open[-1])
        elif tag == "attvalue" and self.open:
            kind, _, values, _ = self.open[-1]
            key = xml.get("for", xml.get("id", ""))
            column = self.columns.get((kind, key), _Column(key))
            value = column.value(xml.get("value", ""))
            if values.setdefault(column.title, value) != value and column.title == self.chosen[kind]:
                self.fail(f"the {kind}'s {column.title!r} changes with time", "export one moment, or choose another")

    def characters(self, text: str) -> None:
        if self.tags[-1] == "default":
            self.text += text

    def end(self, tag: str) -> None:
        if tag == "default":
            self.defaults[self.column_class][self.column.title] = self.column.value(self.text)
        elif tag == "node":
            self.open.pop()
        elif tag == "edge":
            self.add_edge(self.open.pop())
        elif tag == "graph":
            self.end_graph()

    def add_edge(self, edge: _Element) -> None:
        attributes = self.attributes(edge, ("label", "kind", "weight"))
        ends = self.vertex(edge.xml["source"]), self.vertex(edge.xml["target"])
        kind = edge.xml.get("type", self.edge_type).strip().lower()
        self.graphs.add_edge(ends, attributes, edge.line, directed=kind != "undirected")
        if kind == "mutual" and self.options.directed is not False:
            self.graphs.add_edge(ends[::-1], attributes, edge.line, directed=True)

    def end_graph(self) -> None:
        # Gephi and NetworkX write the id as the label of a node that has none.
        has_labels = any(node.xml.get("label", node.xml["id"]) != node.xml["id"] for node in self.nodes)
        is_asked = "label" in (self.options.vertex_label, self.options.vertex_name)
        for node in self.nodes:
            attributes = self.attributes(node, ("label",) if has_labels or is_asked else ())
            self.graphs.add_vertex(self.vertex(node.xml["id"]), attributes, node.line)
        self.graphs.end_graph(self.edge_type != "undirected")
        if self.has_times:
            note(f"{self.origin}: times are ignored, so the graph has every node and edge that ever exists")
        self.nodes, self.has_times = [], False

    def attributes(self, element: _Element, built_in: tuple[str, ...]) -> dict[str, str]:
        own = {name: element.xml[name].strip() for name in built_in if name in element.xml}
        return self.defaults[element.kind] | own | element.values

    def vertex(self, text: str) -> VertexId:
        return name_of(text, self.options.ids or "text")
