import shutil
import zipfile

import networkx as nx
import pytest
import scipy.io
import scipy.sparse

from psi.errors import InputError

MATRIX = "%%MatrixMarket matrix coordinate pattern general\n"
TU = {"A": "1, 2\n3, 4\n", "graph_indicator": "1\n1\n2\n2\n", "node_labels": "5\n6\n5\n7\n", "edge_labels": "0\n1\n"}


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(read, tmp_path, write, kind):
    graph = kind(nx.gnm_random_graph(12, 30, seed=1, directed=True))
    labels = ["<a>", 'q"&amp;', "é ]", "#"]
    nx.set_node_attributes(graph, {node: labels[node % 4] for node in graph}, "kind")
    for number, (_, _, attributes) in enumerate(graph.edges(data=True)):
        attributes["how"] = number % 3
    write(graph, tmp_path / "graph")
    found = read(tmp_path / "graph", vertex_label="kind", edge_label="how")
    assert found.vertices == list(graph.nodes(data="kind"))
    assert (found.edges, found.directed) == (list(graph.edges(data="how")), graph.is_directed())


def test_graphml_defaults_and_mixed_directions(read, samples):
    assert read(samples["graphml"]).vertices == [(1, "Café"), (2, "X")]
    mixed = samples["graphml"].replace("<edge", '<edge source="2" target="1" directed="false"/><edge')
    assert read(mixed, directed=True).edges == [(2, 1, None), (1, 2, None), (1, 2, None)]
    with pytest.raises(InputError, match="only some of the edges"):
        read(mixed)


@pytest.mark.parametrize("form", ["graphml", "gml", "ncol", "edgelist"])
@pytest.mark.parametrize("seed", range(3))
def test_what_igraph_writes(read, tmp_path, form, seed):
    graph = pytest.importorskip("igraph").Graph(list(nx.gnm_random_graph(12, 30, seed=seed).edges), directed=seed > 0)
    graph.vs["kind"] = [["<a>", 'q"&', "é"][vertex % 3] for vertex in range(12)]
    graph.vs["name"] = [f"n{vertex}" for vertex in range(12)]
    graph.es["weight"] = [edge % 3 + 0.5 for edge in range(30)]
    graph.write(str(tmp_path / "graph"), form)
    has_attributes = form in ("graphml", "gml")
    found = read(tmp_path / "graph", **({"vertex_label": "kind", "edge_label": "weight"} if has_attributes else {}))
    ids = graph.vs["name"] if form in ("graphml", "ncol") else range(12)
    labels = [None if form == "edgelist" else str(weight) for weight in graph.es["weight"]]
    ends = tuple if seed else frozenset
    assert {(ends((u, v)), label) for u, v, label in found.edges} == {
        (ends((ids[u], ids[v])), label) for (u, v), label in zip(graph.get_edgelist(), labels, strict=True)
    }
    if has_attributes:
        assert (found.vertices, found.directed) == (list(zip(ids, graph.vs["kind"], strict=True)), seed > 0)


def graphml(keys, body):
    return f'<graphml xmlns:y="y">{keys}<graph edgedefault="directed">{body}</graph></graphml>'


def test_yed(read, samples):
    for options in ({}, {"vertex_label": "g", "edge_label": "label"}):
        graph = read(samples["yed"], **options)
        assert (graph.vertices, graph.edges) == ([("a", "Pump"), ("b", "Closed"), ("c", "Live")], [("a", "b", "fills")])
    assert read(samples["yed"], vertex_label="shape_type").vertices[0] == ("a", "ellipse")
    with pytest.raises(InputError, match="no vertex has a value for the attribute 'description'"):
        read(samples["yed"], vertex_label="description")


@pytest.mark.parametrize(
    ("kind", "texts", "labels"),
    [
        ("boolean", ["0", "false", "True", "1"], ["false", "false", "true", "true"]),
        ("boolean", ["True", "False"], ["True", "False"]),
        ("double", ["0.50", "5e-1", "0.0"], ["0.5", "0.5", 0]),
        ("string", ["0", "false"], [0, "false"]),
    ],
)
def test_graphml_values_have_one_spelling(read, kind, texts, labels):
    nodes = "".join(f'<node id="{node}"><data key="k">{text}</data></node>' for node, text in enumerate(texts))
    text = graphml(f'<key id="k" for="node" attr.name="label" attr.type="{kind}"/>', nodes)
    assert read(text).vertices == list(enumerate(labels))


def test_apoc_graphml(read):
    nodes = (
        '<node id="a" labels=":A:B"><data key="label">x</data></node><node id="b"><data key="labels">:B</data></node>'
    )
    graph = read(graphml("", f'{nodes}<node id="c"/><edge source="a" target="b" label="KNOWS"/>'))
    assert (graph.label_sets, graph.edges) == ([{"A", "B"}, {"B"}, set()], [("a", "b", "KNOWS")])


@pytest.mark.parametrize("write", [nx.write_graphml, nx.write_gml])
def test_label_separator(read, tmp_path, write):
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: "A|B", 1: ["C", "D"] if write is nx.write_gml else "C|D"}, "kind")
    write(graph, tmp_path / "graph")
    assert read(tmp_path / "graph", vertex_label="kind", label_separator="|").label_sets == [{"A", "B"}, {"C", "D"}]


