"""The one graph type."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.graph.layout import RELATION_FIELDS, Layout
from psi.pattern import Label, VertexId

Arrays = dict[str, NDArray[Any]]


class Graph:
    """A graph, or a collection of graphs, prepared for searching. `fsm.load` makes one; pass it to any number of calls.

    Its public attributes are `directed`, `vertex_count`, `edge_count`, `graph_count`, `vertex_labels` and
    `edge_labels` (the distinct labels, in order). All others are internal.
    """

    def __init__(
        self,
        arrays: Arrays,
        ids: NDArray[np.int64] | list[VertexId],
        vertex_labels: list[Label],
        edge_labels: list[Label],
        origin: str,
        self_loops: int,
        repeats: int,
    ) -> None:
        self.arrays = arrays  # all that a worker needs; see layout.pxd
        self.ids = ids  # by position in the input; arrays["positions"] gives each vertex's position
        self.vertex_labels = vertex_labels
        self.edge_labels = edge_labels
        self.origin = origin
        self.self_loops = self_loops
        self.repeats = repeats
        self.signatures: dict[tuple[str, int], NDArray[np.uint16]] = {}  # the last computed, by method and depth
        self.directed = bool(arrays["facts"][0])
        self.graph_count = int(arrays["facts"][1])
        self.vertex_count = len(ids)
        self.edge_count = int(self.relation_column("arc_count").sum()) // 2

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        graphs = f"{self.graph_count:,} {kind} graphs" if self.graph_count != 1 else kind
        return f"<Graph: {graphs}, {self.vertex_count:,} vertices, {self.edge_count:,} edges>"

    @property
    def layout(self) -> Layout:
        return Layout(self.arrays)

    @property
    def has_several_labels(self) -> bool:
        """Whether some vertex has."""
        return bool(self.arrays["first_member"][-1])

    @cached_property
    def label_sizes(self) -> NDArray[np.int64]:
        """How many vertices have each label."""
        listed = np.diff(self.arrays["first_member"])
        return np.where(listed, listed, np.diff(self.arrays["group_start"])[self.arrays["group_of"]])

    def first_number(self, label: int) -> int:
        """Of the label's group: what its local numbers count from."""
        return int(self.arrays["group_start"][self.arrays["group_of"][label]])

    def numbers_with(self, label: int) -> NDArray[np.int64]:
        """The vertices with a label, ascending."""
        members = self.arrays["members"][slice(*self.arrays["first_member"][label : label + 2])].astype(np.int64)
        return self.first_number(label) + (members if len(members) else np.arange(self.label_sizes[label]))

    def fingerprint(self) -> str:
        """Of all that a checkpoint or an index refers to: the labels, the vertex numbers and the edges."""
        import xxhash

        digest = xxhash.xxh3_128(ascii((self.vertex_labels, self.edge_labels)).encode())
        for name in ("facts", "group_start", "graph_of", "relations", "index", "targets"):
            digest.update(self.arrays[name].data)
        for name in ("group_of", "first_member", "members") * self.has_several_labels:
            digest.update(self.arrays[name].data)
        return digest.hexdigest()

    def relation_column(self, field: str) -> NDArray[np.int64]:
        return self.arrays["relations"][:, RELATION_FIELDS.index(field)]

    def ids_of(self, vertices: NDArray[np.integer[Any]]) -> list[VertexId]:
        """The user's ids of vertices given by number."""
        return self.ids_at(self.arrays["positions"][vertices])

    def ids_at(self, positions: NDArray[np.integer[Any]]) -> list[VertexId]:
        if isinstance(self.ids, np.ndarray):
            return self.ids[positions].tolist()
        return [self.ids[position] for position in positions.tolist()]

    def members(self, label: int, bits: NDArray[np.uint64]) -> NDArray[np.int32]:
        """The positions, ascending, of the vertices in a bitset over a label's group."""
        return np.sort(self.arrays["positions"][self.first_number(label) + set_bits(bits)])

    @cached_property
    def vertex_label_codes(self) -> LabelCodes:
        return LabelCodes(self.vertex_labels)

    @cached_property
    def edge_label_codes(self) -> LabelCodes:
        return LabelCodes(self.edge_labels)


class LabelCodes(dict[Label, int]):
    """-1 for an absent label. Where none is equal, they are compared as text, so that 7 in a query finds "7"."""

    def __init__(self, labels: list[Label]) -> None:
        super().__init__((str(label), code) for code, label in enumerate(labels) if label is not None)
        self.update((label, code) for code, label in enumerate(labels))

    def __missing__(self, label: Label) -> int:
        return -1 if label is None else self.get(str(label), -1)


def set_bits(bits: NDArray[np.uint64]) -> NDArray[np.int64]:
    return np.flatnonzero(np.unpackbits(bits.view(np.uint8), bitorder="little"))
