"""Damaged files give a sound table or an InputError. FUZZ_ROUNDS=20000 makes it a long run for the checked build."""

import contextlib
import os
import random

import pytest

from psi.errors import InputError
from psi.formats import FORMATS, read_queries

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
PIECES = [bytes([byte]) for byte in b'\n\n\r\t  ,;""\\#%-.0019[]()<>{}`:_tve\0\xff\xe9']
PIECES += [b"9" * 19, b"9" * 5000, b"-1", b"\xc2\xa0", b"\xc2\xb2", b"\xef\xbb\xbf", b'""', b"\n\n", b" # ", b"label"]
OPTIONS = [{}] * 8 + [{"format": name} for name in FORMATS]
OPTIONS += [{"header": True}, {"header": False}, {"ids": "number"}, {"ids": "text"}, {"delimiter": ","}]
OPTIONS += [{"columns": "source,label,target"}, {"edge_label": "label"}, {"directed": True}, {"encoding": "utf-16"}]
OPTIONS += [{"separate_ids": True}, {"edge_label": "value"}, {"vertex_label": "type"}]


def damaged(text, seed):
    rng = random.Random(seed)
    for _ in range(ROUNDS):
        content = bytearray(text.encode())
        for _ in range(rng.randint(1, 5)):
            at, other = rng.randint(0, len(content)), rng.randint(0, len(content))
            piece = rng.choice([b"", rng.choice(PIECES), rng.choice(PIECES), content[other : other + 12]])
            content[at : at + rng.choice([0, 0, 0, 1, 1, 4, 20, 999])] = piece
        yield bytes(content), rng


@pytest.mark.parametrize(
    "name",
    [
        "lg",
        "counted",
        "csv",
        "blanks",
        "typed",
        "bipartite",
        "adjacency",
        "gfu",
        "mtx",
        "array",
        "gml",
        "graphml",
        "yed",
    ],
)
def test_graphs(read, samples, monkeypatch, name):
    accepted = 0
    for content, rng in damaged(samples[name], name):
        monkeypatch.setattr("psi.formats.source.CHUNK_BYTES", rng.choice([5, 1 << 16]))
        with contextlib.suppress(InputError):
            graph = read(content, **rng.choice(OPTIONS))
            accepted += 1
            assert len(graph.starts) > 2 or len(dict(graph.vertices)) == len(graph.vertices), content
    assert accepted


def test_label_files(read):
    for content, _ in damaged('id,label\n1,A\n2,"B c"\nx,3\n', 0):
        with contextlib.suppress(InputError):
            assert read([(1, 2), (2, "x")], labels=content).edges == [(1, 2, None), (2, "x", None)]


@pytest.mark.parametrize(
    "text", ["(a:A)-[:`x\\u0041`]->(b:1), (b)<--()\n", '{"vertices": ["A", 1], "edges": [[0, 1, null]]}\n']
)
def test_queries(save, text):
    for content, _ in damaged(text, 0):
        with contextlib.suppress(InputError):
            for query in read_queries(save(content)):
                assert all(u != v and max(u, v) < len(query.vertices) for u, v, _ in query.edges)


def test_tudataset_label_files(read, tmp_path):
    (tmp_path / "T_A.txt").write_text("1, 2\n")
    (tmp_path / "T_graph_indicator.txt").write_text("1\n1\n")
    for content, rng in damaged("0, 1\n10, 2\n", 0):
        (tmp_path / "T_node_labels.txt").write_bytes(content)
        with contextlib.suppress(InputError):
            assert len(read(tmp_path, vertex_label=rng.choice([None, "2"])).vertices) == 2


def test_frames(read):
    pd, rng = pytest.importorskip("pandas"), random.Random(0)
    names = ["source", "target", "x_id", "y_id", "x_type", "y_type", "Type", "V1", "V2", "a", "b", "", 0, 1]
    pools = [(0, 1), (0, 1, 2.5, None), "ab", ("a", 1, "", None, (1, 2)), ("Directed",), (True, False), range(9)]
    for _ in range(ROUNDS):
        width, height, pool = rng.randint(0, 5), rng.randint(0, 5), rng.choice([None, *pools])
        columns = [rng.choices(pool or rng.choice(pools), k=height) for _ in range(width)]
        rows = [[column[row] for column in columns] for row in range(height)]
        frame = pd.DataFrame(rows, rng.choice([None, rng.choices(names, k=height)]), rng.choices(names, k=width))
        with contextlib.suppress(InputError):
            graph = read(rng.choice([frame, frame, frame.to_numpy(), rows]), **rng.choice(OPTIONS))
            assert len(graph.starts) > 2 or len(dict(graph.vertices)) == len(graph.vertices), frame
