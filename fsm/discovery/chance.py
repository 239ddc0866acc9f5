"""Rewired graphs, as tasks for the pool. Each is a function of the seed, its purpose and its number alone."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsm.running.pool import Pool
from fsm.running.worker import Task, Worker
from psi.discovery.rewiring import Rewirer
from psi.graph.graph import Arrays, Graph

SWAPS_PER_EDGE = 5.0  # each moves two edges. Edges between hubs settle last: with 2, triangles are still 3% too few
CHANGED_ARRAYS = ("targets", "hub_bits")


class Stopped(Exception):
    """The pool's control asked the run to stop."""


def run_all(pool: Pool, tasks: Sequence[Task]) -> list[Any]:
    """The tasks' results in order. A stop raises `Stopped`: no step can use only some of them."""
    results = list(pool.map(tasks))
    if len(results) < len(tasks):
        raise Stopped
    return results


def seed_for(seed: int, purpose: str, number: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed} {purpose} {number}".encode(), digest_size=8).digest(), "little")


def label_rows(graph: Graph) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Vertex numbers and label codes: a row for each label of each vertex."""
    members = [graph.numbers_with(label) for label in range(len(graph.vertex_labels))]
    return np.concatenate([np.empty(0, np.int64), *members]), np.repeat(np.arange(len(members)), graph.label_sizes)


def label_sets(graph: Graph) -> NDArray[np.uint32]:
    """A number for each vertex's set of labels, as `Rewirer` takes them."""
    if not graph.has_several_labels:
        return np.empty(0, np.uint32)
    sets, count = np.zeros(graph.vertex_count, np.int64), 1
    for label in range(len(graph.vertex_labels)):  # each label splits the sets so far
        members = graph.numbers_with(label)
        split, places = np.unique(sets[members], return_inverse=True)
        sets[members], count = count + places, count + len(split)
    return np.unique(sets, return_inverse=True)[1].astype(np.uint32)


@dataclass
class Rewire:
    """Needs the shared array `label_sets`. The task returns only the arrays that change."""

    seed: int
    relations: NDArray[np.int64] | None = None  # the others are left as they are, which saves time
    pinned: NDArray[np.uint8] | None = None  # packed bits, by arc

    def arrays(self, worker: Worker, stop: bytearray) -> Arrays:
        pinned = None if self.pinned is None else np.unpackbits(self.pinned)
        rewirer = Rewirer(worker.layout, worker.arrays["label_sets"])
        return rewirer.rewire(worker.arrays, self.seed, SWAPS_PER_EDGE, stop, pinned, self.relations)

    def run(self, worker: Worker, stop: bytearray) -> Arrays:
        arrays = self.arrays(worker, stop)
        return {name: arrays[name] for name in CHANGED_ARRAYS}
