import csv
import gzip
import io
import json
import os
import shutil
import subprocess
from xml.etree import ElementTree

import networkx
import pytest

from fsm.output import PATTERN_FORMATS, PatternWriter, format_for, open_output
from psi.display import printable
from psi.errors import InputError
from psi.formats import read_queries


def written(format, patterns):
    stream = io.StringIO()
    with PatternWriter(format, stream, patterns[0].directed) as writer:
        writer.write(patterns)
    return stream.getvalue()


def shape(pattern):
    return pattern.vertices, pattern.edges, pattern.directed


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("format", ["table", "jsonl", "lg", "graphml"])
def test_results_are_query_files(format, directed, awkward_patterns, tmp_path):
    patterns = awkward_patterns(directed)
    if format == "graphml":  # whose labels have no type, and no way to hold an escape character
        patterns = [p for p in patterns if p.vertices[0] not in ("7", "1.0", "", "\x1b[31m", "\u2028")]
    (tmp_path / "patterns").write_text(written(format, patterns), "utf-8")
    assert list(map(shape, read_queries(tmp_path / "patterns"))) == list(map(shape, patterns))


@pytest.mark.parametrize("format", [format for format in PATTERN_FORMATS if format not in ("jsonl", "smarts")])
def test_no_control_character_reaches_the_terminal(format, awkward_patterns):
    assert written(format, awkward_patterns()).replace("\n", "").isprintable()


def test_the_bytes_of_a_json_line(pattern):
    start = '{"id": 0, "parent": null, "support": 5, "exact": true, "vertices": ["é", null], "edges": [[0, 1, "x"]], '
    assert written("jsonl", [pattern(("é", None))]) == start + '"version": 1}\n'
    rooted = pattern(("é", None), directed=True, pivot=0, graphs=())
    assert written("jsonl", [rooted]) == start + '"directed": true, "pivot": 0, "graphs": [], "version": 1}\n'


def test_the_table(pattern):
    lines = written("table", [pattern(exact=False, nodes=((1, 2), ("x y",)), examples=((1, "x y"),))]).splitlines()
    assert lines[1].split() == ["0", ">=5", "2", "1", "(a:A)-[:x]-(b:B)"]
    assert [line.strip() for line in lines[2:]] == ["# vertex a: 1 2", '# vertex b: "x y"', '# example: a=1 b="x y"']


def test_csv_has_no_formula_and_loses_nothing(awkward_patterns):
    patterns = awkward_patterns()
    text = written("csv", patterns)
    for delimiter in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(text), delimiter=delimiter) for cell in row]
        assert not any(cell.startswith(tuple("=+-@")) for cell in cells)
    for row, pattern in zip(csv.DictReader(io.StringIO(text)), patterns, strict=True):
        assert shape(read_queries(row["pattern"])[0]) == shape(pattern)
        assert tuple(map(tuple, json.loads(row["examples"]))) == pattern.examples


def test_networkx_reads_graphml(pattern):
    graph = networkx.parse_graphml(written("graphml", [pattern(("<a>", 'a"b'), directed=True)]))
    assert graph.is_directed() and graph.graph["support"] == 5
    assert [label for _, label in graph.nodes(data="label")] == ["<a>", 'a"b']


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
@pytest.mark.parametrize("directed", [False, True])
def test_graphviz_shows_labels_as_they_are(directed, awkward_patterns):
    patterns = awkward_patterns(directed)
    drawn = subprocess.run(["dot", "-Tsvg"], input=written("dot", patterns).encode(), capture_output=True, check=True)
    for document, pattern in zip(drawn.stdout.split(b"<?xml")[1:], patterns, strict=True):
        shown = [text.text for text in ElementTree.fromstring(b"<?xml" + document).iterfind(".//{*}text")]
        assert pattern.vertices[0] in (None, "") or shown.count(printable(str(pattern.vertices[0]))) == 2


def test_graphml_is_closed_after_an_interrupt(pattern, tmp_path):
    path = tmp_path / "out"
    with pytest.raises(KeyboardInterrupt), open_output(path) as out, PatternWriter("graphml", out, False) as writer:
        writer.write([pattern()])
        assert "</graph>" in path.read_text()
        raise KeyboardInterrupt
    assert len(ElementTree.parse(path).findall("{*}graph")) == 1


@pytest.mark.parametrize("name", ["out", "out.gz"])
@pytest.mark.parametrize("format", PATTERN_FORMATS)
def test_a_failed_run_leaves_files_as_they_were(format, name, tmp_path):
    (tmp_path / name).write_text("old")
    for path in tmp_path / name, tmp_path / f"new-{name}":
        with pytest.raises(InputError), open_output(path) as out, PatternWriter(format, out, True) as writer:
            writer.write([])
            raise InputError("bad graph")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {name: "old"}


@pytest.mark.parametrize("text", ["", "é\n"])
def test_a_clean_run_replaces_the_file(text, tmp_path):
    for name, decode in ("out", bytes), ("out.gz", gzip.decompress):
        (tmp_path / name).write_text("old" * 100)
        with open_output(tmp_path / name) as stream:
            stream.write(text)
        assert decode((tmp_path / name).read_bytes()) == text.encode()


def test_devices_are_written_and_bad_paths_refused(tmp_path):
    with open_output(os.devnull) as stream:
        stream.write("x")
    for path in tmp_path, tmp_path / "missing" / "out":
        with pytest.raises(InputError, match="cannot be written"), open_output(path):
            pass


def test_the_suffix_chooses_the_format():
    expected = {None: "table", "a.txt": "table", "a.CSV": "csv", "a.json": "jsonl", "a.lg.gz": "lg", "a.gv": "dot"}
    assert {path: format_for(path, None, PATTERN_FORMATS) for path in expected} == expected
    assert format_for("a.csv", "lg", PATTERN_FORMATS) == "lg"
