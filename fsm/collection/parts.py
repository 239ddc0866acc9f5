"""How a collection is cut into tasks."""

from __future__ import annotations

from itertools import pairwise

from fsm.running.pool import Pool

ELEMENTS_PER_PART = 1 << 17  # vertices and edges: a part then stays in the cache while a batch of queries passes
PARTS_PER_SLOT = 4


def cut_into_parts(pool: Pool) -> list[tuple[int, int]]:
    """The first graph and the end of each part."""
    graph = pool.graph
    wanted = max((graph.vertex_count + graph.edge_count) // ELEMENTS_PER_PART, PARTS_PER_SLOT * pool.slots)
    count = min(wanted, graph.graph_count)
    return list(pairwise(graph.graph_count * part // max(count, 1) for part in range(count + 1)))
