"""The binary graph: a prepared graph's arrays in a store of kind "graph", opened by memory map."""

from __future__ import annotations

import json
from os import PathLike
from typing import Any

import numpy as np

from psi.graph.graph import Graph
from psi.graph.groups import ungrouped
from psi.store import open_store, write_store

KIND, VERSION = "graph", 2


def save_graph(graph: Graph, path: str | PathLike[str]) -> None:
    names = ("vertex_labels", "edge_labels", "self_loops", "repeats")
    if isinstance(graph.ids, np.ndarray):
        ids = {"ids": graph.ids}
    else:
        ids = {"ids_as_json": np.frombuffer(json.dumps(graph.ids).encode(), np.uint8)}
    write_store(path, KIND, VERSION, {name: getattr(graph, name) for name in names}, graph.arrays | ids)


def open_graph(path: str | PathLike[str]) -> Graph:
    store = open_store(path, KIND, VERSION)
    arrays = dict(store.arrays)
    if store.version == 1:  # every vertex had one label
        arrays["group_start"] = arrays.pop("label_start")
        arrays |= ungrouped(len(arrays["group_start"]) - 1)
    ids: Any = arrays.pop("ids") if "ids" in arrays else json.loads(arrays.pop("ids_as_json").tobytes())
    return Graph(arrays, ids, origin=str(path), **store.metadata)
