import networkx as nx
import numpy as np
import pytest
import scipy.sparse

from psi.errors import InputError


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx(read, kind):
    graph = kind()
    graph.add_nodes_from([("a", {"label": np.int64(3)}), (7, {"label": "3"}), ((0, 1), {"label": float("nan")})])
    graph.add_edges_from([("a", 7, {"label": "x"}), ("a", 7, {"label": "y"})])
    found = read(graph)
    assert found.vertices == [("a", 3), (7, "3"), ("(0, 1)", None)]
    assert (found.edges, found.directed) == (list(graph.edges(data="label")), graph.is_directed())


@pytest.mark.parametrize("library", ["igraph", "rustworkx"])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_other_libraries_agree_with_networkx(read, library, kind):
    graph = kind(nx.gnm_random_graph(12, 25, seed=2, directed=True))
    nx.set_node_attributes(graph, {node: f"k{node % 3}" for node in graph}, "kind")
    for number, (_, _, attributes) in enumerate(graph.edges(data=True)):
        attributes["label"] = number % 2
    module = pytest.importorskip(library)
    copy = module.Graph.from_networkx(graph) if library == "igraph" else module.networkx_converter(graph, True)
    for options in ({}, {"directed": True}):
        assert read(copy, vertex_label="kind", **options) == read(graph, vertex_label="kind", **options)
    assert read([copy, graph]).starts == [0, 12, 24]


def test_igraph_names_are_ids_if_they_differ(read):
    graph = pytest.importorskip("igraph").Graph([(0, 1)], vertex_attrs={"name": ["a", "b"]})
    assert read(graph).edges == [("a", "b", None)]
    graph.vs["name"] = ["a", "a"]
    assert read(graph).edges == [(0, 1, None)]


def test_rustworkx_payloads_are_labels(read):
    graph = pytest.importorskip("rustworkx").PyDiGraph()
    graph.add_nodes_from(["gone", "A", None])
    graph.add_edge(2, 1, "x")
    graph.remove_node(0)
    assert (read(graph).vertices, read(graph).edges) == ([(1, "A"), (2, None)], [(2, 1, "x")])


def test_lists_as_labels(read, save, caplog):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: ["A", "B"], 1: {"B"}, 2: "B;C"}, "label")
    assert read(graph).label_sets == [{"['A', 'B']"}, {"{'B'}"}, {"B;C"}]
    assert "label_separator" in caplog.text
    several = [{"A", "B"}, {"B"}, {"B", "C"}]
    assert read(graph, label_separator=";").label_sets == several
    assert read([save("v 0 D;C\n"), graph], label_separator=";").label_sets == [{"C", "D"}, *several]


def test_display_names(read):
    graph = nx.Graph([(1, 2)])
    graph.nodes[1]["title"] = "Gabon"
    assert read(graph, vertex_name="title").edges == [("Gabon", 2, None)]
    with pytest.raises(InputError, match="attributes are title"):
        read(graph, vertex_name="name")


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_frames_keep_large_integers_beside_missing_ones(read, library):
    module, large = pytest.importorskip(library), 2**60 + 1
    columns = {"source": ["a", "b"], "target": [large, 7], "label": [large, None]}
    if library == "pandas":
        frames = [module.DataFrame(columns | {"label": module.array(columns["label"], "Int64")})]
    elif library == "polars":
        frames = [module.DataFrame(columns), module.LazyFrame(columns).cast({"source": module.Categorical})]
    else:
        encoded = columns | {"source": module.array(columns["source"]).dictionary_encode()}
        frames = [module.table(columns), module.table(encoded), module.record_batch(columns)]
    for frame in frames:
        assert read(frame).edges == [("a", large, large), ("b", 7, None)]


def test_sparse_matrix(read):
    matrix = scipy.sparse.csr_array([[0, 2.0, 0], [0, 0, 3.0], [0, 0, 0]])
    graph = read(matrix, labels=np.array(["A", "B", "A"]), directed=True)
    assert (graph.vertices, graph.edges) == ([(0, "A"), (1, "B"), (2, "A")], [(0, 1, None), (1, 2, None)])
    assert read(matrix, edge_label="value").edges == [(0, 1, 2), (1, 2, 3)]


@pytest.mark.parametrize("make", [list, np.array, iter, lambda rows: np.array(rows, float)])
def test_edge_tables_index_a_label_sequence_by_id(read, make):
    graph = read(make([(2, 0, 5), (0, 3, 6)]), labels=["A", "B", "C", "D"])
    assert dict(graph.vertices) == {0: "A", 1: "B", 2: "C", 3: "D"}
    assert graph.edges == [(2, 0, 5), (0, 3, 6)]


def test_pandas(read):
    pd = pytest.importorskip("pandas")
    edges = pd.DataFrame({"label": ["x", None], "target": ["b", "c"], "source": ["a", "b"], "weight": [0.5, 1.5]})
    vertices = pd.DataFrame({"id": ["a", "b", "c"], "kind": pd.array([1, None, 2], "Int64")})
    for labels in (vertices, vertices.set_index("id")["kind"]):
        graph = read(edges, labels=labels)
        assert graph.vertices == [("a", 1), ("b", None), ("c", 2)]
        assert graph.edges == [("a", "b", "x"), ("b", "c", None)]


def test_collections(read, save):
    assert read([nx.path_graph(2), nx.path_graph(3)]).starts == [0, 2, 5]
    graph = read([nx.path_graph(2), [("a", "b", "x")], save("v 5 A\nv 6 A\ne 6 5 x\n")])
    assert graph.vertices == [(0, None), (1, None), ("a", None), ("b", None), (5, "A"), (6, "A")]
    assert (graph.edges, graph.starts) == ([(0, 1, None), ("a", "b", "x"), (6, 5, "x")], [0, 2, 4, 6])


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (3, {}, "cannot read a graph"),
        (np.arange(12).reshape(2, 6), {}, "transpose"),
        ([], {}, "empty"),
        (np.eye(5)[:4], {}, "not the same vertices"),
        (np.array([[1, np.nan]]), {}, "missing"),
        ([(1, 5)], {"labels": ["A", "B"]}, "cannot be matched"),
        (scipy.sparse.csr_array((2, 3)), {}, "square"),
        ([nx.path_graph(2), nx.DiGraph([(0, 1)])], {}, "only some"),
    ],
)
def test_errors(read, source, options, message):
    with pytest.raises(InputError, match=message):
        read(source, **options)
