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


@pytest.mark.parametrize(
    ("changes", "message"),
    [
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
