"""Each input goes to its own reader, and to no other."""

import io
import itertools
import random
import subprocess
import sys

import networkx as nx
import pytest

from psi.errors import InputError
from psi.formats import ReadOptions
from psi.formats.detect import file_reader
from psi.formats.format import import_extra
from psi.formats.source import Source


def detected(text, name="input"):
    return file_reader(Source(io.BytesIO(text.encode()), name), ReadOptions()).name


def test_no_edge_list_is_taken_for_an_adjacency_list():
    rng = random.Random(0)
    for _ in range(3000):
        count, first = rng.randint(4, 9), rng.randint(0, 1)
        graph = nx.gnm_random_graph(count, rng.choice([count, count, rng.randint(2, 12)]), rng, rng.random() < 0.5)
        edges = [[u + first, v + first] for u, v in graph.edges]
        if rng.random() < 0.5:
            rng.shuffle(edges)
        if rng.random() < 0.3:
            edges = [[*edge, rng.randint(0, 2)] for edge in edges]
        counts = rng.choice([[], [count], [count, len(edges)]])
        text = "".join(" ".join(map(str, row)) + "\n" for row in [counts, *edges])
        assert detected(text) not in ("lad", "metis"), text


def test_no_matrix_is_taken_for_an_adjacency_list():
    for size in (2, 3):
        for rows in itertools.product(map(" ".join, itertools.product("01", repeat=size)), repeat=size):
            assert detected("\n".join(rows)) == "edges"


@pytest.mark.parametrize(
    "text",
    [
        "v 1\nd 2\nu 1\n",
        "p q 3 4\nq r 1 2\n",
        "variant,gene\n35G>A,KRAS\n38G>A,KRAS\n",
        "a,b\nx>5,c\nc,d\n",
        "a->b,c\nc->d,a\n",
        "<a>,<b>\n<b>,<c>\n",
        "a,,b\nb,,c\n",
        "source,weight,target\na,,b\nb,1,c\n",
        "C1 C2\nC2 N1\nNOS FOS\n",
        "CC(=O)O CCO\nCCO c1ccccc1\n",
        "source,target,smiles\n1,2,CC(=O)O\n",
        "smiley frown\nfrown grin\n",
        "V2000 V3000\nV3000 V1\n",
        "[a] [b]\n[b] [c]\n",
    ],
)
def test_edge_lists_that_resemble_other_formats(text):
    assert detected(text) == "edges"


def test_tables_that_are_only_called_sif(save, read):
    assert detected("a b\nb c\n", "a.sif") == detected("source\tinteraction\ttarget\na\tx\tb\n", "a.sif") == "edges"
    assert read(save("a b x\nb c y\n", "a.sif"), columns="source,target,label").edges[0] == ("a", "b", "x")
    with pytest.raises(InputError, match="--input-format edges"):
        read(save("a b 1\nb c 2\nc a 1\n", "a.sif"))


@pytest.mark.parametrize("text", ["t # 0\nv 0 a\nv 1 b\ne 0 1 x\n", "source,target\na,b\n", "1 2\n2 3\n"])
def test_a_plain_file_loads_no_other_reader(save, text):
    program = "import sys; from psi.formats import read_table; read_table(sys.argv[1]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, save(text)], text=True).split()
    readers = "graphml gexf nodelink pajek dimacs sif subdue glasgow lad sdf smiles molecules ogb parquet archives"
    unwanted = ["networkx", "scipy", "pyarrow", "rdkit", *(f"psi.formats.{name}" for name in readers.split())]
    assert set(loaded).isdisjoint(unwanted)


def test_a_missing_extra_gives_the_command():
    with pytest.raises(InputError, match=r"x: reading it needs absent, which is not installed; .*install '\.\[chem\]'"):
        import_extra("absent.part", "chem", "reading it", "x")


def test_options_that_a_format_does_not_declare_are_refused(read):
    with pytest.raises(InputError, match="--edge-label does not apply to the lad format"):
        read("2\n1 1\n1 0\n", edge_label="weight")
