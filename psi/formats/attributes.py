"""Graphs whose vertices and edges carry named attributes: GraphML, GML, and those of Python libraries."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any

import numpy as np

from psi.errors import InputError, note
from psi.formats.multilabel import assign_label_rows, label_rows_from_python
from psi.formats.naming import show_names
from psi.formats.options import ReadOptions
from psi.formats.tokens import encode, label_from_python, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId

OPTIONS = ("vertex_label", "edge_label", "vertex_name")
_USUAL_NAMES = {"vertex": ("label", "labelV", "Label", "labels"), "edge": ("label", "labelE", "Label")}


def _is_filled(value: Any) -> bool:
    return value is not None and not (isinstance(value, (str, float)) and label_from_python(value) in (None, ""))


class _Attribute:
    """Keeps, for each vertex or for each edge, just the attributes that may turn out to be the label.

    Attributes:
        values: Those attributes, the likeliest first.
        parsers: For attributes whose text has a type: what makes two spellings one value.
    """

    def __init__(self, kind: str, chosen: str | None, ignored: bool, options: ReadOptions) -> None:
        self.kind, self.chosen, self.ignored, self.for_queries = kind, chosen, ignored, options.for_queries
        wanted = [] if chosen is None else [chosen]
        if chosen is None or options.for_queries:
            wanted += _USUAL_NAMES[kind]
        self.values: dict[str, list[Any]] = {name: [] for name in (() if ignored else wanted)}
        self.parsers: dict[str, Callable[[str], Hashable]] = {}
        self.filled: set[Any] = set()  # the attributes that have a value anywhere
        self.count = 0

    def add(self, attributes: Mapping[Any, Any]) -> None:
        self.count += 1
        if not self.filled.issuperset(attributes):
            self.filled.update(name for name, value in attributes.items() if _is_filled(value))
        for name, values in self.values.items():
            values.append(attributes.get(name))

    def prefer(self, name: str) -> None:
        if self.chosen is None and name in self.values:
            self.values = {name: self.values[name]} | self.values

    @property
    def name(self) -> str | None:
        """The attribute that holds the labels."""
        return next((name for name in self.values if name in self.filled), None)

    @property
    def choices(self) -> str:
        return ", ".join(sorted(map(str, self.filled))[:30])

    def labels(self, read_label: Callable[[Any], Label], origin: str) -> list[Any]:
        """For each, its label, or the list, set or the like that it has in place of one."""
        name, option = self.name, f"--{self.kind}-label"
        if name is None:
            if self.chosen is not None and self.count and not (self.ignored or self.for_queries):
                remedy = f"the {self.kind} attributes are {self.choices}" if self.filled else f"leave out {option}"
                raise InputError(f"no {self.kind} has a value for the attribute {self.chosen!r}", remedy, file=origin)
            if self.filled and not self.ignored:
                note(f"{origin}: no {self.kind} has a label; {option} takes one of {self.choices}")
            return [None] * self.count
        values = self.values[name]
        if name in self.parsers:
            values = _spelled_alike(values, self.parsers[name])
        meanings = {text: read_label(text) for text in {value for value in values if isinstance(value, str)}}
        return [meanings[value] if isinstance(value, str) else value for value in values]

    def note_if_all_differ(self, label_count: int, origin: str) -> None:
        if self.chosen is None and not self.for_queries and label_count == self.count > 10:
            option = f"--{self.kind}-label"
            note(f"{origin}: every {self.kind} has a different {self.name!r}; {option} takes one of {self.choices}")


def _spelled_alike(texts: list[str | None], parse: Callable[[str], Hashable]) -> list[str | None]:
    """Labels stay as they are written, unless one value is written in two ways."""
    parsed = {text: parse(text) for text in texts if text}
    if len(set(parsed.values())) == len(parsed):
        return texts
    return [text and str(parsed[text]) for text in texts]


class AttributedGraphs:
    """Collects one graph after another. An edge may come before its vertices."""

    def __init__(self, origin: str, options: ReadOptions, read_label: Callable[[Any], Label]) -> None:
        self.origin, self.options, self.read_label = origin, options, read_label
        self.vertex_attribute = _Attribute("vertex", options.vertex_label, options.ignore_vertex_labels, options)
        self.edge_attribute = _Attribute("edge", options.edge_label, options.ignore_edge_labels, options)
        self.ids: list[VertexId] = []
        self.display_names: list[Label] = []
        self.ends: list[int] = []
        self.starts = [0]
        self.arrows: list[bool] = []  # by edge: whether it is declared directed
        self.any_directed = False
        self.positions: dict[VertexId, int] = {}  # of the open graph
        self.waiting: list[tuple[VertexId, VertexId, bool | None, int | None]] = []

    def add_vertex(self, name: VertexId, attributes: Mapping[Any, Any], line: int | None = None) -> None:
        if name in self.positions:
            raise InputError(f"vertex {name!r} is declared twice", "give each its own id", file=self.origin, line=line)
        self.positions[name] = len(self.ids)
        self.ids.append(name)
        self.vertex_attribute.add(attributes)
        if self.options.vertex_name is not None:
            self.display_names.append(label_from_python(attributes.get(self.options.vertex_name)))

    def add_edge(
        self,
        ends: Iterable[VertexId],
        attributes: Mapping[Any, Any],
        line: int | None = None,
        directed: bool | None = None,
    ) -> None:
        source, target = ends
        self.waiting.append((source, target, directed, line))
        self.edge_attribute.add(attributes)

    def end_graph(self, directed: bool) -> None:
        for source, target, arrow, line in self.waiting:
            for name in (source, target):
                if name not in self.positions:
                    cause = f"the edge uses vertex {name!r}, which is not declared"
                    raise InputError(cause, "add a node with this id", file=self.origin, line=line)
                self.ends.append(self.positions[name])
            self.arrows.append(directed if arrow is None else arrow)
        self.any_directed |= directed
        self.starts.append(len(self.ids))
        self.positions, self.waiting = {}, []

    def table(self) -> GraphTable:
        if len(self.starts) == 1:
            raise InputError("there is no graph in it", file=self.origin)
        vertex_labels = self.vertex_attribute.labels(self.read_label, self.origin)
        label_rows = label_rows_from_python(vertex_labels, self.options.label_separator, self.origin)
        self.vertex_attribute.note_if_all_differ(len(label_rows.names), self.origin)
        edge_labels, edge_names = encode(
            map(label_from_python, self.edge_attribute.labels(self.read_label, self.origin))
        )
        self.edge_attribute.note_if_all_differ(len(edge_names), self.origin)
        ends, arrows = np.array(self.ends, np.int32).reshape(-1, 2), np.array(self.arrows, bool)
        if arrows.any() and not arrows.all():
            if self.options.directed is None:
                remedy = "use --undirected, or --directed to read the others as going both ways"
                raise InputError("only some of the edges are directed", remedy, file=self.origin)
            if self.options.directed:
                ends = np.concatenate([ends, ends[~arrows, ::-1]])
                edge_labels = np.concatenate([edge_labels, edge_labels[~arrows]])
        table = GraphTable(
            ids=pack_ids(self.ids),
            vertex_labels=np.zeros(len(self.ids), np.int32),
            vertex_label_names=[None],
            sources=ends[:, 0].copy(),
            targets=ends[:, 1].copy(),
            edge_labels=edge_labels if len(edge_names) > 1 else None,
            edge_label_names=edge_names,
            directed=bool(arrows.any()) if len(arrows) else self.any_directed,
            graph_starts=np.array(self.starts, np.int64),
            origin=self.origin,
        )
        assign_label_rows(table, [label_rows])
        if (name := self.options.vertex_name) is not None:
            if self.ids and name not in self.vertex_attribute.filled:
                remedy = f"the vertex attributes are {self.vertex_attribute.choices or 'none'}"
                raise InputError(f"no vertex has a value for the attribute {name!r}", remedy, file=self.origin)
            show_names(table, self.display_names)
        return table
