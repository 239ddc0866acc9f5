import random
from dataclasses import dataclass
from pathlib import Path

import pytest
from cluster.launchers import FSM, find_launcher, run


@dataclass
class Case:
    """A mining command, and what it prints on one thread."""

    graph: Path
    words: list
    output: str
    seconds: float


def make_case(folder, vertices, edges, *options):
    rng = random.Random(1)
    graph = folder / "graph.lg"
    lines = [f"v {vertex} {rng.choice('AABC')}" for vertex in range(vertices)]
    lines += [f"e {u} {v} x" for u, v in sorted({tuple(sorted(rng.sample(range(vertices), 2))) for _ in range(edges)})]
    graph.write_text("\n".join(["t # 1", *lines, ""]))
    words = ["mine", graph, "--format", "jsonl", "--quiet", *options]
    done = run([*FSM, *words, "--threads", 1, "--stats"])
    assert done.stdout.count("\n") > 100
    return Case(graph, words, done.stdout, float(done.stderr.partition("mining seconds: ")[2].split()[0]))


@pytest.fixture(scope="session")
def small(tmp_path_factory):
    return make_case(tmp_path_factory.mktemp("small"), 400, 1200, "--support", 10, "--max-vertices", 5)


@pytest.fixture(scope="session")
def long(tmp_path_factory):
    """Long enough to be caught in the middle."""
    return make_case(tmp_path_factory.mktemp("long"), 4000, 12000, "--support", 100, "--max-vertices", 6)


@pytest.fixture
def mpich():
    return find_launcher("mpich")


@pytest.fixture(params=["mpich", pytest.param("openmpi", marks=pytest.mark.cluster)])
def launcher(request):
    return find_launcher(request.param)
