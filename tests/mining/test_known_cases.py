"""Cases that other miners got wrong or their users misread, and the limits of pattern size."""

import networkx as nx
import pytest
from driving import mine
from oracle import from_networkx

import fsm
from psi.pattern import Pattern


@pytest.fixture
def mine_text(tmp_path):
    def run(text, support, **options):
        (tmp_path / "graph.lg").write_text("t # 1\n" + text.replace("; ", "\n") + "\n")
        return fsm.mine(tmp_path / "graph.lg", support, **options)

    return run


def test_two_embeddings_through_one_vertex_have_support_one(mine_text):
    result = mine_text("v 0 1; v 1 1; v 2 2; e 0 2; e 1 2", 2)
    assert list(result) == []
    assert result.complete
    assert "the best single edge has support 1" in result.reason


def test_arcs_into_and_out_of_a_vertex(mine_text):
    result = mine_text("v 0 a; v 1 b; v 2 c; e 0 1 x; e 2 0 y", 1, directed=True)
    arcs = [{(pattern.vertices[u], pattern.vertices[v]) for u, v, _ in pattern.edges} for pattern in result]
    assert arcs == [{("a", "b")}, {("c", "a")}, {("a", "b"), ("c", "a")}]


def test_a_triangle_written_in_two_orders_is_one_pattern(mine_text):
    vertices = "; ".join(f"v {v} 0" for v in range(6))
    result = mine_text(f"{vertices}; e 0 1 1; e 1 2 2; e 2 0 3; e 5 4 3; e 3 5 1; e 4 3 2", 2)
    assert [pattern.support for pattern in result if len(pattern.edges) == 3] == [2]


def test_an_edge_listed_in_both_directions_is_one_edge(mine_text, caplog):
    result = mine_text("v 0 a; v 1 b; e 0 1 x; e 1 0 x; e 1 1 x", 1)
    assert [pattern.edges for pattern in result] == [((0, 1, "x"),)]
    assert "dropped 1 self-loops and 1 repeated edges" in caplog.text


@pytest.mark.parametrize("ids", [(1, 2, 3), (10, 500, 7), (2**40, -3, 0)])
def test_ids_with_gaps_or_from_one(mine_text, ids):
    a, b, c = ids
    result = mine_text(f"v {a} x; v {b} y; v {c} x; e {a} {b}; e {b} {c}", 1, occurrences=True)
    assert [pattern.nodes for pattern in result] == [((a, c), (b,)), ((a, c), (b,), (a, c))]


def test_graphs_without_edges(mine_text):
    result = mine_text("v 0 a; v 1 a", 1)
    assert (list(result), result.complete) == ([], True)
    assert "no edge" in result.reason


def test_percentages_round_up():
    graph = from_networkx(nx.path_graph(1000))
    for support, threshold in ("0.7%", 7), ("0.71%", 8), ("100%", 1000), ("12", 12):
        assert mine(graph, support, max_edges=1, bounds_only=True)[0].support == threshold


@pytest.mark.parametrize("support", [0, -1, 0.5, "0%", "101%", "many", "nan%", True])
def test_bad_supports(support):
    with pytest.raises(fsm.InputError, match="the support is"):
        mine(from_networkx(nx.path_graph(3)), support)


def test_the_largest_pattern_is_stated():
    ring = from_networkx(nx.cycle_graph(70))
    result = mine(ring, 70)
    assert [len(pattern.vertices) for pattern in result] == list(range(2, 65))
    assert not result.complete
    assert "64 vertices" in result.reason
    assert mine(ring, 70, max_vertices=64).complete
    assert mine(ring, 70, max_edges=63).complete


def test_stars_do_not_explode():
    assert [len(pattern.edges) for pattern in mine(from_networkx(nx.star_graph(60)), 1)] == list(range(1, 61))


def test_spiders_do_not_explode():
    legs = 20
    edges = [edge for leg in range(1, legs + 1) for edge in ((0, leg, None), (leg, legs + leg, None))]
    result = mine(Pattern(("a",) + ("b",) * legs + ("c",) * legs, tuple(edges)), 1)
    assert len(result) == (legs + 1) * (legs + 2) // 2  # so many long and short legs, or one edge b-c
