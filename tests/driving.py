"""Run the engine with the settings that the public calls do not offer."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
from oracle import as_networkx, labels_of

import fsm
from fsm.mining.request import Request
from fsm.mining.run import MiningRun, Resources
from fsm.pivoted import answer_pivoted, pack_queries
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine.settings import EngineSettings
from psi.formats import ReadOptions, read_table
from psi.graph.build import build_graph

FSM = [sys.executable, "-P", "-m", "fsm"]


def table_of(graphs):
    """Of one graph or a list of them, whose vertices may have sets of labels."""
    graphs = graphs if isinstance(graphs, list) else [graphs]
    plain = [replace(graph, vertices=tuple(labels_of(own)[0] for own in graph.vertices)) for graph in graphs]
    table = read_table([as_networkx(graph) for graph in plain], ReadOptions())
    owned = [labels_of(own) for graph in graphs for own in graph.vertices]
    further = [(position, label) for position, labels in enumerate(owned) for label in labels[1:]]
    if further:
        names = table.vertex_label_names = list(
            dict.fromkeys([*table.vertex_label_names, *(label for _, label in further)])
        )
        table.further_labels = np.array([(position, names.index(label)) for position, label in further], np.int32)
    return table


def prepared(graphs, accelerated=True):
    return build_graph(table_of(graphs), accelerated=accelerated)


def mine(graph, support=None, **options):
    return fsm.mine(prepared(graph), support, **options)


def small_scale(settings):
    """Settings under which a small graph takes the paths that are meant for large ones."""
    return EngineSettings(**{"least_cached_images": 1, **settings})


def mine_with(graph, request, threads=1, accelerated=True, **settings):
    """The patterns, and the run's statistics."""
    resources = Resources(threads=threads)
    run = MiningRun(prepared(graph, accelerated), Request(**request), small_scale(settings), resources, Control())
    patterns = list(run.patterns())
    assert run.outcome.complete
    return patterns, run.outcome.statistics


def pivot_with(graph, queries, threads=1, accelerated=True, **settings):
    """The images of each query's vertex 0, and the pool's statistics."""
    ready, engine = prepared(graph, accelerated), small_scale(settings)
    batch = pack_queries(ready, queries, None, engine.rules_off)
    with Pool(ready, engine, threads, Control()) as pool:
        return [answer.nodes for answer in answer_pivoted(pool, batch, len(queries))], pool.statistics


def write_lg(path, graph):
    lines = ["t # 0", *(f"v {v} {label}" for v, label in enumerate(graph.vertices))]
    path.write_text("\n".join(lines + [f"e {u} {v} {label}" for u, v, label in graph.edges]) + "\n")
    return path


def run_fsm(*arguments, **environment):
    command = [*FSM, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, env=os.environ | environment)
