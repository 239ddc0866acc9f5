"""What a run holds stays within `domain_memory`, and follows the edges that its patterns can use."""

import subprocess
import sys

import pytest

# 400,000 vertices, of which the arcs touch 300. With SPARSE off every domain spans them all, so the bound must bind.
GROWTH = """
import resource, sys
import numpy as np
from fsm.mining.request import Request
from fsm.mining.run import MiningRun, Resources
from fsm.running.control import Control
from psi.engine.query import Rule
from psi.engine.settings import EngineSettings
from psi.graph.build import build_graph
from psi.graph.table import GraphTable

rng, size = np.random.default_rng(0), 400_000
sources, targets = rng.integers(0, 300, (2, 12_000), np.int32)
labels = rng.integers(0, {edge_labels}, 12_000, np.int32)
names = list(range({edge_labels}))
vertices = np.arange(size), np.zeros(size, np.int32), [0]
graph = build_graph(GraphTable(*vertices, sources, targets, labels, names, True, np.array([0, size])))
before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
request, settings = Request(max_edges={max_edges}, **{request}), EngineSettings(rules_off={rules_off})
run = MiningRun(graph, request, settings, Resources(2, {megabytes}), Control())
found = sum(map(len, run.selections()))
print(found, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024)
"""


def megabytes_grown(**case):
    done = subprocess.run([sys.executable, "-P", "-c", GROWTH.format(**case)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    found, megabytes = map(float, done.stdout.split())
    assert found >= 500
    return megabytes


@pytest.mark.parametrize("selection", [{}, {"closed": True}, {"maximal": True}, {"top": 2000}])
def test_the_bound_binds(selection):
    request = {"support": 20, **selection}
    assert megabytes_grown(edge_labels=48, max_edges=2, request=request, rules_off=0, megabytes=10) < 40


@pytest.mark.parametrize("selection", [{}, {"closed": True}])
def test_the_bound_binds_on_dense_domains(selection):
    case = dict(edge_labels=16, request={"support": 20, **selection}, rules_off="Rule.SPARSE")
    assert megabytes_grown(max_edges=2, megabytes=10, **case) < 40


def test_rare_edges_have_small_domains():
    case = dict(edge_labels=2000, request={"support": 3}, rules_off=0)
    assert megabytes_grown(max_edges=1, megabytes=1024, **case) < 15
