"""GraphML, streamed through expat. Graphs nested in a node join the graph around them."""

from __future__ import annotations

from typing import NamedTuple, NoReturn
from xml.parsers import expat

from psi.errors import InputError
from psi.formats.attributes import AttributedGraphs
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable
from psi.pattern import VertexId

MAX_DEPTH = 200


def read(source: Source, options: ReadOptions) -> GraphTable:
    return _Reader(source.name, options).read(source)


class _Element(NamedTuple):
    """An open node or edge."""

    xml: dict[str, str]
    attributes: dict[str, str]
    line: int


class _Reader:
    def __init__(self, origin: str, options: ReadOptions) -> None:
        self.origin, self.options = origin, options
        self.graphs = AttributedGraphs(origin, options, label_of)
        self.key_names: dict[str, str] = {}
        self.defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        self.key: dict[str, str] = {}  # the latest <key>
        self.tags: list[str] = []  # the open ones, from the root
        self.directions: list[bool] = []  # of the open graphs
        self.elements: list[_Element] = []
        self.data_depth = 0  # of the open <data> or <default>, inside which other programs put their own XML
        self.data_key = ""
        self.text: list[str] = []
        self.parser = expat.ParserCreate("utf-8")  # whatever it declares: the source has decoded it
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = lambda text: self.text.append(text) if self.data_depth else None
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self.refuse_entity

    def read(self, source: Source) -> GraphTable:
        try:
            for index, chunk in enumerate(source):
                if index == 0:  # XML allows nothing before its declaration, not even the blanks that editors add
                    blanks, found, rest = chunk.partition(b"<?xml ")
                    if found and not blanks.strip():
                        declaration, end, rest = rest.partition(b"?>")
                        chunk = found + declaration + end + blanks + rest
                self.parser.Parse(chunk, False)
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            remedy = "is the file truncated?" if self.tags else "check that it is GraphML"
            cause = f"the XML is not well-formed ({expat.ErrorString(error.code)})"
            raise InputError(cause, remedy, file=self.origin, line=error.lineno) from None
        return self.graphs.table()

    def start(self, tag: str, xml: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.tags.append(tag)
        if len(self.tags) == 1 and tag != "graphml":
            self.fail(f"the XML is <{tag}>, not <graphml>", "export the graph as GraphML")
        if len(self.tags) > MAX_DEPTH:
            self.fail(f"elements nest deeper than the limit of {MAX_DEPTH}")
        if self.data_depth:
            self.text.clear()
        elif tag in ("data", "default"):
            self.data_depth, self.data_key = len(self.tags), xml.get("key", "")
        elif tag == "key":
            self.key = xml
            self.key_names[xml.get("id", "")] = xml.get("attr.name", xml.get("id", ""))
        elif tag == "graph":
            self.directions.append(xml.get("edgedefault", "").strip().lower() == "directed")
        elif tag in self.defaults:
            if not self.directions:
                self.fail(f"<{tag}> is outside any <graph>")
            self.elements.append(_Element(xml, dict(self.defaults[tag]), self.parser.CurrentLineNumber))
        elif tag == "hyperedge":
            self.fail("hyperedges are not supported", "replace each with a node that is joined to its members")

    def end(self, _: str) -> None:
        tag = self.tags.pop()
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
            return
        self.data_depth = 0
        if tag == "default":
            for kind, defaults in self.defaults.items():
                if self.key.get("for", "all") in (kind, "all"):
                    defaults[self.key_names.get(self.key.get("id", ""), "")] = text
        elif self.tags[-1] in self.defaults:
            self.elements[-1].attributes[self.key_names.get(self.data_key, self.data_key)] = text

    def vertex(self, element: _Element, attribute: str) -> VertexId:
        if attribute not in element.xml:
            raise InputError(f"the element has no {attribute!r}", "add it", file=self.origin, line=element.line)
        return name_of(element.xml[attribute], self.options.ids or "text")

    def refuse_entity(self, name: str, *_: object) -> NoReturn:
        self.fail(f"the XML defines its own entity {name!r}, and those are never expanded", "write its text in place")

    def fail(self, cause: str, remedy: str = "") -> NoReturn:
        raise InputError(cause, remedy, file=self.origin, line=self.parser.CurrentLineNumber)
