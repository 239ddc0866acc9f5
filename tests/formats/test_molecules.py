"""Molecules read as RDKit reads them, and RDKit finds a mined pattern's SMARTS in the molecules that we report."""

import random
import subprocess
import sys

import pandas
import pytest
from rdkit import Chem

import fsm
from psi.errors import InputError
from psi.formats.smarts import smarts_of
from psi.pattern import Pattern

PARTS = ["C", "CC", "C(=O)", "N", "O", "c1ccccc1", "c1ccncc1", "C1CC1", "C=C", "C#C", "C([2H])", "[N+](C)(C)", "C(Cl)"]
RARE = ["N->[Pt]<-N", "[Pt]->N", "C1CN->[Pt]1", "*CC", "[Na+].[O-]C", "c1cc[se]c1", "C12CC1C2", "[Mo]$[Mo]", "O"]


@pytest.fixture(scope="module")
def molecules():
    rng = random.Random(0)
    return [Chem.MolFromSmiles(text) for text in ["".join(rng.choices(PARTS, k=3)) for _ in range(25)] + RARE]


def assert_reads_as(found, molecules):
    molecules = [molecule or Chem.Mol() for molecule in molecules]
    kinds = {"DATIVE": "other"}
    assert found.starts == [sum(m.GetNumAtoms() for m in molecules[:end]) for end in range(len(molecules) + 1)]
    assert found.vertices == [(atom.GetIdx(), atom.GetSymbol()) for m in molecules for atom in m.GetAtoms()]
    assert found.edges == [
        (bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), kinds.get(kind := str(bond.GetBondType()), kind.lower()))
        for molecule in molecules
        for bond in molecule.GetBonds()
    ]


@pytest.mark.parametrize("newer", [False, True])
def test_sd_files(read, molecules, tmp_path, newer):
    usual, path = molecules[: -len(RARE)], tmp_path / "molecules"
    with Chem.SDWriter(str(path)) as writer:
        writer.SetForceV3000(newer)
        for molecule in usual:
            writer.write(molecule)
    assert_reads_as(read(path), usual)
    assert_reads_as(read(Chem.SDMolSupplier(str(path))), usual)
    assert_reads_as(read(path.read_text().replace("$$$$\n", "$$$$\n\n").strip()), usual)
    assert_reads_as(read("".join(Chem.MolToMolBlock(molecule, forceV3000=newer) for molecule in usual)), usual)


def test_smiles_files(read, molecules, tmp_path):
    path = tmp_path / "molecules.smi"
    with Chem.SmilesWriter(str(path)) as writer:
        for molecule in molecules:
            writer.write(molecule)
    texts = [Chem.MolToSmiles(molecule) for molecule in molecules]
    expected = list(map(Chem.MolFromSmiles, texts))
    assert_reads_as(read(Chem.SmilesMolSupplier(str(path))), expected)
    assert_reads_as(read(path), expected)
    layouts = [("", "{}"), ("# a comment\n", "{} its name, in words"), ("name,SMILES\n", '"a, b",{}')]
    for header, row in [*layouts, ("Our SMILES\n\nChEMBL id;Smiles\n", "1;{}"), ("sep=,\ny,smiles\n", "0,{}")]:
        assert_reads_as(read(header + "".join(row.format(text) + "\n" for text in texts)), expected)
    assert read("a;b\nCC;O\n", format="smiles", columns="b").vertices == [(0, "O")]


def test_parquet_tables(read, tmp_path):
    pandas.DataFrame({"name": list("abc"), "smiles": ["CC=O", None, "CN"]}).to_parquet(tmp_path / "table")
    assert_reads_as(read(tmp_path / "table"), [Chem.MolFromSmiles("CC=O"), None, Chem.MolFromSmiles("CN")])


def test_queries(molecules, save):
    expected = [
        n for n, molecule in enumerate(molecules) if molecule.HasSubstructMatch(Chem.MolFromSmarts("[#6]=[#8]"))
    ]
    for query in ("(:C)-[:double]-(:O)", save("C=O\n", "query.smi")):
        assert list(fsm.search(molecules, query)[0].graphs) == expected


def test_objects(read, molecules):
    assert_reads_as(read(molecules), molecules)
    assert_reads_as(read(pandas.Series(molecules)), molecules)
    assert_reads_as(read(iter([None, molecules[0], None])), [None, molecules[0], None])
    assert_reads_as(read(Chem.AddHs(molecules[0])), [Chem.AddHs(molecules[0])])


def test_a_bad_record_keeps_its_place(read, save, caplog, capfd):
    good = [Chem.MolFromSmiles("CO"), None, None, Chem.MolFromSmiles("CN")]
    assert_reads_as(read(save("CO\nC1C\nC(C)(C)(C)(C)C\nCN\n", "a.smi")), good)
    assert "a.smi:2: record 1 " in caplog.text and "a.smi:3: record 2 " in caplog.text and "valence" in caplog.text
    blocks = [
        Chem.MolToMolBlock(good[0]),
        "words\n",
        Chem.MolToMolBlock(good[0])[:-30] + "\n",
        Chem.MolToMolBlock(good[3]),
    ]
    assert_reads_as(read("$$$$\n".join(blocks)), good)
    assert "SMILES Parse Error" not in capfd.readouterr().err
    with pytest.raises(InputError, match="no molecule can be read"):
        read(save("words\n", "a.smi"))


@pytest.mark.parametrize("ignored", [{}, {"ignore_edge_labels": True}, {"ignore_vertex_labels": True}])
def test_rdkit_finds_each_pattern_in_the_molecules_that_we_report(molecules, ignored):
    collection = [None, *molecules, None]
    patterns = fsm.mine(collection, support=1, per_graph=True, occurrences=True, max_edges=6, **ignored)
    assert len(patterns) > 100
    for pattern in patterns:
        query = Chem.MolFromSmarts(pattern.to_smarts())
        assert pattern.graphs == tuple(n for n, m in enumerate(collection) if m and m.HasSubstructMatch(query))


def test_smarts_from_the_command_line(save):
    path = save("CC=O\nbad\nO=CN\nCO\n", "a.smi")
    command = [
        sys.executable,
        "-m",
        "fsm",
        "mine",
        path,
        "--per-graph",
        "--support=2",
        "--occurrences",
        "--format=smarts",
    ]
    assert subprocess.check_output(command, text=True) == "[#6]=[#8]\t0\t2\tgraphs: 0 2\n"


@pytest.mark.parametrize("pattern", [Pattern(("C", 6), ()), Pattern(("C", "C"), ((0, 1, "knows"),))])
def test_other_patterns_have_no_smarts(pattern):
    with pytest.raises(InputError, match="SMARTS is for patterns"):
        smarts_of(pattern)
