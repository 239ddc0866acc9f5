"""GraphML. Graphs nested in a node join the graph around them.

yEd keeps labels inside its own XML for drawing, and Neo4j's APOC writes several as `:A:B`.
"""

from __future__ import annotations

from typing import NamedTuple

from psi.errors import InputError
from psi.formats import attributes
from psi.formats.markup import XmlReader
from psi.formats.multilabel import split_labels
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_from_python, label_of, name_of
from psi.graph.table import GraphTable
from psi.pattern import VertexId

OPTIONS = attributes.OPTIONS
_YED_LABELS = ("NodeLabel", "EdgeLabel", "Label.Text")  # the last is yEd Live's


def read(source: Source, options: ReadOptions) -> GraphTable:
    return _Reader(source.name, options).read(source)


def _boolean(text: str) -> str:
    return {"1": "true", "0": "false"}.get(text, text.lower())


def _number(text: str) -> str:
    try:
        label = label_from_python(float(text))
    except ValueError:
        return text
    return "" if label is None else str(label)


_PARSERS = {"boolean": _boolean, "float": _number, "double": _number}


class _Drawing:
    """Picks the label and the shape out of the XML that yEd puts in a <data>."""

    def __init__(self) -> None:
        self.label = self.shape = ""
        self.realizers_depth = 0  # a group is drawn once open and once closed, and says which is active
        self.to_active = 0

    def start(self, tag: str, xml: dict[str, str], depth: int) -> None:
        if tag == "Realizers":
            self.realizers_depth, self.to_active = depth, 2 if xml.get("active") == "1" else 1
        elif self.realizers_depth and depth == self.realizers_depth + 1:
            self.to_active -= 1
        elif tag == "Shape" and not self.to_active:
            self.shape = xml.get("type", "")
        elif tag == "Label":
            self.add_label(xml.get("Text", ""))

    def add_label(self, text: str) -> None:
        if not (self.label or self.to_active):
            self.label = text.strip()


class _Element(NamedTuple):
    """An open node or edge."""

    xml: dict[str, str]
    attributes: dict[str, str]
    line: int


class _Reader(XmlReader):
    def __init__(self, origin: str, options: ReadOptions) -> None:
        super().__init__(origin, "GraphML")
        self.options = options
        self.graphs = attributes.AttributedGraphs(origin, options, label_of)
        self.key_names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.key: dict[str, str] = {}  # the latest <key>
        self.directions: list[bool] = []  # of the open graphs
        self.elements: list[_Element] = []
        self.data_depth = 0  # of the open <data> or <default>, inside which other programs put their own XML
        self.data_key = ""
        self.text: list[str] = []
        self.drawing: _Drawing | None = None  # of the open <data>, once it has XML in it

    def read(self, source: Source) -> GraphTable:
        self.parse(source)
        table = self.graphs.table()
        texts = [name for name in table.vertex_label_names if name is not None]
        is_apoc = self.graphs.vertex_attribute.name in ("labels", "TYPE")
        if is_apoc and all(str(text).startswith(":") for text in texts):
            split_labels(table, ":")
        return table

    def start(self, tag: str, xml: dict[str, str]) -> None:
        if self.data_depth:
            self.drawing = self.drawing or _Drawing()
            if self.tags[-2] in _YED_LABELS:  # its text comes before its children
                self.drawing.add_label("".join(self.text))
            self.drawing.start(tag, xml, len(self.tags))
            self.text.clear()
        elif tag in ("data", "default"):
            self.data_depth, self.data_key, self.drawing = len(self.tags), xml.get("key", ""), None
        elif tag == "key":
            self.start_key(xml)
        elif tag == "graph":
            self.directions.append(xml.get("edgedefault", "").strip().lower() == "directed")
        elif tag in self.defaults:
            if not self.directions:
                self.fail(f"<{tag}> is outside any <graph>")
            self.start_element(tag, xml)
        elif tag == "hyperedge":
            self.fail("hyperedges are not supported", "replace each with a node that is joined to its members")

    def start_key(self, xml: dict[str, str]) -> None:
        self.key = xml
        name = self.key_names[xml.get("id", "")] = xml.get("attr.name", xml.get("id", ""))
        if parser := _PARSERS.get(xml.get("attr.type", "")):
            for kind, attribute in (("node", self.graphs.vertex_attribute), ("edge", self.graphs.edge_attribute)):
                if xml.get("for", "all") in (kind, "all"):
                    attribute.parsers[name] = parser

    def start_element(self, tag: str, xml: dict[str, str]) -> None:
        element = _Element(xml, dict(self.defaults[tag]), self.parser.CurrentLineNumber)
        self.elements.append(element)
        # APOC has these as XML attributes, and not always as <data> too. A node's `label` is then just a property.
        if tag == "node" and xml.get("labels", "").startswith(":"):
            element.attributes["labels"] = xml["labels"]
            self.graphs.vertex_attribute.prefer("labels")
        elif tag == "edge" and "label" in xml:
            element.attributes["label"] = xml["label"]

    def characters(self, text: str) -> None:
        if self.data_depth:
            self.text.append(text)

    def end(self, tag: str) -> None:
        if self.data_depth:
            self.end_data(tag)
        elif tag == "graph":
            directed = self.directions.pop()
            if not self.directions:
                self.graphs.end_graph(directed)
        elif tag == "node":
            node = self.elements.pop()
            self.graphs.add_vertex(self.vertex(node, "id"), node.attributes, node.line)
        elif tag == "edge":
            edge = self.elements.pop()
            directed = edge.xml["directed"].lower() in ("true", "1") if "directed" in edge.xml else self.directions[-1]
            ends = self.vertex(edge, "source"), self.vertex(edge, "target")
            self.graphs.add_edge(ends, edge.attributes, edge.line, directed)

    def end_data(self, tag: str) -> None:
        text = "".join(self.text).strip()
        self.text.clear()
        if len(self.tags) >= self.data_depth:
            if self.drawing and tag in _YED_LABELS:
                self.drawing.add_label(text)
            return
        self.data_depth = 0
        if tag == "default":
            for kind, defaults in self.defaults.items():
                if self.key.get("for", "all") in (kind, "all"):
                    defaults[self.key_names.get(self.key.get("id", ""), "")] = text
        elif self.tags[-1] in self.defaults:
            own = self.elements[-1].attributes
            if self.drawing and self.drawing.label:
                text = self.drawing.label
                own["label"] = own.get("label") or text
            if self.drawing and self.drawing.shape:
                own["shape_type"] = self.drawing.shape  # as NetworkX calls it
            own[self.key_names.get(self.data_key, self.data_key)] = text

    def vertex(self, element: _Element, attribute: str) -> VertexId:
        if attribute not in element.xml:
            raise InputError(f"the element has no {attribute!r}", "add it", file=self.origin, line=element.line)
        return name_of(element.xml[attribute], self.options.ids or "text")
