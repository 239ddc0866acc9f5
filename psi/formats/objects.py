"""Graphs that are already in Python. Their libraries are recognised by their methods, and never imported."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError
from psi.formats import attributes
from psi.formats.format import Reader
from psi.formats.frames import is_frame, read_frame
from psi.formats.matrices import read_sparse
from psi.formats.options import ReadOptions
from psi.formats.tokens import as_list, id_from_python, label_from_python, merge_equal, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label

Attributes = Mapping[Any, Any]


class _Graph(NamedTuple):
    vertices: Iterable[tuple[Any, Attributes]]
    edges: Iterable[tuple[Any, Any, Attributes]]
    directed: bool


def reader_for(thing: Any) -> Reader | None:
    graphs = thing if isinstance(thing, list) else [thing]
    if graphs and all(map(is_graph, graphs)):
        return Reader("graph object", lambda _, options: _read_graphs(graphs, options), attributes.OPTIONS)
    if hasattr(type(thing), "tocoo"):
        return Reader("sparse matrix", read_sparse, ("edge_label",))
    if is_frame(thing):
        # A matrix with names lists all its vertices, in an order that a sequence of labels can follow.
        is_matrix = hasattr(thing, "iloc") and thing.index.dtype.kind not in "iu" and thing.index.equals(thing.columns)
        return Reader("edges", read_frame, ("columns", "header", "edge_label", "vertex_label"), not is_matrix)
    return None


def is_graph(thing: Any) -> bool:
    """Whether it is a graph of NetworkX, igraph or rustworkx."""
    return _view_for(thing) is not None


def _view_for(thing: Any) -> Callable[[Any], _Graph] | None:
    views = {"is_multigraph": _of_networkx, "get_edgelist": _of_igraph, "weighted_edge_list": _of_rustworkx}
    return next((view for method, view in views.items() if hasattr(type(thing), method)), None)


def _of_networkx(graph: Any) -> _Graph:
    return _Graph(graph.nodes(data=True), graph.edges(data=True), graph.is_directed())


def _of_igraph(graph: Any) -> _Graph:
    """A vertex's id is its `name` if each has its own, and otherwise its index."""

    def attributes_of(sequence: Any) -> Iterator[Attributes]:
        columns = {name: sequence[name] for name in sequence.attributes()}
        return ({name: column[index] for name, column in columns.items()} for index in range(len(sequence)))

    names = [label_from_python(name) for name in graph.vs["name"]] if "name" in graph.vs.attributes() else []
    ids = names if len(set(names) - {None}) == graph.vcount() else range(graph.vcount())
    edges = zip(graph.get_edgelist(), attributes_of(graph.es), strict=True)
    return _Graph(
        zip(ids, attributes_of(graph.vs), strict=True),
        ((ids[source], ids[target], own) for (source, target), own in edges),
        graph.is_directed(),
    )


def _of_rustworkx(graph: Any) -> _Graph:
    """A vertex's id is its index. A payload is the attributes if it has any, and otherwise the label."""

    def attributes_of(payload: Any) -> Attributes:
        if isinstance(payload, Mapping):
            return payload
        return {} if payload is None else getattr(payload, "__dict__", None) or {"label": payload}

    return _Graph(
        ((index, attributes_of(graph[index])) for index in graph.node_indices()),
        ((source, target, attributes_of(payload)) for source, target, payload in graph.weighted_edge_list()),
        hasattr(graph, "in_degree"),
    )


def _read_graphs(graphs: Iterable[Any], options: ReadOptions) -> GraphTable:
    collected = attributes.AttributedGraphs("the graph", options, label_from_python)
    for thing in graphs:
        view = _view_for(thing)
        assert view is not None
        graph = view(thing)
        for vertex, own in graph.vertices:
            collected.add_vertex(id_from_python(vertex), own)
        for source, target, own in graph.edges:
            ends = id_from_python(source), id_from_python(target)
            collected.add_edge(ends, own, directed=graph.directed)
            # An undirected edge has no orientation in these libraries, so as arcs it can only mean both.
            if options.directed and not graph.directed:
                collected.add_edge(ends[::-1], own)
        collected.end_graph(graph.directed)
    return collected.table()


def join(tables: Sequence[GraphTable]) -> GraphTable:
    """One collection of all their graphs."""
    if len({table.directed for table in tables}) > 1:
        raise InputError("only some of the graphs are directed", "pass directed=True or directed=False")

    def joined_labels(parts: list[tuple[NDArray[np.int32], list[Label]]]) -> tuple[NDArray[np.int32], list[Label]]:
        firsts = np.cumsum([0, *(len(names) for _, names in parts)])
        codes = np.concatenate([codes + first for (codes, _), first in zip(parts, firsts, strict=False)])
        return merge_equal(codes.astype(np.int32), [name for _, names in parts for name in names])

    def edge_codes(table: GraphTable) -> NDArray[np.int32]:
        return np.zeros(len(table.sources), np.int32) if table.edge_labels is None else table.edge_labels

    def further(table: GraphTable) -> NDArray[np.int32]:
        return np.empty((0, 2), np.int32) if table.further_labels is None else table.further_labels

    shifted = list(zip(tables, np.cumsum([0, *(len(table.ids) for table in tables)]).tolist(), strict=False))
    further_codes, _ = joined_labels([(further(table)[:, 1], table.vertex_label_names) for table in tables])
    further_positions = np.concatenate([further(table)[:, 0] + first for table, first in shifted])
    return GraphTable(
        pack_ids([name for table in tables for name in as_list(table.ids)]),
        *joined_labels([(table.vertex_labels, table.vertex_label_names) for table in tables]),
        np.concatenate([table.sources + first for table, first in shifted]),
        np.concatenate([table.targets + first for table, first in shifted]),
        *joined_labels([(edge_codes(table), table.edge_label_names) for table in tables]),
        tables[0].directed,
        np.concatenate([[0], *(table.graph_starts[1:] + first for table, first in shifted)]),
        "the collection",
        np.column_stack([further_positions, further_codes]) if len(further_codes) else None,
    )
