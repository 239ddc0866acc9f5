import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from psi.errors import InputError
from psi.formats import ReadOptions, read_queries
from psi.formats.cypher import parse_pattern
from psi.pattern import Pattern, Wildcard, query_label

LABELS = st.none() | st.integers() | st.text(max_size=4) | st.sampled_from(["1", "1.0", "`", "\\u0041", "a-b", " "])


@st.composite
def patterns(draw):
    choices = st.lists(LABELS.filter(lambda label: label is not None), min_size=1, max_size=3, unique=True).map(tuple)
    directed = draw(st.booleans())
    vertex_labels = LABELS | st.lists(choices, max_size=3, unique=True).map(tuple).map(query_label)
    edge_clauses = st.lists(choices, max_size=1).map(tuple) | st.just(((None,),))
    edge_labels = LABELS | st.builds(query_label, edge_clauses, st.sampled_from([False, directed]))
    vertices = draw(st.lists(vertex_labels, min_size=2, max_size=6))
    end = st.integers(0, len(vertices) - 1)
    edges = draw(st.lists(st.tuples(end, end, edge_labels), min_size=1, max_size=8))
    return Pattern(tuple(vertices), tuple(edges), directed)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(patterns())
def test_one_line_form_round_trips(pattern):
    text = str(pattern)
    again = parse_pattern(text, pattern.directed)
    assert text.isprintable()
    assert (again.vertices, again.edges, again.directed) == (pattern.vertices, pattern.edges, pattern.directed)
    assert parse_pattern(str(again), again.directed) == again


def test_cypher_forms():
    expected = Pattern(("P", 3, None), ((1, 0, "k"), (2, 1, None), (1, 2, None)), True, ("a", "_1", "c"))
    assert parse_pattern("MATCH (a:P) <-[r:k]- (:3)<-->(c);") == expected


@pytest.mark.parametrize(
    ("typed", "printed"),
    [
        ("Match(a:A)-[r:x|:y]->(b:*) return a, r, b;", "(a:A)-[:x|y]->(b:*)"),
        ("(a:A&B)-->(b)-[:*]-(c) RETURN *", "(a:A:B)-->(b)-[:*]-(c)"),
        ("(a:A|B)--(b), (a:C), (a:*), (a)", "(a:(A|B)&C)--(b)"),
        ("// friends\nMATCH (a)-[r]->(b) /* any */\nRETURN b", "(a)-->(b) RETURN b"),
        ("(a:`*`|`A|B`)-[]-(b:B|B)", "(a:`*`|`A|B`)--(b:B)"),
        ("(a)-->(b)--(c)--(b)", "(a)-->(b)--(c)"),
    ],
)
def test_wildcards_as_typed_and_printed(typed, printed):
    (query,) = read_queries(typed)
    assert str(query) == printed and read_queries(printed) == read_queries(query) == [query]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("MATCH (a) where a.age > 3 RETURN a", "WHERE"),
        ("MATCH (a WHERE a.age > 3)", "WHERE"),
        ("OPTIONAL MATCH (a)", "OPTIONAL MATCH"),
        ("MATCH (a) MATCH (b)", "second MATCH"),
        ("CREATE (a:A)", "CREATE"),
        ("MATCH (a) WITH a RETURN a", "WITH"),
        ("MATCH (a) RETURN DISTINCT a", "DISTINCT"),
        ("MATCH (a) RETURN count(*)", "count()"),
        ("MATCH (id) RETURN id(id)", "function call"),
        ("MATCH (a) RETURN a.name", "property access"),
        ("MATCH (a) RETURN a AS b", "AS"),
        ("MATCH (a) RETURN a order  by a", "ORDER BY"),
        ("MATCH (a) RETURN a LIMIT 5", "LIMIT"),
        ("MATCH p = (a)-->(b)", "path variable"),
        ("MATCH shortestPath((a)-->(b))", "shortestPath()"),
        ("(a)-[*]->(b)", "variable-length path"),
        ("(a)-[:x*1..3]->(b)", "variable-length path"),
        ("(a)-->{1,3}(b)", "variable-length path"),
        ("(a:A {name: 'Ann'})", "property map"),
        ("(a:!A)", "label negation (!)"),
    ],
)
def test_the_rest_of_cypher_is_refused_by_name(text, name):
    with pytest.raises(InputError, match=re.escape(f"Cypher's {name}, at column")):
        read_queries(text)


def test_a_query_in_a_file_may_span_lines(save):
    path = save("MATCH\n  (a)-->(b), // first\n  (b)\n  <--(c)\nRETURN a;\n(p) // one,\n(q)\nMATCH (r)\n")
    assert list(map(str, read_queries(path))) == ["(a)-->(b)<--(c)", "(p)", "(q)", "(r)"]
    with pytest.raises(InputError, match=":2: Cypher's WHERE"):
        read_queries(save("(a)\nMATCH (a)\nWHERE a.x\n"))


def test_forms_that_may_mislead_get_one_note(caplog):
    read_queries(["(a)<-->(b)", "(a)<-[r]->(b)"])
    assert ["two opposite arcs" in line for line in caplog.messages] == [True, False] and "[:r]" in caplog.text


def test_a_query_vertex_with_several_labels_needs_them_all(save):
    (query,) = read_queries(save("t # 0\nv 0 A;B\nv 1 B\ne 0 1\n"), ReadOptions(label_separator=";"))
    assert query.vertices == (Wildcard((("A",), ("B",))), "B")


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
        ("(a)-[:x:y]-(b)", "only one label"),
        ("(a:A|B:C)", "parentheses"),
        ("(a) RETURN b", "a name from the pattern at column 12"),
        ("(a)-[knows]-(b)", "a colon"),
        ("(a:A|)", "a label at column 6"),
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
