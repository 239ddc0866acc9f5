import json
import random

import pytest

from psi.errors import InputError

BODY = "v 0 A\nv 1 B\ne 0 1 5\n"


@pytest.mark.parametrize(
    "text",
    [
        BODY,
        f"t # 1\n{BODY}",
        f"# t 1\n{BODY}",
        f"t 0 2\n{BODY}",
        f"t # 0 * 45\n{BODY}x 0 3\n\nt # -1\n",
        "t 2 1\nv 0 A 1\nv 1 B 1\ne 0 1 5",
        '# about\n v\t0  "A" \nv 1.0 B # why\nv 1 B\ne\t0\t1\t5.0\n',
    ],
)
def test_dialects(read, text):
    graph = read(text)
    assert (graph.vertices, graph.edges) == ([(0, "A"), (1, "B")], [(0, 1, 5)])
    assert (graph.directed, graph.starts) == (False, [0, 2])


@pytest.mark.parametrize("ending", ["", " 1", " 1 ", " knows", " a-long-label"])
def test_runs_of_like_edges_equal_the_same_with_tabs(read, ending):
    """Only lines with single spaces take the fast path."""
    rng, ids = random.Random(0), range(99_999_990, 100_000_010)
    lines = []
    for graph in range(3):
        lines += [f"t # {graph}", *(f"v {v} A" for v in ids)]
        lines += [f"e {rng.choice(ids)} {rng.choice(ids)}{ending}" for _ in range(700)]
        lines += [f"e {ids[0]} {ids[1]}.0{ending}", "# e 1 2", f"e {ids[2]} {ids[3]}{ending}"]
    lines += [f"e {ids[4]} {ids[5]} {label}" for label in (12, 12, 1)]
    text = "\n".join(lines) + "\n"
    assert read(text) == read(text.replace(" ", "\t"))
    lines[40] = f"e {ids[0]} {ids[-1] + 1}{ending}"
    with pytest.raises(InputError, match=":41: the edge uses vertex"):
        read("\n".join(lines) + "\n")


@pytest.mark.parametrize("ignore_edge_labels", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_edges_with_many_endings_equal_the_same_with_tabs(read, seed, ignore_edge_labels):
    """More endings than are remembered, around the longest that is, and the second label only after many edges."""
    rng = random.Random(seed)
    endings = ["", " ", " 0", " 00", " 0.0", " 1 # 2", ' "1"', " _", " é", " 123456", " 1234567", " 12345678"]
    endings += [f" {label}" for label in range(400)] * (seed > 0)
    lines = ["t # 0", *(f"v {v} A" for v in range(50))]
    for place in range(9000):
        lines.append(f"e {rng.randrange(50)} {rng.randrange(50)}{rng.choice(endings[: 1 + place // 20])}")
    text, options = "\n".join(lines) + "\n", dict(ignore_edge_labels=ignore_edge_labels)
    assert read(text, **options) == read(text.replace(" ", "\t"), **options)


def test_direction(read):
    assert read(f"# directed\n{BODY}").directed
    assert not read(f"# directed\n{BODY}", directed=False).directed
    assert not read(f"# directed by nobody\n{BODY}").directed


def test_loops_repeats_and_empty_graphs_stay(read):
    graph = read("t # 0\nt # 1\nv 1 A\ne 1 1\ne 1 1\nt # 2\n")
    assert (graph.edges, graph.starts) == ([(1, 1, None)] * 2, [0, 0, 1, 1])


@pytest.mark.parametrize("seed", range(30))
def test_random_collections_round_trip(read, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr("psi.formats.source.CHUNK_BYTES", rng.choice([7, 100, 1 << 20]))
    labels = [None, 0, -3, 10**25, "_", "1", "007", "a b", 'q"\\', "#", "é\n", ""]
    vertices, edges, starts, lines = [], [], [0], []

    def word(name):
        return "_" if name is None else json.dumps(name)

    for number in range(rng.randint(1, 4)):
        size, first = rng.randint(1, 300), rng.choice([0, 1, -5, 10**17])
        ids = list(range(first, first + size))
        ids += rng.choice([[], [-99, 10**20, "x"], rng.sample(range(400, 3000), 200)])
        if rng.random() < 0.5:
            rng.shuffle(ids)
        own_vertices = [(name, rng.choice(labels)) for name in ids]
        own_edges = [(rng.choice(ids), rng.choice(ids), rng.choice(labels)) for _ in range(200)]
        lines += [f"t # {number}", *(f"v {name} {word(label)}" for name, label in own_vertices)]
        lines += [f"e {u} {v} {word(label)}" for u, v, label in own_edges]
        vertices, edges = vertices + own_vertices, edges + own_edges
        starts.append(len(vertices))
    graph = read("\r\n".join(lines))
    assert (graph.vertices, graph.edges, graph.starts) == (vertices, edges, starts)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v 0 A\ne 0 1\n", ":2: .*vertex '1', which is not declared"),
        (f"t # 0\n{BODY}t # 1\nv 0 A\ne 0 1\n", ":7: .*not declared"),
        ("v 0 A\nv 0 B\n", ":2: vertex '0' already has another label"),
        ("v 0 New York\n", ":1: .*double quotes"),
        ('v 0 "A\n', ":1: a quote is never closed"),
        ('v 0 A\nv "0" B\nv a A\nv "a" B\n', "'a' is spelled both"),
        (f"{BODY}e 0", ":4: the edge has no target"),
        (f"{BODY}e 1 0", ":4: the file ends before"),
        ("t 2 3\nv 0 A 1\nv 1 B 1\ne 0 1\n", ":1: .*truncated"),
        (f"t # 0\n{BODY}w 1\n", ":5: a line starts with 'w'"),
    ],
)
def test_errors(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_weights_are_noted_unless_ignored(read, caplog):
    text = f"{BODY}e 1 0 0.25\n"
    assert read(text, ignore_edge_labels=True).edges == [(0, 1, None), (1, 0, None)]
    assert not caplog.text
    read(text)
    assert "look like weights" in caplog.text
