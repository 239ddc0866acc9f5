"""The public call for pivoted queries."""

from __future__ import annotations

from typing import Any

import mpi_jobs
from fsm.loading import prepare_with_queries, reading_options
from fsm.pivoted import PivotAnswer, answer_pivoted, pack_queries
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine.settings import EngineSettings
from psi.pattern import VertexId
from psi.wildcards import derive_graph


def psi(
    graph: Any,
    queries: Any,
    pivot: VertexId | None = None,
    *,
    threads: int | None = None,
    time_limit: float | None = None,
    strategy: str = "auto",
    signature: str = "matrix",
    signature_depth: int = 2,
    seed: int = 0,
    **reading: Any,
) -> list[PivotAnswer]:
    """For each query, the graph vertices that its pivot maps to in some embedding.

    Args:
        graph: A `Graph`, which keeps its layout and signatures between calls, or anything that `load` takes.
        queries: A one-line query, a file of queries, a `Pattern`, a NetworkX graph, or a list of these.
        pivot: The id of a vertex of every query. By default the one vertex that it returns, or else its first.

    The other arguments are those of `mine`.

    >>> import fsm, networkx
    >>> fsm.psi(networkx.path_graph(4), "(end)--(middle)--(other)", pivot="middle")[0].nodes
    (1, 2)
    """
    mpi_jobs.enter()
    control, options = Control(time_limit), reading_options(reading, psi)
    settings = EngineSettings(strategy, signature, signature_depth, seed)
    prepared, patterns = prepare_with_queries(graph, queries, options, threads=threads)
    prepared = derive_graph(prepared, patterns)
    batch = pack_queries(prepared, patterns, pivot)
    with Pool(prepared, settings, threads, control) as pool:
        return list(answer_pivoted(pool, batch, len(patterns)))
