"""Compute a graph's signatures on the master's threads, and share them with every worker."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.engine import signatures

VERTICES_PER_TASK = 1 << 15  # short enough to stop promptly

Weights = NDArray[np.uint16]


@dataclass
class Multiply:
    group: int
    first: int
    end: int
    old: Weights | None
    new: Weights

    def run(self, worker: Worker, stop: bytearray) -> None:
        if not stop[0]:
            signatures.multiply(worker.layout, self.group, self.first, self.end, self.old, self.new)


@dataclass
class Explore:
    lists: tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int32]]
    first: int
    end: int
    depth: int
    new: Weights

    def run(self, worker: Worker, stop: bytearray) -> None:
        signatures.explore(*self.lists, self.first, self.end, self.depth, self.new, stop)


def share_signatures(pool: Pool) -> None:
    """Give the workers the signatures that the pool's settings name, unless the run is stopped first."""
    if "signatures" in pool.executor.arrays:
        return
    key = method, depth = pool.settings.signature_method, pool.settings.signature_depth
    weights = pool.graph.signatures.get(key)
    if weights is None:  # at depth 0 the two methods agree
        weights = _explore(pool, depth) if method == "exploration" or depth == 0 else _multiply(pool, depth)
    if not pool.control.stop_reason:
        pool.executor.share({"signatures": weights})
        pool.graph.signatures = {key: pool.executor.arrays["signatures"]}


def _multiply(pool: Pool, depth: int) -> Weights:
    old, new = _multiply(pool, depth - 1) if depth > 1 else None, _zeros(pool)
    sizes = np.diff(pool.graph.arrays["group_start"]).tolist()
    tasks = (Multiply(group, *run, old, new) for group, size in enumerate(sizes) for run in _runs(size))
    list(pool.map(tasks, local=True))
    return new


def _explore(pool: Pool, depth: int) -> Weights:
    from psi.graph._edges import list_edges

    graph, new = pool.graph, _zeros(pool)
    edges = np.empty((3, graph.edge_count), np.int32)
    list_edges(graph.layout, *edges)
    sources, sizes = edges[:2].ravel(), np.diff(graph.arrays["group_start"])
    first_arc = np.cumsum(np.bincount(sources + 1, minlength=graph.vertex_count + 1))
    lists = first_arc, edges[1::-1].ravel()[np.argsort(sources)], np.repeat(np.arange(len(sizes), dtype="i4"), sizes)
    list(pool.map((Explore(lists, *run, depth, new) for run in _runs(graph.vertex_count)), local=True))
    return new


def _zeros(pool: Pool) -> Weights:
    return np.zeros((pool.graph.vertex_count, signatures.column_count(pool.graph.layout)), np.uint16)


def _runs(size: int) -> list[tuple[int, int]]:
    return [(first, min(first + VERTICES_PER_TASK, size)) for first in range(0, size, VERTICES_PER_TASK)]
