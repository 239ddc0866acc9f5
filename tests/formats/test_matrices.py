import io

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from psi.errors import InputError

pd = pytest.importorskip("pandas")


def random_graph(seed):
    graph = nx.gnp_random_graph([4, 7, 34, 70][seed % 4], 0.4, seed=seed, directed=seed % 3 == 0)
    nx.set_edge_attributes(graph, {edge: 1 + seed % 2 * sum(edge) for edge in graph.edges}, "weight")
    return graph


def saved(array, **options):
    text = io.StringIO()
    np.savetxt(text, array, **options)
    return text.getvalue()


def as_r_writes(frame):
    lines = [" ".join(f'"V{number + 1}"' for number in range(len(frame)))]
    return "\n".join(lines + [" ".join([f'"{name}"', *map(str, row)]) for name, row in frame.iterrows()]) + "\n"


FORMS = {
    "array": lambda frame: frame.to_numpy(),
    "lists": lambda frame: frame.to_numpy().tolist(),
    "frame": lambda frame: frame,
    "names in a column": lambda frame: frame.reset_index(),
    "columns in another order": lambda frame: frame[frame.columns[::-1]],
    "polars": lambda frame: pytest.importorskip("polars").DataFrame({str(c): frame[c].to_numpy() for c in frame}),
    "csv": lambda frame: frame.to_csv(),
    "csv without zeros": lambda frame: frame.replace(0, np.nan).to_csv(sep=";", decimal=","),
    "csv without row names": lambda frame: frame.to_csv(index=False),
    "csv without a header": lambda frame: frame.to_csv(header=False) if len(frame) > 4 else frame.to_csv(),
    "savetxt": saved,
    "counted": lambda frame: f"{len(frame)}\n" + saved(frame, fmt="%d", delimiter="\t"),
    "R": as_r_writes,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seed", range(6))
def test_dense_matrices_that_networkx_made(read, form, seed):
    graph = random_graph(seed)
    if seed > 2 and form not in ("array", "lists", "savetxt", "counted"):
        graph = nx.relabel_nodes(graph, "n{}".format)
    elif form == "columns in another order":
        graph = nx.relabel_nodes(graph, lambda node: node + 10)
    found = read(FORMS[form](nx.to_pandas_adjacency(graph)), edge_label="value", directed=True)
    assert list(dict(found.vertices)) == list(graph)
    assert set(found.edges) == set(graph.to_directed().edges(data="weight"))


@pytest.mark.parametrize("make", [np.array, pd.DataFrame, lambda rows: saved(rows, fmt="%d")])
def test_three_by_three_says_how_it_was_read(read, caplog, make):
    path, triangle = make([[0, 1, 0], [1, 0, 1], [0, 1, 0]]), make([[0, 1, 5], [1, 2, 5], [2, 0, 6]])
    assert {edge[:2] for edge in read(path).edges} == {(0, 1), (1, 2)}
    assert "read as an adjacency matrix" in caplog.text and "edges" in caplog.text
    assert read(triangle).edges == [(0, 1, 5), (1, 2, 5), (2, 0, 6)]
    assert "each row was read as an edge" in caplog.text
    assert read(path, format="edges").edges == [(0, 1, 0), (1, 0, 1), (0, 1, 0)]
    assert len(read(triangle, format="adjacency").edges) == 7


def test_labels_follow_the_order_of_a_named_matrix(read):
    assert read(pd.DataFrame([[0, 1], [1, 0]], [*"ba"], [*"ba"]), labels=["B", "A"]).vertices == [
        ("b", "B"),
        ("a", "A"),
    ]


def test_rows_and_columns_that_are_different_things(read):
    graph = read(",u,v,w,x\na,1,0,0,1\nb,0,1,0,0\n")
    assert graph.edges == [("a", "u", None), ("a", "x", None), ("b", "v", None)] and len(graph.vertices) == 6
    graph = read(np.eye(4, 5), separate_ids=True)
    assert graph.edges[0] == ("row:0", "column:0", None) and len(graph.vertices) == 9


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (",a,b,c,d\na,0,1,0,0\nb,1,0,1,0\nc,0,1,0,1\n", {}, "truncated"),
        ("0 1 0 0\n1 0 1 0\n0 1 0 1\n0 0 1", {}, ":4: the row has 3 values"),
        ("a,a,b\n0,1,0\n1,0,1\n0,1,0\n", {"format": "adjacency"}, "have one name"),
        (",a,b\na,0,#REF!\nb,1,0\n", {}, ":2: the matrix has the value '#REF!'"),
        ("a b\nc d\n", {"format": "adjacency"}, "not a matrix"),
    ],
)
def test_errors(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric"])
@pytest.mark.parametrize("is_dense", [False, True])
@pytest.mark.parametrize("scale", [1, 0.125, 1e-9])
def test_matrix_market_reads_as_scipy_reads_it(read, tmp_path, symmetry, is_dense, scale):
    rng = np.random.default_rng(0)
    values = rng.integers(-2, 4, (9, 9)) * (rng.random((9, 9)) < 0.3)
    values = {"general": values, "symmetric": values + values.T, "skew-symmetric": values - values.T}[symmetry] * scale
    sparse = scipy.sparse.coo_array(values)
    sparse.data[abs(sparse.data) == scale] = 0
    scipy.io.mmwrite(tmp_path / "m.mtx", values if is_dense else sparse, symmetry=symmetry)
    for directed in (False, True):
        for edge_label in (None, "value"):
            edges = []
            for source, first in ((tmp_path / "m.mtx", 1), (scipy.io.mmread(tmp_path / "m.mtx"), 0)):
                graph = read(source, directed=directed, edge_label=edge_label)
                ends = tuple if directed else frozenset
                edges.append({(ends((u - first, v - first)), label) for u, v, label in graph.edges})
            assert edges[0] == edges[1] != set()


def test_stored_zeros_are_noted(read, caplog):
    text = "%%MatrixMarket matrix coordinate complex general\n3 3 3\n1 2 0 -0.0e+00\n2 3 0 1\n3 1 0.01 0\n"
    assert read(text).edges == [(2, 3, None), (3, 1, None)]
    assert "1 stored entries are zero" in caplog.text
