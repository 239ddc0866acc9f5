"""The public calls for loading and mining."""

from __future__ import annotations

import time
from collections.abc import Generator, Iterable
from numbers import Integral
from os import PathLike
from typing import Any

import mpi_jobs
from fsm.loading import prepare, reading_options
from fsm.mining.estimate import DEFAULT_SECONDS, Estimate, estimates
from fsm.mining.request import Request
from fsm.mining.run import DEFAULT_CHECKPOINT_INTERVAL, DEFAULT_DOMAIN_MEMORY, MiningRun, Resources
from fsm.patterns import FrequentPattern, Outcome
from fsm.results import MiningResult
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine.settings import EngineSettings
from psi.errors import note
from psi.graph.graph import Graph
from psi.pattern import Label


def load(graph: Any, *, threads: int | None = None, **reading: Any) -> Graph:
    """Read and prepare a graph, or a collection, once for many calls.

    Args:
        graph: A path, a NetworkX graph, a SciPy sparse matrix, or an edge table (NumPy or pandas).
        threads: How many to use. By default, the cores that the process is allowed.
        **reading: `directed`, `labels`, `vertex_label`, `edge_label`, `columns`, `ignore_edge_labels` and the other
            options of docs/input.md. Every call that takes a graph takes these too.

    >>> import fsm
    >>> fsm.load(fsm.example_graph()).directed
    False
    """
    mpi_jobs.enter()
    return prepare(graph, reading_options(reading, load), threads=threads)


def mine(
    graph: Any,
    support: int | str | None = None,
    *,
    top: int | None = None,
    max_vertices: int | None = None,
    max_edges: int | None = None,
    min_edges: int = 1,
    max_patterns: int | None = None,
    bounds_only: bool = False,
    closed: bool = False,
    maximal: bool = False,
    require_labels: Iterable[Label] = (),
    exclude_labels: Iterable[Label] = (),
    pivot_label: Label = None,
    per_graph: bool = False,
    induced: bool = False,
    occurrences: bool = False,
    examples: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    checkpoint: str | PathLike[str] | None = None,
    checkpoint_interval: float = DEFAULT_CHECKPOINT_INTERVAL,
    domain_memory: float = DEFAULT_DOMAIN_MEMORY,
    strategy: str = "auto",
    signature: str = "matrix",
    signature_depth: int = 2,
    seed: int = 0,
    **reading: Any,
) -> MiningResult:
    """Find every connected pattern whose minimum-image support reaches a threshold, once each up to isomorphism.

    The graph is read at once. Mining goes on as the result is iterated, smallest patterns first.

    Args:
        graph: A `Graph`, or anything that `load` takes, with its `**reading` options.
        support: The threshold: a count, or a percentage of the vertices such as "2.5%".
        top: Report only this many patterns, those of highest support. Needs no `support`.
        max_vertices: The largest pattern to mine; 64 at most.
        max_edges: The same, in edges.
        min_edges: Report only patterns with this many edges.
        max_patterns: Stop after reporting this many.
        bounds_only: Stop counting at the threshold, and report it as an inexact support.
        closed: Report only patterns with no one-edge extension of the same support.
        maximal: Report only patterns with no frequent extension.
        require_labels: Report only patterns with all these vertex or edge labels.
        exclude_labels: Mine as if the vertices and edges with these labels were not there.
        pivot_label: Mine patterns rooted at a vertex with this label; support is the number of the root's images.
        per_graph: Take a collection; support is the number of its graphs that contain the pattern.
        induced: Count only the embeddings whose images have no edge among them that the pattern lacks.
        occurrences: Fill in each pattern's `nodes`, or with `per_graph` its `graphs`.
        examples: Fill in up to this many embeddings of each pattern, with different images of its first vertex.
        threads: In each process. By default, the cores that it is allowed.
        time_limit: Seconds of loading and from the first read on, after which the result is marked incomplete.
        checkpoint: A folder to save progress in, and to resume from.
        checkpoint_interval: Seconds between checkpoints.
        domain_memory: Megabytes for the domains that candidates inherit. Less costs only time.
        strategy: "auto", "smart", "optimist", "pessimist" or "race". Like the next three, it never changes an answer.
        signature: "matrix" or "exploration".
        signature_depth: How far a signature looks.
        seed: For samples, plans and models.

    Raises:
        InputError: The graph or an option cannot be used.

    >>> import fsm, networkx
    >>> [(len(pattern.edges), pattern.support) for pattern in fsm.mine(networkx.path_graph(4), support=2)]
    [(1, 4), (2, 2), (3, 2)]
    """
    mpi_jobs.enter()
    control, reading_as = Control(time_limit), reading_options(reading, mine)
    request = Request(
        support=support,
        top=top,
        max_vertices=max_vertices,
        max_edges=max_edges,
        min_edges=min_edges,
        max_patterns=max_patterns,
        bounds_only=bounds_only,
        closed=closed,
        maximal=maximal,
        require_labels=as_labels(require_labels),
        exclude_labels=as_labels(exclude_labels),
        pivot_label=pivot_label,
        per_graph=per_graph,
        induced=induced,
        occurrences=occurrences,
        examples=examples,
    )
    settings = EngineSettings(strategy, signature, signature_depth, seed)
    resources = Resources(threads, domain_memory, checkpoint, checkpoint_interval)
    prepared = prepare(graph, reading_as, as_one_graph=not per_graph, threads=threads)
    run = MiningRun(prepared, request, settings, resources, control)
    returned = time.monotonic()

    def patterns() -> Generator[FrequentPattern, None, Outcome]:
        control.extend(time.monotonic() - returned)  # nothing is mined until the result is read
        outcome = yield from run.patterns()
        if outcome.reason:  # a plain loop over the result would never learn of it
            note(f"{'incomplete: ' * (not outcome.complete)}{outcome.reason}")
        return outcome

    return MiningResult(patterns(), run.description)


def estimate(
    graph: Any,
    support: int | str | None = None,
    *,
    max_vertices: int | None = None,
    max_edges: int | None = None,
    threads: int | None = None,
    time_limit: float = DEFAULT_SECONDS,
    **reading: Any,
) -> list[Estimate]:
    """About how many patterns `mine` would find at ever lower thresholds, from samples of the vertices.

    It goes down to `support`, or as far as `time_limit` seconds after loading allow. The other arguments are those of
    `mine`.
    """
    mpi_jobs.enter()
    request = Request(support or 1, max_vertices=max_vertices, max_edges=max_edges)
    prepared = prepare(graph, reading_options(reading, estimate), as_one_graph=True, threads=threads)
    with Pool(prepared, EngineSettings(), threads, Control(time_limit)) as pool:
        return list(estimates(pool, request))


def as_labels(labels: Iterable[Label] | Label) -> tuple[Label, ...]:
    return (labels,) if isinstance(labels, str | int | Integral) or labels is None else tuple(labels)
