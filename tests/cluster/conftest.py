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


def make_case(folder, vertices, edges, *options, graphs=1):
    rng, graph, lines = random.Random(1), folder / "graph.lg", []
    for number in range(1, graphs + 1):
        lines += [f"t # {number}", *(f"v {vertex} {rng.choice('AABC')}" for vertex in range(vertices))]
        pairs = {tuple(sorted(rng.sample(range(vertices), 2))) for _ in range(edges)}
        lines += [f"e {u} {v} x" for u, v in sorted(pairs)]
    graph.write_text("\n".join([*lines, ""]))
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
    return make_case(tmp_path_factory.mktemp("long"), 12000, 36000, "--support", 100, "--max-vertices", 6)


@pytest.fixture(scope="session")
def maximal(tmp_path_factory):
    options = "--support", 100, "--max-vertices", 6, "--maximal"
    return make_case(tmp_path_factory.mktemp("maximal"), 4000, 12000, *options)


@pytest.fixture(scope="session")
def required(tmp_path_factory):
    options = "--support", 100, "--max-vertices", 6, "--require-label", "C"
    return make_case(tmp_path_factory.mktemp("required"), 4000, 12000, *options)


@pytest.fixture(scope="session")
def top(tmp_path_factory):
    return make_case(tmp_path_factory.mktemp("top"), 4000, 12000, "--top", 500, "--max-vertices", 6)


@pytest.fixture(scope="session")
def collection(tmp_path_factory):
    options = "--per-graph", "--support", 40, "--max-vertices", 7
    return make_case(tmp_path_factory.mktemp("collection"), 20, 28, *options, graphs=1000)


@pytest.fixture(scope="session", params=["folder", "several labels", "discover"])
def export(request, tmp_path_factory):
    """A command on a graph of several files, and what it prints on one thread. The graph is rich in triangles."""
    folder, rng = tmp_path_factory.mktemp("export"), random.Random(2)
    edges = [(v, v + 1 if v % 3 < 2 else v - 2) for v in range(300)] + [rng.sample(range(300), 2) for _ in range(100)]
    kinds, marks = ([(v, "ABC"[v % 3]) for v in range(300)], [(v, "Marked") for v in range(0, 300, 2)])

    def table(name, header, rows):
        (folder / name).write_text("".join(f"{u},{v}\n" for u, v in [header, *rows]))
        return folder / name

    if request.param == "several labels":
        words = ["mine", table("edges.csv", ("source", "target"), edges), "--support", 20]
        words += ["--labels", table("kinds.csv", ("id", "label"), kinds)]
        words += ["--labels", table("marks.csv", ("id", "label"), marks)]
    else:
        table("nodes.csv", (":ID", ":LABEL"), [(v, kind + ";Marked" * (v % 2)) for v, kind in kinds])
        table("knows.csv", (":START_ID", ":END_ID"), edges)
        words = ["mine", folder, "--support", 20] if request.param == "folder" else ["discover", folder]
    words += ["--max-vertices", 3, "--format", "jsonl"]
    output = run([*FSM, *words, "--threads", 1]).stdout
    assert output and ("Marked" in output or request.param == "discover")
    return words, output


@pytest.fixture
def mpich():
    return find_launcher("mpich")


@pytest.fixture(params=["mpich", pytest.param("openmpi", marks=pytest.mark.cluster)])
def launcher(request):
    return find_launcher(request.param)
