"""The public call for discovery."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import mpi_jobs
from fsm.api.mining import as_labels
from fsm.discovery.request import DEFAULT_EXAMPLES, DEFAULT_TOP, DiscoveryRequest
from fsm.discovery.result import DiscoveryResult
from fsm.discovery.run import DiscoveryRun
from fsm.loading import prepare, reading_options
from fsm.running.control import Control
from psi.errors import note
from psi.pattern import Label


def discover(
    graph: Any,
    *,
    top: int = DEFAULT_TOP,
    effort: float = 1,
    max_vertices: int | None = None,
    max_edges: int | None = None,
    min_edges: int = 1,
    require_labels: Iterable[Label] = (),
    exclude_labels: Iterable[Label] = (),
    examples: int = DEFAULT_EXAMPLES,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | None = None,
    **reading: Any,
) -> DiscoveryResult:
    """Find the few patterns that a graph has far more often than chance gives, each saying something new.

    Chance is the graph rewired so that each vertex keeps its number of edges of every kind.

    Args:
        graph: A `Graph`, or anything that `load` takes, with its `**reading` options.
        top: Report at most this many findings.
        effort: Multiplies every budget of work.
        max_vertices: The largest pattern to try. By default, 6.
        max_edges: The same, in edges.
        min_edges: Report only patterns with this many edges.
        require_labels: Report only patterns with all these vertex or edge labels.
        exclude_labels: Try no pattern with one of these.
        examples: Fill in up to this many copies of each finding.
        seed: For the rewiring. One seed gives the same findings on any number of threads or ranks.
        threads: In each process. By default, the cores that it is allowed.
        time_limit: Seconds from this call, after which the findings so far are returned, marked incomplete.

    Raises:
        InputError: The graph or an option cannot be used.

    >>> import fsm
    >>> best = fsm.discover(fsm.example_graph())[0]
    >>> sorted(best.vertices), best.copies, best.p_value < 1e-9
    (['Company', 'Engineer', 'Engineer'], 36, True)
    """
    mpi_jobs.enter()
    control, reading_as = Control(time_limit), reading_options(reading, discover)
    request = DiscoveryRequest(
        top=top,
        max_vertices=max_vertices,
        max_edges=max_edges,
        min_edges=min_edges,
        require_labels=as_labels(require_labels),
        exclude_labels=as_labels(exclude_labels),
        examples=examples,
        effort=effort,
        seed=seed,
    )
    prepared = prepare(graph, reading_as, as_one_graph=True, threads=threads)
    result = DiscoveryRun(prepared, request, threads, control).result()
    if result.reason:
        note(f"{'incomplete: ' * (not result.complete)}{result.reason}")
    return result
