import csv
import io
import random

import pytest

from psi.errors import InputError

TRIANGLE = [(1, 2, None), (2, 3, None), (3, 1, None)]
LABELLED = [(1, 2, "a"), (2, 3, "b"), (3, 1, "a")]
ROWS = "1 2\n2 3\n3 1\n"


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        "1\t2\n2 3\n  3\t\t1",
        "1, 2\n2, 3\n\n3, 1\n",
        '"1";"2"\n"2";"3"\n;\n"3";"1"\n',
        "1.0|2.0\n2|3.00\n3|1\n",
        "1.000000000000000000e+00 2.0e+00\n2.00E+00 3\n3 1\n",
        "1,2,,\n2,3,,\n3,1,,\n",
        ",1,2\n,2,3\n,3,1\n",
        "1\xa0,2\n2,\u200b3\n3,1 # last\n",
        "sep=;\nfrom;to\n1;2\n2;3\n3;1\n",
        "My edges,\n\nwho,whom\n1,2\n2,3\n3,1\n",
        "Edges of my graph\n1 2\n2 3\n3 1\n",
        "Target,Source\n2,1\n3,2\nTarget,Source\n1,3\n",
        ",0,1\n0,1,2\n1,2,3\n2,3,1\n",
        ",source,target\n0,1,2\n1,2,3\n2,3,1\n",
        "# Nodes: 3\n# FromNodeId\tToNodeId\n1\t2\n% aside\n2\t3\n3\t1\n",
        "1 2 {}\n2 3 {'weight': 2}\n3 1 {}\n",
    ],
)
def test_saved_forms(read, text):
    assert read(text).edges == TRIANGLE


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 2 a\n2 3 b\n3 1 a\n", {}),
        ("head\trelation\ttail\n1\ta\t2\n2\tb\t3\n3\ta\t1\n", {}),
        ("1 a 2\n2 b 3\n3 a 1\n", {"columns": "source,label,target"}),
        ("9 a 2 1\n9 b 3 2\n9 a 1 3\n", {"columns": ["_", "label", "target", "source"]}),
        ("k,y,x,z\na,2,1,0\nb,3,2,0\na,1,3,0\n", {"columns": "x,y,k"}),
        ("src,dst,w,kind\n1,2,0,a\n2,3,0,b\n3,1,0,a\n", {"edge_label": "kind"}),
        ("1:2:a\n2:3:b\n3:1:a\n", {"delimiter": ":"}),
        ("0,1,2\n1,2,a\n2,3,b\n3,1,a\n", {"header": True}),
    ],
)
def test_label_columns(read, text, options):
    assert read(text, **options).edges == LABELLED


def test_gephi_declares_direction(read):
    graph = read("Source,Target,Type,Id\n1,2,Directed,0\n2,3,Directed,1\n3,1,Directed,2\n")
    assert (graph.edges, graph.directed) == (TRIANGLE, True)


def test_comments_declare_direction(read, caplog):
    assert read(f"# directed\n{ROWS}").directed and read(f"% asym unweighted\n{ROWS}").directed
    assert not read(f"# Directed graph (each unordered pair of nodes is saved once)\n{ROWS}").directed
    assert "--directed" in caplog.text


def test_words_in_the_first_row(read, caplog):
    assert read("a b\nb 1\n1 2\n2 3\n").edges[0] == ("a", "b", None)
    assert "header" not in caplog.text
    text = "person,friend\nann,bob\nbob,cy\ncy,ann\n"
    assert len(read(text).edges) == 4
    assert "--header" in caplog.text
    assert len(read(text, header=True).edges) == 3


@pytest.mark.parametrize(
    ("text", "lone"),
    [
        (f"{ROWS}4\n", [4]),
        (f"7\n{ROWS}", [7]),
        (f"{ROWS}2\n4\n5", [4, 5]),
        ("source,target\n4,\n1,2\n2,3\n,5\n3,1\n", [4, 5]),
        ("".join(f"{vertex}\n" for vertex in range(1, 30)) + "1,2\n2,3\n3,1\n", range(4, 30)),
        (f"3\n{ROWS}", []),
        (f"Edges\n{ROWS}", []),
    ],
)
def test_a_row_with_one_id_declares_a_vertex(read, text, lone):
    graph = read(text)
    assert graph.edges == TRIANGLE
    assert sorted(dict(graph.vertices)) == [1, 2, 3, *lone]


def test_a_first_row_of_one_cell(read, caplog):
    assert list(dict(read("eve\nann bob\n").vertices)) == ["ann", "bob", "eve"]
    assert ":1: 1 rows have one id" in caplog.text
    for title in ("Friends\n\nann bob\n", "My friends\nann,bob\n", "4\n0 1\n"):
        assert len(read(title).vertices) == 2


@pytest.mark.parametrize(
    "text", ["hub 1\n1 2 x\n2 3 y\n", "a b\nstart end\nb start\n", "a b\nc a\n1 2\n", "BRCA1,BRCA2\nTP53,MDM2\nA,B\n"]
)
def test_a_row_that_could_be_an_edge_is_not_skipped(read, text):
    assert len(read(text).edges) == 3


