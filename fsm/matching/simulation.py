"""Simple and dual simulation of queries, one task for each."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsm.matching.answers import SimulationAnswer
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.encoding import EncodedQuery, encode_queries
from psi.matching.simulation import Simulator
from psi.pattern import Pattern, vertex_ids


@dataclass
class Simulate:
    query: EncodedQuery
    dual: bool

    def run(self, worker: Worker, stop: bytearray) -> list[NDArray[np.uint64]]:
        return worker.tool("simulation", lambda: Simulator(worker.layout)).simulate(*self.query, self.dual, stop)


def simulate_queries(pool: Pool, patterns: list[Pattern], dual: bool) -> list[SimulationAnswer]:
    graph, queries = pool.graph, encode_queries(pool.graph, patterns)
    answers = [
        SimulationAnswer(number, dict.fromkeys(vertex_ids(pattern), ()), complete=query is None)
        for number, (pattern, query) in enumerate(zip(patterns, queries, strict=True))
    ]

    possible = {number: query for number, query in enumerate(queries) if query}
    tasks = (Simulate(query, dual) for query in possible.values())
    for (number, query), bitsets in zip(possible.items(), pool.map(tasks), strict=False):
        nodes = answers[number].nodes
        for name, label, bits in zip(list(nodes), query.labels, bitsets, strict=False):
            nodes[name] = tuple(graph.ids_at(graph.members(label, bits)))
        answers[number] = SimulationAnswer(number, nodes, complete=True)
    return answers
