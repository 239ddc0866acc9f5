"""Turn a table of vertices and edges into the arrays that layout.pxd describes."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError
from psi.graph import _build
from psi.graph.graph import Arrays, Graph
from psi.graph.groups import PADDING, distinct, group_labels, list_members
from psi.graph.layout import MAX_EDGE_LABELS, MAX_VERTEX_LABELS, RELATION_FIELDS
from psi.graph.table import GraphTable
from psi.pattern import Label
from psi.threads import for_each

EDGES_PER_PASS = 1 << 22  # Ctrl-C is seen between passes
EDGES_PER_LANE, MOST_LANES = 1 << 16, 4  # threads that go over the edges; each has its own copy of the vertices
ARCS_PER_SORT = 1 << 16
SMALL_GRAPH_ARCS = 1 << 22
FIELD = {name: column for column, name in enumerate(RELATION_FIELDS)}


def build_graph(table: GraphTable, *, threads: int = 1, accelerated: bool = True) -> Graph:
    """Lay a graph out for searching, without its self-loops and repeated edges.

    `accelerated=False` leaves out the offset tables and hub bitsets, for testing the paths that large graphs take.
    """
    labels, label_codes = _ordered(table.vertex_label_names, MAX_VERTEX_LABELS, "vertex", table.origin)
    edge_labels, edge_codes = _ordered(table.edge_label_names, MAX_EDGE_LABELS, "edge", table.origin)
    group_of = group_labels(table, label_codes)
    arrays, relations, arcs, self_loops = _deal_arcs(table, group_of[label_codes], edge_codes, threads)
    arrays |= list_members(table, label_codes, group_of, arrays)
    sizes = np.diff(arrays["group_start"])
    sorted_at = relations[:, FIELD["first_arc"]].copy()
    groups = sorted({*np.searchsorted(sorted_at, range(0, len(arcs), ARCS_PER_SORT)).tolist(), len(relations)})
    parts = [slice(first, end) for first, end in pairwise(groups)]
    for_each(parts, threads, lambda part: _sort_arcs(relations[part], arcs))
    if relations[:, FIELD["arc_count"]].max(initial=0) >= 1 << 32:
        raise InputError("more than 4 billion edges join one pair of labels", "use a part of it", file=table.origin)
    arrays |= _allocate(relations, sizes, np.bincount(group_of) > 1, accelerated)
    outputs = arrays["index"], arrays["targets"], arrays["hub_bits"]
    for_each(
        parts, threads, lambda part: _build.fill_relations(relations[part], sorted_at[part], sizes, arcs, *outputs)
    )
    repeats = (len(arcs) - int(relations[:, FIELD["arc_count"]].sum())) // 2
    return Graph(arrays, table.ids, labels, edge_labels, table.origin, self_loops, repeats)


def _deal_arcs(
    table: GraphTable, groups: NDArray[np.int32], edge_codes: NDArray[np.int32], threads: int
) -> tuple[Arrays, NDArray[np.int64], NDArray[np.uint64], int]:
    """Number the vertices, and group the arcs by relation. Returns the first arrays, relations, arcs and self-loops."""
    edges = len(table.sources)
    lanes = range(max(1, min(threads, MOST_LANES, edges // EDGES_PER_LANE)))
    vertices = np.zeros((len(lanes), len(table.ids), 2), np.int32)  # by lane: group, and degree or local number
    vertices[:, :, 0], group_count = groups[table.vertex_labels], int(groups.max(initial=-1)) + 1
    columns = table.sources, table.targets, table.edge_labels
    sorters = [_build.EdgeSorter(own, *columns, edge_codes, group_count, table.directed) for own in vertices]

    def over_edges(work: Callable[[int, int, int], None]) -> None:
        for first in range(0, edges, EDGES_PER_PASS):
            bounds = np.linspace(first, min(first + EDGES_PER_PASS, edges), len(lanes) + 1, dtype=np.int64).tolist()
            for_each([(lane, *bounds[lane : lane + 2]) for lane in lanes], threads, lambda part: work(*part))

    over_edges(lambda lane, first, end: sorters[lane].count(first, end))
    for other in vertices[1:]:
        vertices[0, :, 1] += other[:, 1]
    arrays = _number_vertices(vertices[0], group_count, table.graph_starts)
    vertices[1:] = vertices[0]
    arrays["facts"] = np.array([table.directed, len(table.graph_starts) - 1], np.int64)
    arrays["relation_keys"], relations, next_arcs = _list_relations([sorter.kind_table() for sorter in sorters])
    arcs = np.empty(relations[:, FIELD["arc_count"]].sum(), np.uint64)
    over_edges(lambda lane, first, end: sorters[lane].deal(first, end, next_arcs[lane], arcs))
    return arrays, relations, arcs, sum(sorter.self_loops for sorter in sorters)


def _ordered(names: Sequence[Label], limit: int, kind: str, origin: str) -> tuple[list[Label], NDArray[np.int32]]:
    """The labels in a fixed order, so that results do not depend on the order of the input, and each one's code."""
    if len(names) > limit:
        remedy = f"choose another column as the label, or use --ignore-{kind}-labels"
        raise InputError(f"{len(names):,} different {kind} labels, and the limit is {limit:,}", remedy, file=origin)
    order = sorted(range(len(names)), key=lambda i: (names[i] is not None, isinstance(names[i], str), names[i]))
    codes = np.empty(len(names), np.int32)
    codes[order] = np.arange(len(names))
    return [names[i] for i in order], codes


