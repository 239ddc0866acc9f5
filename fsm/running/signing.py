"""Compute a graph's signatures on the master's threads, and share them with every worker."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.engine import signatures

VERTICES_PER_TASK = 1 << 15  # short enough to stop promptly


@dataclass
class Sign:
    """One pass over a run of like-labelled vertices."""

    label: int
    first: int
    end: int
    old: NDArray[np.uint16] | None
    new: NDArray[np.uint16]
    exploration_depth: int | None

    def run(self, worker: Worker, stop: bytearray) -> None:
        if self.exploration_depth is not None:
            signatures.explore(worker.layout, self.label, self.first, self.end, self.exploration_depth, self.new, stop)
        elif not stop[0]:
            signatures.multiply(worker.layout, self.label, self.first, self.end, self.old, self.new)


def share_signatures(pool: Pool) -> None:
    """Give the workers the signatures that the pool's settings name, unless the run is stopped first."""
    if "signatures" in pool.executor.arrays:
        return
    key = pool.settings.signature_method, pool.settings.signature_depth
    weights = pool.graph.signatures.get(key)
    if weights is None:
        weights = _compute(pool, *key)
    if weights is not None:
        pool.executor.share({"signatures": weights})
        pool.graph.signatures = {key: pool.executor.arrays["signatures"]}


def _compute(pool: Pool, method: str, depth: int) -> NDArray[np.uint16] | None:
    sizes = np.diff(pool.graph.arrays["label_start"]).tolist()
    runs = [
        (label, first, min(first + VERTICES_PER_TASK, size))
        for label, size in enumerate(sizes)
        for first in range(0, size, VERTICES_PER_TASK)
    ]
    explores = method == "exploration" or depth == 0  # at depth 0 the two agree
    weights = None
    for _ in range(1 if explores else depth):
        old, weights = weights, np.zeros((pool.graph.vertex_count, signatures.column_count(pool.graph.layout)), "u2")
        done: list[None] = []
        for run in runs:
            pool.submit(Sign(*run, old, weights, depth if explores else None), done.append, local=True)
        while len(done) < len(runs):
            if pool.control.stop_reason:
                return None
            pool.pump()
    return weights
