"""The public calls for matching and simulation."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from typing import Any

import mpi_jobs
from fsm.loading import prepare_with_queries, reading_options
from fsm.matching.answers import Embedding, Embeddings, MatchAnswer, SimulationAnswer
from fsm.matching.listing import Block, list_embeddings
from fsm.matching.request import MatchOptions, pin_queries
from fsm.matching.simulation import simulate_queries
from fsm.running.control import Control
from fsm.running.pool import Pool
from fsm.sharing.batch import count_batch
from fsm.sharing.explanation import explain_listing
from fsm.sharing.options import DEFAULT_CACHE_MEMORY, ShareOptions
from psi.engine.settings import EngineSettings
from psi.pattern import VertexId
from psi.wildcards import derive_graph


def match(
    graph: Any,
    queries: Any,
    *,
    count: bool = False,
    limit: int | None = None,
    induced: bool = False,
    unique: bool = False,
    pins: Mapping[VertexId, VertexId] | None = None,
    method: str = "auto",
    share: str = "auto",
    cache_memory: float = DEFAULT_CACHE_MEMORY,
    explain: bool = False,
    significance: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    **reading: Any,
) -> Embeddings | list[MatchAnswer]:
    """List the embeddings of queries as an iterator, or with `count` return an answer for each query.

    Args:
        graph: A `Graph`, or anything that `load` takes, with its `**reading` options.
        queries: A one-line query, a file of queries, a `Pattern`, a NetworkX graph, or a list of these.
        count: Count the embeddings without listing them.
        limit: Stop each query at this many. An answer that reaches it is marked incomplete.
        induced: Allow no edge between the images that serves none of the query's.
        unique: Take one mapping of each distinct subgraph.
        pins: The graph id that a query vertex must map to, by the id of that vertex in every query.
        method: "auto", or "dualiso" to refine by dual simulation after each assignment. It never changes an answer.
        share: Whether counting caches the parts that queries have in common: "always", "never", or "auto" for where
            that pays. It never changes an answer.
        cache_memory: Megabytes for those parts, in each process. Less costs only time.
        explain: Print the plan on standard error.
        significance: With `count`, also count in this many rewired graphs, and return a `Significance` for each query.
        seed: For that rewiring.
        threads: In each process. By default, the cores that it is allowed.
        time_limit: Seconds from this call, after which the answers are marked incomplete.

    Raises:
        InputError: The graph, a query or an option cannot be used.

    >>> import fsm, networkx
    >>> fsm.match(networkx.path_graph(3), "(a)--(b)", count=True)
    [MatchAnswer(query=0, count=4, complete=True)]
    >>> [embedding.nodes for embedding in fsm.match(networkx.path_graph(3), "(a)--(b)", pins={"a": 1})]
    [(1, 0), (1, 2)]
    """
    mpi_jobs.enter()
    control, options = Control(time_limit), MatchOptions(limit, induced, unique, method)
    sharing = ShareOptions(share, cache_memory, explain)
    prepared, patterns = prepare_with_queries(graph, queries, reading_options(reading, match), threads)
    if significance is not None:
        from fsm.discovery.significance import Comparison

        comparison = Comparison(significance, seed, options, sharing, count)
        return list(comparison.run(prepared, patterns, pins, threads, control))
    prepared = derive_graph(prepared, patterns, induced=induced, unique=unique)
    pinned = pin_queries(prepared, patterns, pins)
    if count:
        with Pool(prepared, EngineSettings(), threads, control) as pool:
            return list(count_batch(pool, pinned, options, sharing))
    explain_listing(prepared, explain)

    def events() -> Generator[Embedding | MatchAnswer, None, None]:
        with Pool(prepared, EngineSettings(), threads, control) as pool:
            for event in list_embeddings(pool, pinned, options):
                if isinstance(event, Block):
                    columns = map(prepared.ids_of, event.rows.T)
                    yield from (Embedding(event.query, nodes) for nodes in zip(*columns, strict=True))
                else:
                    yield event

    return Embeddings(events(), len(pinned))


def simple_simulation(
    graph: Any, queries: Any, *, threads: int | None = None, time_limit: float | None = None, **reading: Any
) -> list[SimulationAnswer]:
    """For each query, the largest relation in which a graph vertex has a child for each child of its query vertex.

    Related vertices have equal labels, as do the edges to the children, and the children are related in turn. They need
    not be distinct. An undirected edge runs both ways. The arguments are those of `match`.

    >>> import fsm, networkx
    >>> fsm.simple_simulation(networkx.DiGraph([(1, 2), (2, 3)]), "(a)-->(b)")[0].nodes
    {'a': (1, 2), 'b': (1, 2, 3)}
    """
    mpi_jobs.enter()
    return _simulate(graph, queries, False, threads, Control(time_limit), reading)


def dual_simulation(
    graph: Any, queries: Any, *, threads: int | None = None, time_limit: float | None = None, **reading: Any
) -> list[SimulationAnswer]:
    """As `simple_simulation`, but a graph vertex also needs a parent for each parent of its query vertex.

    >>> import fsm, networkx
    >>> fsm.dual_simulation(networkx.DiGraph([(1, 2), (2, 3)]), "(a)-->(b)")[0].nodes
    {'a': (1, 2), 'b': (2, 3)}
    """
    mpi_jobs.enter()
    return _simulate(graph, queries, True, threads, Control(time_limit), reading)


def _simulate(
    graph: Any, queries: Any, dual: bool, threads: int | None, control: Control, reading: dict[str, Any]
) -> list[SimulationAnswer]:
    prepared, patterns = prepare_with_queries(graph, queries, reading_options(reading, dual_simulation), threads)
    with Pool(derive_graph(prepared, patterns), EngineSettings(), threads, control) as pool:
        return simulate_queries(pool, patterns, dual)
