import math
from itertools import combinations
from xml.etree import ElementTree

import networkx
import pytest

from fsm.output.drawing import RADIUS
from psi.formats import read_queries
from psi.pattern import Pattern

SHAPES = {
    "vertex": networkx.empty_graph(1),
    "apart": networkx.empty_graph(4),
    "edge": networkx.path_graph(2),
    "path": networkx.path_graph(64),
    "cycle": networkx.cycle_graph(64),
    "star": networkx.star_graph(63),
    "clique": networkx.complete_graph(12),
    "twins": networkx.complete_bipartite_graph(2, 9),
    "tree": networkx.balanced_tree(2, 5),
    "hubs": networkx.barabasi_albert_graph(64, 1, seed=1),
}


@pytest.mark.parametrize("name", SHAPES)
def test_vertices_are_apart_and_in_view(name):
    graph = SHAPES[name]
    svg = ElementTree.fromstring(Pattern(("A",) * len(graph), tuple((*e, None) for e in graph.edges))._repr_svg_())
    centres = [(float(circle.get("cx")), float(circle.get("cy"))) for circle in svg.iterfind("{*}circle")]
    left, top, width, height = map(float, svg.get("viewBox").split())
    assert len(centres) == len(graph) and max(width, height) < 1600
    assert all(left < x < left + width and top < y < top + height for x, y in centres)
    assert all(math.dist(a, b) > 2 * RADIUS for a, b in combinations(centres, 2))


def test_arrows_parallel_edges_and_the_pivot(pattern):
    drawn = pattern(edges=((0, 1, "x"), (0, 1, "y"), (1, 0, "z")), directed=True, pivot=1)
    svg = ElementTree.fromstring(drawn._repr_svg_())
    lines, arrows = (path.get("d").split("M")[1:] for path in svg.iterfind("{*}path"))
    circles = svg.findall("{*}circle")
    assert len({line.split("Q")[1].split()[1] for line in lines}) == 3  # each has its own bend
    nearest = [min((0, 1), key=lambda v: abs(float(circles[v].get("cx")) - float(tip.split()[0]))) for tip in arrows]
    assert nearest == [1, 1, 0]
    assert [circle.get("stroke") is not None for circle in circles] == [False, True]


def test_any_label_gives_well_formed_svg(awkward_patterns):
    tags = {e.tag.split("}")[1] for p in awkward_patterns() for e in ElementTree.fromstring(p._repr_svg_()).iter()}
    assert tags == {"svg", "rect", "path", "g", "circle", "text", "title"}


def test_wildcards_are_captions_and_an_edge_that_goes_either_way_has_no_arrow():
    (query,) = read_queries("(a:A|B)-[:*]->(b)--(c:A:B)")
    svg = ElementTree.fromstring(query._repr_svg_())
    assert {text.text for text in svg.iterfind(".//{*}text")} == {"a", "b", "c", "A|B", "*", "A:B"}
    assert [path.get("d").count("M") for path in svg.iterfind("{*}path")] == [2, 1]
    assert list(query.to_networkx().edges(data=True)) == [("a", "b", {"label": "*"}), ("b", "c", {"either_way": True})]
