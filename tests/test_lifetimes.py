"""No public call keeps a graph alive. The cycle collector is off, so that a reference cycle counts as keeping it."""

import gc
import pickle
import tempfile
import weakref
from contextlib import suppress

import networkx as nx
import pytest

import fsm
from psi.graph.graph import Graph

PATH, CYCLES = "(a)--(b)--(c)--(d)", ["(a)--(b)--(c)--(a)--(d)", "(a)--(b)--(c)--(a)--(d)--(e)", "(a)--(b)--(c)--(a)"]
WILD = ["(a:*)-[:*]-(b:A|B)--(c:A)"]


def source():
    return nx.powerlaw_cluster_graph(40, 3, 0.8, seed=1)


def labelled(graph):
    return fsm.load(graph, labels={v: "ABC"[v % 3] for v in graph})


def begun(found):
    next(iter(found))
    return found


def closed(found):
    found.close()
    return found


def exhausted(found):
    list(found)
    return found


def indexed(graph):
    fsm.build_index(graph, "index")
    return fsm.search(graph, PATH, index="index")


def stopped_index(graph):
    with suppress(TimeoutError):
        fsm.build_index(graph, "index", time_limit=0)


def refused(graph):
    with suppress(fsm.InputError):
        fsm.match(graph, PATH, pins={"z": 0})


def streamed(graph):
    result = fsm.mine(graph, 5, max_edges=2)
    list(result.stream())
    return result, pickle.dumps(result)


CALLS = {
    "load": lambda graph: fsm.load(graph).edge_count,
    "mine": lambda graph: exhausted(fsm.mine(graph, 5, max_edges=3, occurrences=True, examples=1)),
    "mine top": lambda graph: exhausted(fsm.mine(graph, top=3, max_edges=3)),
    "mine closed patterns": lambda graph: exhausted(fsm.mine(graph, 5, max_edges=3, closed=True)),
    "mine per graph": lambda graph: exhausted(fsm.mine([graph, graph], 2, max_edges=3, per_graph=True)),
    "mine checkpoint": lambda graph: exhausted(fsm.mine(graph, 5, max_edges=3, checkpoint=tempfile.mkdtemp(dir="."))),
    "mine closed": lambda graph: closed(begun(fsm.mine(graph, 5))),
    "mine dropped": lambda graph: fsm.mine(graph, 5)[3],
    "mine unread": lambda graph: closed(fsm.mine(graph, 5)),
    "estimate": lambda graph: fsm.estimate(graph, 30, max_edges=2),
    "psi": lambda graph: fsm.psi(graph, CYCLES),
    "psi smart": lambda graph: fsm.psi(graph, CYCLES, strategy="smart"),
    "psi race": lambda graph: fsm.psi(graph, CYCLES, strategy="race"),
    "psi stopped": lambda graph: fsm.psi(graph, CYCLES, time_limit=0),
    "count": lambda graph: fsm.match(graph, CYCLES, count=True),
    "count shared": lambda graph: fsm.match(graph, CYCLES, count=True, share="always"),
    "count limited": lambda graph: fsm.match(graph, [PATH] * 9, count=True, limit=1, share="never"),
    "count stopped": lambda graph: fsm.match(graph, CYCLES, count=True, time_limit=0),
    "significance": lambda graph: fsm.match(graph, CYCLES, count=True, significance=2)[0].samples,
    "discover": lambda graph: exhausted(fsm.discover(graph, max_vertices=3)),
    "list": lambda graph: exhausted(fsm.match(graph, CYCLES, limit=5, method="dualiso")),
    "list closed": lambda graph: closed(begun(fsm.match(graph, [PATH] * 9))),
    "list dropped": lambda graph: begun(fsm.match(graph, [PATH] * 9)).answers,
    "list unread": lambda graph: closed(fsm.match(graph, PATH)),
    "simple simulation": lambda graph: fsm.simple_simulation(graph, CYCLES),
    "dual simulation": lambda graph: fsm.dual_simulation(graph, CYCLES),
    "search": lambda graph: fsm.search(graph, CYCLES),
    "search stopped": lambda graph: fsm.search(graph, CYCLES, time_limit=0),
    "index": indexed,
    "index stopped": stopped_index,
    "mined features": lambda graph: fsm.PatternFeatures(graph).fit_transform([0]),
    "refused": refused,
    "stream": streamed,
    "wildcards": lambda graph: [call(labelled(graph), WILD) for call in (fsm.psi, fsm.search, fsm.dual_simulation)],
    "wildcards listed": lambda graph: exhausted(fsm.match(labelled(graph), WILD, unique=True)),
    "features": lambda graph: fsm.PatternFeatures(graph, CYCLES).fit_transform([0]),
}


@pytest.fixture
def arrays(monkeypatch, tmp_path):
    """Weak references to the edges of every graph that is made, views and derived graphs included."""
    made, initialise = [], Graph.__init__

    def watched(graph, *arguments, **keywords):
        initialise(graph, *arguments, **keywords)
        made.extend([weakref.ref(graph), weakref.ref(graph.arrays["targets"])])

    monkeypatch.setattr(Graph, "__init__", watched)
    monkeypatch.chdir(tmp_path)
    gc.disable()
    yield made
    gc.enable()


@pytest.mark.parametrize("name", CALLS)
def test_an_answer_outlives_its_graph(name, arrays):
    CALLS[name](source())  # a first import may leave frames behind
    arrays.clear()
    answer = CALLS[name](source())
    assert arrays and [reference for reference in arrays if reference() is not None] == [], answer