def test_leading_zeros(read):
    assert read("01 02\n", labels="1 A\n2 B\n").vertices == [("01", "A"), ("02", "B")]
    assert read("01 2\n1 3\n", ids="number").edges == [(1, 2, None), (1, 3, None)]
    assert read("01 2\n1 2.0\n", ids="text").edges == [("01", 2, None), (1, "2.0", None)]


def test_exponents_that_lose_no_digit(read):
    assert read("1.001E+03 -1.20e+01 1.25e+01\n0.0e+00 1e5 1.0e+00\n", header=False, columns="1,2,3").edges == [
        (1001, -12, "1.25e+01"),
        (0, "1e5", 1),
    ]


@pytest.mark.parametrize(
    ("text", "message"), [(f"{ROWS}NaN 1\n", "'NaN' is text"), ("zoé al\nal zoe\u0301\n", "look alike")]
)
def test_likely_slips_are_noted(read, caplog, text, message):
    read(text)
    assert message in caplog.text


def test_comments_that_could_be_rows_are_noted(read, caplog):
    assert read('a,b\n#c,a\n"#d",a\n').edges == [("a", "b", None), ("#d", "a", None)]
    assert ":2: 1 comment lines look like rows" in caplog.text


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_the_csv_module(read, monkeypatch, seed):
    rng = random.Random(seed)
    monkeypatch.setattr("psi.formats.source.CHUNK_BYTES", rng.choice([5, 64, 1 << 20]))
    words = ["a b", 'say "x"', "x,y;z", "two\nlines", "é", 'x"', 7, -1, 10**19, *range(100, 900, 7)]
    rows = [tuple(rng.choices(words, k=3)) for _ in range(300)]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=rng.choice(",;\t"), quoting=rng.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
    writer.writerows([("source", "target", "label"), *rows])
    assert read(text.getvalue()).edges == rows


@pytest.mark.parametrize(
    "labels",
    [
        "3 A\n2 B\n1 A\n4 C\n",
        "id,target\n1,A\n2,B\n3,A\n4,C\n3,A\n",
        "Departments\nwho;what\n1.0;A\n2.0;B\n3.0;A\n4.0;C\n",
        "label,size,id\nA,0,1\nB,0,2\nA,0,3\nC,0,4\n",
        {1: "A", 2: "B", 3: "A", 4: "C"},
    ],
)
def test_labels_add_vertices_without_edges(read, labels):
    assert read(ROWS, labels=labels).vertices == [(1, "A"), (2, "B"), (3, "A"), (4, "C")]


def test_missing_labels_are_noted(read, caplog):
    graph = read(ROWS, labels="id,a,b\n1,x,y\n2,x,\n", vertex_label="b")
    assert graph.vertices == [(1, "y"), (2, None), (3, None)]
    assert "such as 3" in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (f"{ROWS}4", {}, ":4: the row lacks a vertex id"),
        ("1,2\n2,3\n3 4\n", {}, ":3: the row '3 4' lacks a vertex id"),
        ("head,relation,tail\na,r,b\nb,r,\n", {"ignore_edge_labels": True}, ":3: the row lacks a vertex id"),
        ("ann bob\n1 2 x\n2 3 y\n", {}, ":1: 'ann bob' could be a title or an edge"),
        ("a b\nc d\n1 2\n2 3\n", {}, ":1: 'a b' could be a title or an edge"),
        ("Id,Label,Party\n1,Ann,left\n2,Bob,left\n", {}, "table of vertices"),
        ("1 First\n2 Second\n#\n1 2\n", {}, ":3: .*TGF"),
        (f"{ROWS}END\n", {}, ":4: the row 'END' lacks a vertex id"),
        ("0 2\n1 {}\n2 {}\n1 0\n", {}, "adjacency list"),
        ("0 1 2\n1 2\n2\n", {}, "adjacency list"),
        ("source,target,kind\n1,2,\n", {"edge_label": "kind"}, "gives no edge a label"),
        (f"{ROWS}4 5 6\n", {}, ":4: the row has more columns"),
        ('1,2\n2,3\n3,"4\n', {}, ":3: a quote is never closed"),
        ("1,2,a\n2,3,a\n3,1", {}, ":3: .*truncated"),
        ("1 r 2\n2 r 3\n", {}, "--columns source,label,target"),
        ("a r b\nb r c\n", {}, "--columns source,label,target"),
        ("1 2 3 4\n2 3 4 5\n", {}, "--columns"),
        ("01 2\n1 3\n", {}, "--ids number"),
        (f"{10**18} 2\n{10**18}.0 3\n", {}, "spelled both"),
        ("1.23457E+11,2\n", {}, "rounded by a spreadsheet"),
        ("source,target,w\n1,2,3\n", {"edge_label": "kind"}, "no column 'kind'; the columns are source, target, w"),
        (ROWS, {"columns": "source,label,target"}, "3 roles"),
        (ROWS, {"vertex_label": "x"}, "--labels"),
        (ROWS, {"labels": "7 A\n8 B\n"}, "none of its ids"),
        (ROWS, {"labels": "id,a,b\n1,x,y\n"}, "--vertex-label one of id, a, b"),
        (ROWS, {"labels": "id,a\n1,x\n", "vertex_label": "c"}, "the columns are id, a"),
    ],
)
def test_errors(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
