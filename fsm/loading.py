"""From whatever the user has to a prepared `Graph`."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from dataclasses import fields, replace
from numbers import Integral
from typing import Any

import mpi_jobs
from psi.errors import InputError, note
from psi.formats import ReadOptions, read_queries, read_table
from psi.graph.build import build_graph
from psi.graph.graph import Graph
from psi.pattern import Pattern
from psi.store import store_kind


def reading_options(keywords: dict[str, Any], call: Callable[..., Any]) -> ReadOptions:
    """The options among a public call's further keyword arguments, all of which must be such."""
    known = [field.name for field in fields(ReadOptions)]
    for name in keywords.keys() - known:
        from difflib import get_close_matches

        alike = get_close_matches(name, [*inspect.signature(call).parameters, *known], 1)
        remedy = f"did you mean {alike[0]!r}?" if alike else f"the options for reading are {', '.join(known)}"
        raise TypeError(f"unexpected keyword argument {name!r}; {remedy}")
    return ReadOptions(**keywords)


def prepare(source: Any, options: ReadOptions, *, as_one_graph: bool = False, threads: int | None = None) -> Graph:
    """The source as a Graph. With `as_one_graph`, a collection earns a note."""
    if threads is not None and not (isinstance(threads, Integral) and threads >= 1):
        raise InputError(f"the number of threads is {threads!r}", "give a whole number, 1 or more")
    if isinstance(source, Graph):
        graph = source
    elif isinstance(source, str | os.PathLike) and store_kind(source):
        from psi.graph.binary import open_graph

        graph = open_graph(source)
    else:
        graph = build_graph(read_table(source, options), threads=threads or mpi_jobs.allowed_cores())
        if graph.self_loops or graph.repeats:
            note(f"{graph.origin}: dropped {graph.self_loops:,} self-loops and {graph.repeats:,} repeated edges")
        options = ReadOptions()
    _check_settled(graph, options)
    if as_one_graph and graph.graph_count > 1:
        note(
            f"{graph.origin} holds {graph.graph_count:,} graphs, which are taken together as one; "
            "`fsm mine --per-graph` and `fsm search` treat them one by one"
        )
    return graph


def prepare_with_queries(
    source: Any, queries: Any, options: ReadOptions, threads: int | None, *, as_one_graph: bool = True
) -> tuple[Graph, list[Pattern]]:
    """A query's edge that declares no direction has the graph's kind."""
    graph = prepare(source, options, as_one_graph=as_one_graph, threads=threads)
    return graph, read_queries(queries, replace(options, directed=True) if graph.directed else options)


def _check_settled(graph: Graph, options: ReadOptions) -> None:
    """A prepared graph is past reading, so options that would have changed it are refused, never ignored."""
    agrees = {
        "directed": options.directed in (None, graph.directed),
        "ignore_edge_labels": not options.ignore_edge_labels or graph.edge_labels == [None],
        "ignore_vertex_labels": not options.ignore_vertex_labels or graph.vertex_labels == [None],
    }
    choices = ("labels", "vertex_label", "label_separator", "vertex_name", "edge_label", "columns", "separate_ids")
    agrees |= {name: getattr(options, name) is None for name in choices}
    for name, is_fine in agrees.items():
        if not is_fine:
            cause = f"this graph is already prepared, so --{name.replace('_', '-')} cannot change it"
            raise InputError(cause, "give the option to `fsm convert` or `fsm.load`", file=graph.origin)
