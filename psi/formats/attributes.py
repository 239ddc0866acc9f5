"""Graphs whose vertices and edges carry named attributes: GraphML, GML and NetworkX."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.options import ReadOptions
from psi.formats.tokens import encode, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId

_USUAL_NAMES = {"vertex": ("label", "labelV", "Label", "labels"), "edge": ("label", "labelE", "Label")}


class _Attribute:
    """Keeps, for each vertex or for each edge, just the attributes that may turn out to be the label."""

    def __init__(self, kind: str, chosen: str | None, ignored: bool, options: ReadOptions) -> None:
        self.kind, self.chosen, self.ignored, self.for_queries = kind, chosen, ignored, options.for_queries
        wanted = [] if chosen is None else [chosen]
        if chosen is None or options.for_queries:
            wanted += _USUAL_NAMES[kind]
        self.values: dict[str, list[Any]] = {name: [] for name in (() if ignored else wanted)}
        self.seen: dict[Any, Any] = {}
        self.count = 0

    def add(self, attributes: Mapping[Any, Any]) -> None:
        self.count += 1
        self.seen.update(attributes)
        for name, values in self.values.items():
            values.append(attributes.get(name))

    def labels(self, read_label: Callable[[Any], Label], origin: str) -> tuple[NDArray[np.int32], list[Label]]:
        name = next((name for name in self.values if name in self.seen), None)
        option, choices = f"--{self.kind}-label", ", ".join(sorted(map(str, self.seen))[:30])
        if name is None:
            if self.chosen is not None and self.count and not (self.ignored or self.for_queries):
                remedy = f"the {self.kind} attributes are {choices}" if choices else f"leave out {option}"
                raise InputError(f"no {self.kind} has the attribute {self.chosen!r}", remedy, file=origin)
            if choices and not self.ignored:
                note(f"{origin}: no {self.kind} has a label; {option} takes one of {choices}")
            return np.zeros(self.count, np.int32), [None]
        codes, names = encode(None if value is None else read_label(value) for value in self.values[name])
        if self.chosen is None and not self.for_queries and len(names) == self.count > 10:
            note(f"{origin}: every {self.kind} has a different {name!r}; {option} takes one of {choices}")
        return codes, names


class AttributedGraphs:
    """Collects one graph after another. An edge may come before its vertices."""

    def __init__(self, origin: str, options: ReadOptions, read_label: Callable[[Any], Label]) -> None:
        self.origin, self.options, self.read_label = origin, options, read_label
        self.vertex_attribute = _Attribute("vertex", options.vertex_label, options.ignore_vertex_labels, options)
        self.edge_attribute = _Attribute("edge", options.edge_label, options.ignore_edge_labels, options)
        self.ids: list[VertexId] = []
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
        vertex_labels, vertex_names = self.vertex_attribute.labels(self.read_label, self.origin)
        edge_labels, edge_names = self.edge_attribute.labels(self.read_label, self.origin)
        ends, arrows = np.array(self.ends, np.int32).reshape(-1, 2), np.array(self.arrows, bool)
        if arrows.any() and not arrows.all():
            if self.options.directed is None:
                remedy = "use --undirected, or --directed to read the others as going both ways"
                raise InputError("only some of the edges are directed", remedy, file=self.origin)
            if self.options.directed:
                ends = np.concatenate([ends, ends[~arrows, ::-1]])
                edge_labels = np.concatenate([edge_labels, edge_labels[~arrows]])
        return GraphTable(
            ids=pack_ids(self.ids),
            vertex_labels=vertex_labels,
            vertex_label_names=vertex_names,
            sources=ends[:, 0].copy(),
            targets=ends[:, 1].copy(),
            edge_labels=edge_labels if len(edge_names) > 1 else None,
            edge_label_names=edge_names,
            directed=bool(arrows.any()) if len(arrows) else self.any_directed,
            graph_starts=np.array(self.starts, np.int64),
            origin=self.origin,
        )
