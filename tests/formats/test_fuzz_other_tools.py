"""Damaged files, folders and zips of other tools give a sound table or an InputError. FUZZ_ROUNDS makes it longer."""

import contextlib
import io
import random
import zipfile

import pandas
import pytest
from formats.test_fuzz import ROUNDS, damaged
from rdkit import Chem

from psi.errors import InputError

SAMPLES = {
    "sif": "a\tpp\tb\tc d\nb\tpd\ta\né\n",
    "pajek": '*Network n\n*Vertices 3\n1 "a b" 0.1 0.2 box ic Red\n2 c\n3 d\n*Arcs :1 "r"\n1 2 1 l x\n1: 2 3\n'
    "*Arcslist\n1 2 3\n*Matrix\n0 1 0\n0 0 1\n1 0 0\n*Partition p\n*Vertices 3\n1\n2\n1\n",
    "dimacs": "c made up\np edge 3 2\nn 1 5\ne 1 2 7\ne 2 3\n",
    "lad": "4\n2 1 2\n1 0\n1 0\n0\n",
    "metis": "% weights\n3 2 11\n5 2 1\n6 1 1 3 4\n7 2 4\n",
    "subdue": 'XP\nv 1 "a b"\nv 2 c % note\nd 1 2 x\nXN\nv 1 a\n',
    "glasgow": "a>b,red\nb,c,blue\na,,circle\nd,\n",
    "gexf": '<gexf><graph><attributes class="edge"><attribute id="0" title="label"><default>x</default></attribute>'
    '</attributes><node id="1" label="A"/><node id="2"/><edge source="1" target="2"><attvalue for="0" value="y"/>'
    "</edge></graph></gexf>\n",
    "json": '[{"nodes": [{"id": 1, "label": [1]}, {"id": "b"}], "links": [{"source": 1, "target": "b"}]},\n'
    '{"nodes": [{"id": 1}, {"id": 2}], "adjacency": [[{"id": 2}], [1]]}, {"elements": [{"data": {"id": 1}}]}]\n',
    "smiles": 'name,smiles\n"a, b",CC(=O)O\nb,c1ccccc1\n',
    "sdf": (Chem.MolToMolBlock(Chem.MolFromSmiles("C=O")) + ">  <x>\n1\n\n$$$$\n") * 2,
}
OPTIONS = [{}] * 6 + [{"directed": True}, {"directed": False}, {"edge_label": "weight"}, {"vertex_label": "value"}]
OGB = {"edge": "0,1\n1,2\n0,1\n", "num-edge-list": "2\n1\n", "num-node-list": "3\n2\n", "edge-feat": "1,0\n2,0\n1,0\n"}
TYPED_OGB = {"num-node-dict": "a,b\n1,2\n", "triplet-type-list": "a,r,b\n"}
TYPED_OGB |= {"relations/a___r___b/edge": "0,1\n", "relations/a___r___b/num-edge-list": "1\n"}


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr("psi.formats.assembly.MAX_DECLARED_VERTICES", 1000)
    monkeypatch.setattr("psi.formats.pajek.MAX_VERTICES", 1000)


@pytest.mark.parametrize("name", SAMPLES)
def test_files(read, name):
    assert read(SAMPLES[name]) == read(SAMPLES[name], format=name)
    for content, rng in damaged(SAMPLES[name], name):
        with contextlib.suppress(InputError):
            graph = read(content, format=rng.choice([None, name]), **rng.choice(OPTIONS))
            assert len(graph.starts) > 2 or len(dict(graph.vertices)) == len(graph.vertices), content


def test_parquet(read):
    whole = pandas.DataFrame({"source": [1, 2], "target": [2, 3], "label": ["é", None]}).to_parquet(compression=None)
    rng = random.Random(0)
    for _ in range(ROUNDS):
        content = bytearray(whole)
        content[rng.randrange(len(content))] = rng.randrange(256)
        with contextlib.suppress(InputError):
            assert len(read(bytes(content)).edges) <= 2


@pytest.mark.parametrize("files", [OGB, TYPED_OGB], ids=["plain", "typed"])
def test_folders_and_zips(read, tmp_path, files):
    paths = {name: tmp_path / "raw" / f"{name}.csv" for name in files}
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, path in paths.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(files[name])
            archive.write(path, f"{name}.csv", zipfile.ZIP_DEFLATED)
    assert read(tmp_path / "raw") == read(stream.getvalue())
    for name, path in paths.items():
        for content, rng in damaged(files[name], name):
            path.write_bytes(content)
            broken = bytearray(stream.getvalue())
            broken[rng.randrange(len(broken))] = rng.randrange(256)
            with contextlib.suppress(InputError):
                read(rng.choice([tmp_path / "raw", bytes(broken)]))
        path.write_text(files[name])