@pytest.mark.parametrize("start", ["graph\t[", 'Creator "a [b]" Version 1.0 graph [', 'Creator\t"x"\ngraph\n['])
def test_gml_starts_and_entities(read, start):
    graph = read(f'{start} node [ id -1 label "&copyright; &copy; &#150;&#xe9; &#9999999;" ] ]')
    assert graph.vertices == [(-1, "&copyright; © \x96é &#9999999;")]


def test_results_of_other_miners(read):
    text = "t # 0 * 2\nparent : -1\nv 0 1\nv 1 2\ne 0 1 0\nx: 0 1 \n\nt # 1\nv 0 1\nSupport: 2\nwhere: [0]\n------\n"
    assert (read(text).edges, read(text).starts) == ([(0, 1, 0)], [0, 2, 3])


def test_what_scipy_writes(read, tmp_path):
    scipy.io.mmwrite(
        tmp_path / "m.mtx", scipy.sparse.coo_array([[0, 5, 0], [5, 0, 0], [0, 0, 0]]), symmetry="symmetric"
    )
    graph = read(tmp_path / "m.mtx", labels="1 A\n2 B\n3 A\n")
    assert (graph.vertices, graph.edges) == ([(1, "A"), (2, "B"), (3, "A")], [(2, 1, None)])
    assert read(tmp_path / "m.mtx", directed=True, edge_label="value").edges == [(2, 1, 5), (1, 2, 5)]


def test_gfu(read, save, samples):
    graph = read(samples["gfu"])
    assert graph.vertices == [(0, "C"), (1, "É"), (2, "C"), (0, "N")]
    assert (graph.edges, graph.starts, graph.directed) == ([(0, 1, None), (1, 2, None)], [0, 3, 4], False)
    assert read(save(samples["gfu"], "a.gfd")).directed


def write_tudataset(folder, **changes):
    (folder / "TOY").mkdir(parents=True)
    for part, text in (TU | changes).items():
        (folder / "TOY" / f"TOY_{part}.txt").write_text(text)
    return folder


def test_tudataset_as_folder_and_zip(read, tmp_path):
    folder = write_tudataset(tmp_path / "data")
    shutil.make_archive(tmp_path / "toy", "zip", folder)
    for source in (folder, folder / "TOY", tmp_path / "toy.zip"):
        graph = read(source)
        assert graph.vertices == [(1, 5), (2, 6), (3, 5), (4, 7)]
        assert (graph.edges, graph.starts) == ([(1, 2, 0), (3, 4, 1)], [0, 2, 4])


def test_tudataset_with_several_label_columns(read, tmp_path):
    folder = write_tudataset(tmp_path / "data", node_labels="0, 1\n1, 0\n0,1\n0, 0\n", edge_labels="7, 1\n7, 2\n")
    assert [label for _, label in read(folder).vertices] == ["0,1", "1,0", "0,1", "0,0"]
    graph = read(folder, vertex_label="2", edge_label="1")
    assert (graph.vertices, graph.edges) == ([(1, 1), (2, 0), (3, 1), (4, 0)], [(1, 2, 7), (3, 4, 7)])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"node_labels": "1, 2\n1, 2\n1\n1, 2\n"}, ":3: .*columns"),
        ({"A": "1, 2\n2, 3\n"}, "A.txt:2: the edge joins two different graphs"),
        ({"A": "1, 5\n"}, "A.txt:1: .*not declared"),
        ({"node_labels": "1\n"}, "1 labels, but 4"),
        ({"graph_indicator": "1\n2\n1\n2\n"}, ":3: the graph numbers go down"),
        ({"graph_indicator": ""}, "a graph's number"),
    ],
)
def test_tudataset_errors(read, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        read(write_tudataset(tmp_path / "data", **changes))


def test_zip_of_one_file(read, tmp_path, samples):
    with zipfile.ZipFile(tmp_path / "one.zip", "w") as archive:
        archive.writestr("edges.csv", samples["csv"])
    assert read(tmp_path / "one.zip") == read(samples["csv"])
    with pytest.raises(InputError, match="the zip cannot be read"):
        read((tmp_path / "one.zip").read_bytes()[:-30])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aa">]>\n<graphml>&a;</graphml>', {}, ":1: .*never expanded"),
        ("<graphml>\n<graph>\n", {}, ":3: .*truncated"),
        ('<graphml><graph>\n<edge source="a" target="b"/></graph></graphml>', {}, ":2: .*not declared"),
        ("<graphml>" + "<graph>" * 300, {}, "limit of 200"),
        ("graph [ node [ id 1 size 2 ] ]", {"vertex_label": "x"}, "attributes are size"),
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", {}, ":3: vertex 1 is declared twice"),
        ("graph [\nnode [ id 1 ]\n", {}, ":2: .*truncated"),
        (f"{MATRIX}3 3 2\n1 2\n", {}, ":2: 2 entries are declared, but 1"),
        (f"{MATRIX}3 3 1\n0 2\n", {}, ":3: .*not declared"),
        (f"{MATRIX}3 4 0\n", {}, "square"),
        (f"{MATRIX}{10**12} {10**12} 0\n", {}, ":2: .*limit"),
        ("#g\n2\nA\nB\n2\n0 1\n", {}, ":6: .*truncated"),
        ("#g\n2\nA\nB\n1\n0 2\n", {}, ":6: .*not declared"),
        ("#g\n99999999999\nA\n", {}, ":2: .*limit"),
    ],
)
def test_errors(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)