def _number_vertices(vertices: NDArray[np.int32], group_count: int, graph_starts: NDArray[np.int64]) -> Arrays:
    """Number the vertices, and replace the degrees in `vertices` by local numbers."""
    groups, degrees = vertices.T
    is_collection = len(graph_starts) > 2
    # One sort of 64-bit keys: 21 bits of group, 12 of falling degree (its leading bits as a float), 31 of position.
    keys = groups.astype(np.uint64) << np.uint64(12)
    if not is_collection:
        keys |= ~degrees.astype(np.float32).view(np.uint32) >> np.uint32(19) & np.uint32(0xFFF)
    keys <<= np.uint64(31)
    keys |= np.arange(len(groups), dtype=np.uint32)
    keys.sort()
    order = keys.astype(np.uint32).view(np.int32) & np.int32(0x7FFFFFFF)
    sizes = np.bincount(groups, minlength=group_count)
    group_start = np.concatenate([[0], np.cumsum(sizes)]).astype(np.int64)
    vertices[order, 1] = np.arange(len(order), dtype=np.int32) - np.repeat(group_start[:-1].astype(np.int32), sizes)
    graph_of = np.empty(0, np.int32)
    if is_collection:
        graph_of = np.repeat(np.arange(len(graph_starts) - 1, dtype=np.int32), np.diff(graph_starts))[order]
    return {"group_start": group_start, "positions": order, "graph_of": graph_of}


def _list_relations(kind_tables: list[Any]) -> tuple[NDArray[np.uint64], NDArray[np.int64], NDArray[np.int64]]:
    """The relations' keys and rows, and where each lane's arcs start in each. Tells each kind of edge its relations."""
    lanes = [np.empty((0, 5), np.int64) if table is None else np.asarray(table) for table in kind_tables]
    keys = distinct(np.concatenate([kinds[:, :2].ravel() for kinds in lanes]).view(np.uint64))
    relations = np.zeros((len(keys), len(FIELD)), np.int64)
    column = dict(zip(FIELD, relations.T, strict=True))
    group_pairs, column["channel"][:] = np.divmod(keys, 2 * MAX_EDGE_LABELS)
    column["source_group"][:], column["target_group"][:] = np.divmod(group_pairs, MAX_VERTEX_LABELS + 1)
    counts = np.zeros((len(lanes), len(keys)), np.int64)
    for kinds, own_counts in zip(lanes, counts, strict=True):
        kinds[:, 3:] = ends = np.searchsorted(keys, kinds[:, :2].astype(np.uint64))
        column["reverse"][ends] = ends[:, ::-1]
        np.add.at(own_counts, ends, kinds[:, 2:3])
    column["arc_count"][:] = counts.sum(axis=0)
    column["first_arc"][:] = _starts(column["arc_count"])
    return keys, relations, column["first_arc"] + counts.cumsum(axis=0) - counts


def _sort_arcs(relations: NDArray[np.int64], arcs: NDArray[np.uint64]) -> None:
    spans = relations[:, [FIELD["first_arc"], FIELD["arc_count"]]]
    for first, count in spans[spans[:, 1] >= _build.FEW_ARCS].tolist():
        arcs[first : first + count].sort()  # NumPy's sort is vectorised, and releases the GIL
    _build.tidy_relations(relations, arcs)


def _allocate(
    relations: NDArray[np.int64], group_sizes: NDArray[np.int64], is_shared: NDArray[np.bool_], accelerated: bool
) -> Arrays:
    """Choose each relation's index and hub rows, within a fixed multiple of its arcs, and make room for them."""
    column = dict(zip(FIELD, relations.T, strict=True))
    arcs, sources = column["arc_count"], group_sizes[column["source_group"]]
    words = (group_sizes[column["target_group"]] + 63) // 64
    table_room, hub_words = (arcs * 8, arcs * 2) if arcs.sum() <= SMALL_GRAPH_ARCS else (arcs * 3, arcs // 8)
    # A group of several labels has longer rows than each label would, and its members take room too.
    hub_words = np.where(is_shared[column["target_group"]], np.minimum(hub_words, arcs // 2), hub_words)
    column["tabled"][:] = (sources <= table_room) * accelerated  # a sparser relation is searched by bisection
    column["hub_count"][:] = np.minimum(column["hub_count"], hub_words // words) * accelerated
    index_sizes, hub_sizes = np.where(column["tabled"], sources + 1, arcs), column["hub_count"] * words
    column["first_arc"][:] = _starts(arcs)
    column["first_index"][:] = _starts(index_sizes)
    column["first_hub_word"][:] = _starts(hub_sizes)
    return {
        "relations": relations,
        "index": np.zeros(index_sizes.sum(), np.uint32),
        "targets": np.zeros(arcs.sum() + PADDING, np.uint32),
        "hub_bits": np.zeros(hub_sizes.sum(), np.uint64),
    }


def _starts(sizes: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.cumsum(sizes) - sizes
