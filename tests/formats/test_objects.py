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
        ([], {}, "empty"),
        (np.eye(5), {}, "sparse"),
        (np.array([[1, np.nan]]), {}, "missing"),
        ([(1, 5)], {"labels": ["A", "B"]}, "cannot be matched"),
        (scipy.sparse.csr_array((2, 3)), {}, "square"),
        ([nx.path_graph(2), nx.DiGraph([(0, 1)])], {}, "only some"),
    ],
)
def test_errors(read, source, options, message):
    with pytest.raises(InputError, match=message):
        read(source, **options)
