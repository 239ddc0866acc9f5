"""The public calls for collections."""

from __future__ import annotations

from os import PathLike
from typing import Any

import mpi_jobs
from fsm.collection.containment import CollectionSearch, SearchAnswer, prepare_search
from fsm.collection.indexing import index_collection
from fsm.loading import prepare, prepare_with_queries, reading_options
from fsm.output.destination import check_store_destination
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.collection.index import Recipe
from psi.engine.settings import EngineSettings


def search(
    collection: Any,
    queries: Any,
    *,
    index: str | PathLike[str] | None = None,
    induced: bool = False,
    threads: int | None = None,
    time_limit: float | None = None,
    **reading: Any,
) -> list[SearchAnswer]:
    """For each query, the graphs of a collection that contain it.

    Args:
        collection: A `Graph`, or anything that `load` takes, with its `**reading` options.
        queries: A one-line query, a file of queries, a `Pattern`, a NetworkX graph, or a list of these.
        index: A file that `build_index` wrote for this collection. It never changes an answer.
        induced: Whether the matched vertices must have no edges among them beyond the query's.
        threads: In each process. By default, the cores that it is allowed.
        time_limit: Seconds from this call, after which the unfinished answers are marked incomplete.

    Raises:
        InputError: The collection, a query or an option cannot be used, or the index is stale.

    >>> import fsm, networkx
    >>> graphs = [networkx.path_graph(2), networkx.path_graph(3), networkx.cycle_graph(3)]
    >>> fsm.search(graphs, "(a)--(b)--(c)")[0].graphs
    (1, 2)
    >>> fsm.search(graphs, "(a)--(b)--(c)", induced=True)[0].graphs
    (1,)
    """
    mpi_jobs.enter()
    control, options = Control(time_limit), reading_options(reading, search)
    graph, patterns = prepare_with_queries(collection, queries, options, threads, as_one_graph=False)
    request = prepare_search(graph, patterns, index, induced)
    with Pool(request.graph, EngineSettings(), threads, control) as pool:
        return list(CollectionSearch(pool, request).answers())


def build_index(
    collection: Any,
    path: str | PathLike[str],
    *,
    kind: str = "path",
    max_edges: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    **reading: Any,
) -> None:
    """Write an index of a collection, for `search`.

    Args:
        collection: A `Graph`, or anything that `load` takes, with its `**reading` options.
        path: The file to write. An earlier one is replaced in one step.
        kind: "path" (the Path Index), "path-subtree" (the Path-Subtree Index) or "ct" (CT-Index's fingerprints).
        max_edges: The size of the largest path or tree, from 1 to 8. By default 4, and 3 for "path-subtree".
        threads: In each process. By default, the cores that it is allowed.
        time_limit: Seconds from this call.

    Raises:
        InputError: The collection or an option cannot be used.
        TimeoutError: The time limit was reached. Nothing was written.
    """
    mpi_jobs.enter()
    control, recipe = Control(time_limit), Recipe.of(kind, max_edges)
    check_store_destination(path, [collection, reading.get("labels")])
    graph = prepare(collection, reading_options(reading, build_index), threads=threads)
    with Pool(graph, EngineSettings(), threads, control) as pool:
        index = index_collection(pool, recipe)
    if index is None:
        raise TimeoutError(f"{control.stop_reason}; no index was written")
    index.save(path)
