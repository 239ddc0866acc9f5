"""Labels and display names that come apart from the graph."""

import random

import networkx as nx
import pytest
from table_contents import contents

import fsm
from psi.errors import InputError
from psi.formats import read_table
from psi.formats.multilabel import assign_labels
from psi.formats.naming import show_names
from psi.formats.options import LabelFiles

PATH = [("a", "b"), ("b", "c")]
SEVERAL = {"a": {"Town"}, "b": set(), "c": {"Town", "Port"}}


@pytest.fixture
def labelled(save):
    def labelled(*texts, graph=PATH, **options):
        files = LabelFiles(save(text, f"labels{number}") for number, text in enumerate(texts))
        return contents(graph, labels=files, **options)[0]

    return labelled


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("c Town\na Town\nc Port\nc Town\n", {}),
        ("id,label\na,Town\nc,\nc,Town\nc,Port\n", {}),
        ("name,key:ID,:LABEL\nx,a,Town\ny,b,\nz,c,Town;Port\n", {}),
        ("~id,~label,n:int\na,Town,1\nc,Town,1\nc,Port;Town,2\n", {}),
        ("id,:LABEL\na,Town\nc,Town;Port\n", {}),
        ("_id,_labels\na,:Town\nc,:Town:Port\n", {}),
        ("id,labels\na,:Town\nc,:Town:Port\n", {}),
        (":ID,kind\na,Town\nc,Town\nc,Port\n", {}),
        (":ID,:LABEL,kinds:string[]\na,X,Town\nc,X,Town;Port\n", {"vertex_label": "kinds"}),
        (":ID,:LABEL\na,Town\nc,Town|Port\n", {"label_separator": "|"}),
        ("a,Town;Town\nb,\nc,Town;Port\nc,Port;Town\nc,Port;\n", {"label_separator": ";"}),
        ("id,label\na,Town\nc,Town / Port\n", {"label_separator": "/"}),
        ("id\tlabel\na\t['Town']\nb\t[]\nc\t['Town', 'Port']\n", {"label_separator": ","}),
    ],
)
def test_several_labels_from_one_file(labelled, text, options):
    assert labelled(text, **options) == SEVERAL


def test_a_separator_is_never_guessed(labelled, caplog):
    assert labelled("id,label\na,Town;Port\n")["a"] == {"Town;Port"}
    assert "--label-separator ';'" in caplog.text


@pytest.mark.parametrize("seed", range(10))
def test_random_rows_in_several_files(labelled, seed):
    rng = random.Random(seed)
    ids = rng.choice([list(range(12)), [f"v{number}" for number in range(12)]])
    edges = [(ids[0], other) for other in ids[1:8]]
    expected, texts = {name: set() for name in ids[:8]}, []
    for _ in range(rng.randint(1, 3)):
        rows = [(name, rng.sample(["A", "B", 7, 8], rng.randint(1, 3))) for name in [ids[0], *rng.choices(ids, k=9)]]
        texts.append("id,label\n" + "".join(f"{name},{'+'.join(map(str, own))}\n" for name, own in rows))
        for name, own in rows:
            expected.setdefault(name, set()).update(own)
    assert labelled(*texts, graph=edges, label_separator="+") == expected


def test_id_spaces(labelled):
    cooks, dishes = "id:ID(Cook),name\n1,Ida\n", "id:ID(Dish),:LABEL\n1,Soup\n2,Pie\n"
    expected = {"Cook:1": {"Cook"}, "Dish:1": {"Soup"}, "Dish:2": {"Pie"}}
    assert labelled(cooks, dishes, graph=[("Cook:1", "Dish:1")]) == expected
    assert labelled(dishes, graph=[(1, 2)]) == {1: {"Soup"}, 2: {"Pie"}}
    assert labelled("1 A\n2 B\n", graph=[("Cook:1", "Dish:2")]) == {"Cook:1": {"A"}, "Dish:2": {"B"}}
    with pytest.raises(InputError, match="1 is in the id spaces Cook and Dish"):
        labelled(cooks, dishes, graph=[(1, 2)])
    with pytest.raises(InputError, match="none of its ids"):
        labelled("1 A\n2 B\n", graph=[("Cook:1", "Dish:1")])


