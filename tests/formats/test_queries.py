import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psi.errors import InputError
from psi.formats import ReadOptions, read_queries
from psi.formats.cypher import parse_pattern
from psi.pattern import Pattern

LABELS = st.none() | st.integers() | st.text(max_size=4) | st.sampled_from(["1", "1.0", "`", "\\u0041", "a-b", " "])


@st.composite
def patterns(draw):
    vertices = draw(st.lists(LABELS, min_size=2, max_size=6))
    end = st.integers(0, len(vertices) - 1)
    edges = draw(st.lists(st.tuples(end, end, LABELS), min_size=1, max_size=8))
    return Pattern(tuple(vertices), tuple(edges), draw(st.booleans()))


@settings(derandomize=True, deadline=None, max_examples=300)
@given(patterns())
def test_one_line_form_round_trips(pattern):
    text = str(pattern)
    again = parse_pattern(text)
    assert text.isprintable()
    assert (again.vertices, again.edges, again.directed) == (pattern.vertices, pattern.edges, pattern.directed)
    assert parse_pattern(str(again)) == again


def test_cypher_forms():
    expected = Pattern(("P", 3, None), ((1, 0, "k"), (2, 1, None), (1, 2, None)), True, ("a", "_1", "c"))
    assert parse_pattern("MATCH (a:P) <-[r:k]- (:3)<-->(c);") == expected


@pytest.mark.parametrize(
    "text",
    [
        "# directed\nt # 0\nv 4 A\nv 9 7\ne 4 9 x\ne 4 9 x\n",
        "// mine\n\n(p:A)-[:x]->(q:7)\n",
        '{"format": "results"}\n{"vertices": ["A", 7], "edges": [[0, 1, "x"]], "directed": true}\n',
        "id  support  pattern\n 0       12  (a:A)-[:x]->(b:7)\n",
    ],
)
def test_files_ignore_the_options_of_the_data_graph(save, text):
    options = ReadOptions(format="gml", labels="missing.csv", columns="a,b", vertex_label="kind")
    (query,) = read_queries(save(text), options)
    assert (query.vertices, query.edges, query.directed) == (("A", 7), ((0, 1, "x"),), True)
    (query,) = read_queries(save(text), ReadOptions(False, ignore_edge_labels=True, ignore_vertex_labels=True))
    assert (query.vertices, query.edges, query.directed) == ((None, None), ((0, 1, None),), False)


def test_many_queries_keep_their_order_and_ids(save):
    path = save("t # 0\nv 5 A\nv 3 B\ne 3 5\ne 5 3\nt # 1\nv x C\n")
    assert read_queries([path, nx.path_graph("pq"), Pattern(("A",), ())]) == [
        Pattern(("A", "B"), ((1, 0, None),), False, (5, 3)),
        Pattern(("C",), (), False, ("x",)),
        Pattern((None, None), ((0, 1, None),), False, ("p", "q")),
        Pattern(("A",), ()),
    ]
    assert len(read_queries(path, ReadOptions(directed=True))[0].edges) == 2


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("(a)--(a)", "'a' has a self-loop"),
        ("(a:A)--(b), (a:B)", "two labels"),
        ("(a)-->(b)--(c)", "no arrow"),
        ("(a)-[knows]-(b)", "a colon"),
        ("(a:A:B)", "column 5"),
        (nx.Graph(), "0 vertices"),
        (nx.path_graph(65), "65 vertices"),
        (Pattern(("A",), ((0, 1, None),)), "leaves its vertices"),
        (3, "cannot read a query"),
    ],
)
def test_errors(source, message):
    with pytest.raises(InputError, match=message):
        read_queries(source)


def test_errors_in_files_give_the_line(save):
    with pytest.raises(InputError, match=":2: expected"):
        read_queries(save("(a)--(b)\n(a)--\n"))
