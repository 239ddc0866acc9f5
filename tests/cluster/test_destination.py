"""An output never replaces an input."""

import gzip

import pytest

import fsm
from fsm.cli.main import main
from fsm.output.destination import check_destination


def test_one_of_several_label_files(tmp_path):
    files = [tmp_path / "first", tmp_path / "second"]
    files[1].touch()
    check_destination(files[1], [files[:1]])
    with pytest.raises(fsm.InputError, match="would replace an input"):
        check_destination(files[1], [tuple(files)])


@pytest.mark.parametrize(("name", "encode"), [("nodes.csv", bytes), ("nodes.CSV.gz", gzip.compress)])
def test_a_table_of_a_folder_that_is_no_earlier_output(tmp_path, name, encode):
    table = tmp_path / "graph" / "part" / name
    table.parent.mkdir(parents=True)
    table.write_bytes(encode(b"id:ID,:LABEL\n"))
    (tmp_path / "gra").mkdir()
    check_destination(table, [tmp_path / "gra"])
    with pytest.raises(fsm.InputError, match="would replace an input"):
        check_destination(table, [tmp_path / "graph"])
    for command in (
        ["mine", "--top", "1", "--max-edges", "1"],
        ["match", "(a)--(b)", "--count", "--ignore-vertex-labels", "--ignore-edge-labels"],
    ):
        assert main([command[0], str(fsm.example_graph()), *command[1:], "-o", str(table)]) == 0
        check_destination(table, [tmp_path / "graph"])