def test_a_list_is_files_unless_it_has_a_label_for_each_vertex(save):
    files = [save("0 A\n", "one"), str(save("0 B\n2 B\n", "two"))]
    assert contents(nx.path_graph(3), labels=files)[0] == {0: {"A", "B"}, 1: set(), 2: {"B"}}
    assert contents(nx.path_graph(2), labels=files)[0] == {0: {str(files[0])}, 1: {files[1]}}
    with pytest.raises(InputError, match="missing: cannot be opened"):
        contents(nx.path_graph(3), labels=[files[0], "missing"])


def test_python_lists_are_text_without_a_separator(caplog):
    labels = {"a": ["Town"], "b": [], "c": {"Town", "Port"}}
    assert contents(PATH, labels=labels)[0]["a"] == {"['Town']"}
    assert "label_separator" in caplog.text
    assert contents(PATH, labels=labels, label_separator=";")[0] == SEVERAL
    assert contents([(0, 1)], labels=[("A", 1), "B;C"], label_separator=";")[0] == {0: {"A", 1}, 1: {"B", "C"}}


def test_frames():
    pd = pytest.importorskip("pandas")
    rows = pd.DataFrame({"id": ["a", "c", "c"], "label": ["Town", "Town", "Port"]})
    neo4j = pd.DataFrame({"n": [1, 2], "k:ID": ["a", "c"], ":LABEL": ["Town", "Town;Port"]})
    for labels in (rows, rows.set_index("id"), rows.set_index("id")["label"], [rows[:2], rows[2:]], neo4j):
        assert contents(PATH, labels=labels)[0] == SEVERAL


def test_display_names(labelled):
    named = {"Rye": {"Town"}, "b": set(), "Deal": {"Town", "Port"}}
    assert labelled("id,name,label\na,Rye,Town\nc,,Town\nc,Deal,Port\n", vertex_name="name") == named
    assert labelled("a Town\nc Town\nc Port\n", "id,name\na,Rye\nc,Deal\n", vertex_name="name") == named
    assert set(labelled("id,name,label\na,Rye,Town\n", vertex_name="name", ignore_vertex_labels=True)) == {
        "Rye",
        "b",
        "c",
    }


@pytest.mark.parametrize("seed", range(30))
def test_names_never_confuse_two_vertices(seed):
    rng = random.Random(seed)
    table = read_table(nx.path_graph(6))
    names = ["x", *rng.choices(["x", "x (0)", "x (1)", "x (0) (2)", "y", 1, "2", None, ""], k=5)]
    show_names(table, names)
    assert len(set(map(str, table.ids))) == 6
    for vertex, (name, shown) in enumerate(zip(names, table.ids, strict=True)):
        assert str(shown).startswith(str(name or vertex))
        assert str(shown) not in {str(other) for other in range(6) if other != vertex}


def test_lists_of_labels_become_columns():
    table = read_table(nx.path_graph(3))
    assign_labels(table, [["A", "B", "A"], [], [None, "B"]])
    assert (table.vertex_label_names, table.vertex_labels.tolist()) == (["A", "B", None], [0, 2, 1])
    assert table.further_labels.tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("texts", "options", "message"),
    [
        (["a A\nb A\n", "1 B\n2 B\n"], {}, "labels1: none of its ids"),
        ([":ID,:LABEL\na,\nb,\n"], {}, "labels no vertex"),
        (["id,label,x\na,A,\nb,B,\n"], {"vertex_label": "x"}, "labels no vertex"),
        (["a A\nb A\n", "id,label\nc,B\n"], {"vertex_label": "x"}, "no column 'x'"),
        (["a A\nb A\n", "id,label\nc,B\n"], {"vertex_name": "x"}, "no column 'x'"),
        ([":ID,p,q\na,1,2\n"], {}, "give --vertex-label one of"),
        ([":ID,:LABEL\na,A\nb\n"], {}, "labels0:3: the header has 2 columns"),
    ],
)
def test_errors(labelled, texts, options, message):
    with pytest.raises(InputError, match=message):
        labelled(*texts, **options)


def test_a_separator_needs_labels():
    with pytest.raises(InputError, match="no vertex has a label"):
        contents(PATH, label_separator=";")


@pytest.mark.parametrize("option", [{"label_separator": ";"}, {"vertex_name": "x"}, {"labels": ["a", "b"]}])
def test_a_prepared_graph_refuses_the_options(option):
    with pytest.raises(InputError, match="already prepared"):
        fsm.load(fsm.load(PATH), **option)
