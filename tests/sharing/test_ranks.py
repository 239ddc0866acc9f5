"""Placement among processes."""

import shutil
import subprocess
import sys
from collections import Counter
from types import SimpleNamespace

import networkx as nx
import pytest

from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.matching.walking import PartialAnswer
from fsm.running.pool import Pool
from fsm.sharing.plans import Cluster, Part, Route, Step
from fsm.sharing.scheduler import SharedScheduler
from fsm.sharing.subpatterns import Subpattern
from fsm.sharing.tasks import Report, this_holder


class TwoRanks:
    """A pool of two one-thread processes, which finish their tasks in turn."""

    turns = Pool.turns

    def __init__(self):
        self.slots, self.executor = 2, SimpleNamespace(local_slots=1)
        self.control, self.statistics = SimpleNamespace(stop_reason=""), Counter()
        self.running, self.history, self.busy = {}, [], []

    @property
    def outstanding(self):
        return len(self.running)

    def submit(self, work, callback):
        holder = next(holder for holder in (this_holder(), ("other", 1)) if holder not in self.running)
        self.running[holder] = work, callback
        self.history.append((holder, *work.parts))
        return len(self.history)

    def pump(self):
        self.busy.append(len(self.running))
        holder = next(iter(self.running))
        work, callback = self.running.pop(holder)
        callback(Report(holder, 0, [], (PartialAnswer(1), [], 1) if work.walk else None))


@pytest.mark.parametrize(("users", "copies"), [([0] * 6 + [1] * 6, 2), ([0] * 10 + [1] * 2, 3)])
def test_queries_follow_their_parts_and_no_thread_idles(users, copies):
    pool, parts = TwoRanks(), [Part(Subpattern((label,) * 3, ()), 1, 1, 1) for label in range(2)]
    routes = {place: Route((Step(parts[part], (0, 1, 2)),), 1) for place, part in enumerate(users)}
    queries = dict.fromkeys(routes, PinnedQuery([0], []))
    scheduler = SharedScheduler(pool, queries, MatchOptions(), [Cluster(routes)], 100)
    assert [found.count for place in queries for found in scheduler.results(place)] == [1] * 12
    assert len(set(pool.history)) == copies
    assert set(pool.busy[:-1]) == {2}


@pytest.mark.skipif(not shutil.which("mpiexec"), reason="mpiexec is not installed")
def test_ranks_print_what_one_process_prints(tmp_path):
    pytest.importorskip("mpi4py")
    edges = nx.gnm_random_graph(60, 500, seed=0).edges
    (tmp_path / "graph.lg").write_text(lg_text(60, edges))
    ring = [(0, 1), (1, 2), (2, 3), (3, 0)]
    rules = [[*ring, (u, 4), (v, 5)] for u, v in [(0, 0), (0, 1), (0, 2), (0, 4)]]
    (tmp_path / "rules.lg").write_text("".join(lg_text(6, rule) for rule in rules))
    command = [sys.executable, "-m", "fsm", "match", tmp_path / "graph.lg", tmp_path / "rules.lg", "--count"]
    alone, shared = (
        subprocess.run(words, capture_output=True, text=True, check=True, timeout=120)
        for words in (
            [*command, "--share", "never"],
            ["mpiexec", "-n", "3", *command, "--share", "always", "--threads", "1", "--explain"],
        )
    )
    assert shared.stdout == alone.stdout
    assert "4 queries used 1 cached parts" in shared.stderr


def lg_text(size, edges):
    return "".join(["t # 0\n", *(f"v {v} 0\n" for v in range(size)), *(f"e {u} {v} 1\n" for u, v in edges)])
