"""Simple and dual simulation of queries, one task for each."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fsm.matching.answers import SimulationAnswer
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.encoding import EncodedQuery, encode_queries
from psi.matching.simulation import Simulator
from psi.pattern import Pattern, vertex_ids

Bitsets = list[NDArray[np.uint64]]


@dataclass
class Simulate:
    query: EncodedQuery
    dual: bool

    def run(self, worker: Worker, stop: bytearray) -> Bitsets | None:
        """None if it was stopped."""
        simulator = worker.tool("simulation", lambda: Simulator(worker.layout))
        bitsets = simulator.simulate(*self.query, self.dual, stop)
        return None if stop[0] else bitsets


def simulate_queries(pool: Pool, patterns: list[Pattern], dual: bool) -> list[SimulationAnswer]:
    graph, queries = pool.graph, encode_queries(pool.graph, patterns)
    answers = [
        SimulationAnswer(number, dict.fromkeys(vertex_ids(pattern), ()), complete=query is None)
        for number, (pattern, query) in enumerate(zip(patterns, queries, strict=True))
    ]

    def record(number: int, labels: list[int], bitsets: Bitsets | None) -> None:
        if bitsets is not None:
            nodes = answers[number].nodes
            for name, label, bits in zip(list(nodes), labels, bitsets, strict=False):
                nodes[name] = tuple(graph.ids_at(graph.members(label, bits)))
            answers[number] = SimulationAnswer(number, nodes, complete=True)

    for number, query in enumerate(queries):
        if query and not pool.control.stop_reason:
            pool.submit(Simulate(query, dual), partial(record, number, query.labels))
    while pool.outstanding and not pool.control.stop_reason:
        pool.pump()
    pool.drain()
    return answers
