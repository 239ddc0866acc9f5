"""Several labels on a vertex and every form of wildcard, against the definitions applied to all maps."""

import random
from functools import cache
from itertools import combinations, permutations

import networkx as nx
import pytest

import fsm
from fsm.collection.containment import prepare_search
from fsm.matching.counting import count_embeddings
from fsm.matching.request import MatchOptions, pin_queries
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi import wildcards
from psi.engine.query import Rule
from psi.engine.settings import EngineSettings
from psi.formats import ReadOptions, read_queries

VERTEX_FORMS = {  # what is typed, and whether a set of labels passes
    ":A": lambda labels: "A" in labels,
    ":B": lambda labels: "B" in labels,
    ":C": lambda labels: "C" in labels,
    ":*": lambda labels: True,
    ":A|B": lambda labels: bool(labels & {"A", "B"}),
    ":C|Absent": lambda labels: "C" in labels,
    ":A:B": lambda labels: labels >= {"A", "B"},
    ":(A|C)&B": lambda labels: "B" in labels and bool(labels & {"A", "C"}),
}
EDGE_FORMS = {"[:x]": {"x"}, "[:y]": {"y"}, "[:x|y]": {"x", "y"}, "[:y|z]": {"y", "z"}, "[:*]": {"x", "y", "z", None}}


class Sample:
    """One graph. Its edges are (source, target, label), with the lower end first if it is undirected."""

    def __init__(self, world, size):
        draw, self.world = world.random, world
        self.labels = [set(draw.choice(world.label_sets)) for _ in range(size)]
        pairs = permutations(range(size), 2) if world.directed else combinations(range(size), 2)
        chance = draw.choice([0.4, 0.7]) / (1 + 0.5 * world.directed)
        self.edges = {
            (u, v, draw.choice(world.edge_labels))
            for u, v in pairs
            if draw.random() < chance
            for _ in range(draw.choice([1, 1, 2]))
        }

    def as_networkx(self):
        graph = nx.MultiDiGraph() if self.world.directed else nx.MultiGraph()
        graph.add_nodes_from((v, {"label": ";".join(sorted(own)) or None}) for v, own in enumerate(self.labels))
        graph.add_edges_from((u, v, {"label": label}) for u, v, label in sorted(self.edges, key=str))
        return graph

    def passes(self, form, vertex):
        if not form:
            return not self.labels[vertex] or not self.world.has_unlabelled_vertex
        return VERTEX_FORMS[form](self.labels[vertex])

    @cache  # noqa: B019
    def serving(self, source, target, form, has_arrow):
        accepted = EDGE_FORMS.get(form) or ({None} if self.world.has_unlabelled_edge else EDGE_FORMS["[:*]"])
        ends = [(source, target)] if has_arrow else [(source, target), (target, source)]
        return {(u, v, label) for u, v in ends for label in accepted} & self.edges

    @cache  # noqa: B019
    def subgraphs(self, query, induced=False):
        """What each embedding covers."""
        forms, edges = query
        covered = {}
        for images in permutations(range(len(self.labels)), len(forms)):
            if all(map(self.passes, forms, images)):
                serving = [self.serving(images[u], images[v], *rest) for u, v, *rest in edges]
                used = frozenset().union(*serving)
                if all(serving) and not (induced and any({u, v} <= set(images) for u, v, _ in self.edges - used)):
                    covered[images] = frozenset(images), used
        return covered

    def simulation(self, query, dual):
        forms, edges = query
        sets = [[x for x in range(len(self.labels)) if self.passes(form, x)] for form in forms]
        for _ in range(len(self.labels) * len(forms)):
            for u, v, form, has_arrow in edges:
                sets[u] = [x for x in sets[u] if any(self.serving(x, y, form, has_arrow) for y in sets[v])]
                if dual or not has_arrow:
                    sets[v] = [y for y in sets[v] if any(self.serving(x, y, form, has_arrow) for x in sets[u])]
        return {f"v{v}": tuple(members) if all(sets) else () for v, members in enumerate(sets)}


class World:
    """Some seeded graphs and queries. In every third, the queries have plain labels and no graph is derived."""

    def __init__(self, seed, graph_count=1):
        self.random = draw = random.Random(seed)
        self.directed, self.is_plain = draw.random() < 0.5, seed % 3 == 0
        choices = [["A", "B", "C"], ["A", "AB", "B", "C"], ["AB", "AB", "ABC", "BC", "A"], ["", "A", "AB", "C"]]
        self.label_sets = draw.choice(choices[self.is_plain :])
        self.edge_labels = draw.choice(["x", "xxy", "xyz", ["x", "y", None]])
        self.samples = [Sample(self, draw.randint(5, 7)) for _ in range(graph_count)]
        self.has_unlabelled_vertex = not all(own for sample in self.samples for own in sample.labels)
        self.has_unlabelled_edge = any(edge[2] is None for sample in self.samples for edge in sample.edges)
        self.queries = [self.draw_query() for _ in range(6)]
        self.texts = list(map(self.typed, self.queries))
        graphs = [sample.as_networkx() for sample in self.samples]
        self.graph = fsm.load(graphs, vertex_label="label", edge_label="label", label_separator=";", threads=1)

    def draw_query(self):
        draw = self.random
        vertex_forms = [":A", ":B", ":B", ":C"] if self.is_plain else [*VERTEX_FORMS, "", "", ":*"]
        edge_forms = ["[:x]", "[:x]", "[:y]"] if self.is_plain else [*EDGE_FORMS, "", "", "[:*]"]
        vertex_forms, edge_forms = draw.sample(vertex_forms, 3), draw.sample(edge_forms, 2)
        size, density, arrows = draw.randint(1, 5), draw.choice([0.2, 0.5, 0.7]), self.is_plain or draw.random()
        edges = [
            (*draw.sample(pair, 2), draw.choice(edge_forms), self.directed and draw.random() < arrows)
            for pair in combinations(range(size), 2)
            if draw.random() < density
            for _ in range(draw.choice([1, 1, 1, 1, 2]))
        ]
        return tuple(draw.choices(vertex_forms, k=size)), tuple(edges)

    @staticmethod
    def typed(query):
        vertices = [f"(v{v}{form})" for v, form in enumerate(query[0])]
        return ", ".join(vertices + [f"(v{u})-{form}-{'>' * has_arrow}(v{v})" for u, v, form, has_arrow in query[1]])


@pytest.fixture(scope="module")
def worlds():
    return [World(seed) for seed in range(45)]


def listed(world, **options):
    rows = list(fsm.match(world.graph, world.texts, **options))
    return [[row.nodes for row in rows if row.query == number] for number in range(len(world.texts))]


def counted(world, **options):
    return [answer.count for answer in fsm.match(world.graph, world.texts, count=True, **options)]


@pytest.mark.parametrize("induced", [False, True])
@pytest.mark.parametrize("pinned", [False, True])
def test_mappings_and_subgraphs(worlds, induced, pinned):
    matched = 0
    for seed, world in enumerate(worlds):
        options = {"induced": induced, "threads": 1, "method": "dualiso" if seed % 5 == 0 else "auto"}
        options["pins"] = {"v0": seed % 4} if pinned else {}
        covers = [world.samples[0].subgraphs(query, induced) for query in world.queries]
        covers = [{row: own[row] for row in own if not pinned or row[0] == seed % 4} for own in covers]
        assert list(map(sorted, listed(world, **options))) == list(map(sorted, covers)), seed
        assert counted(world, **options) == list(map(len, covers)), seed
        distinct = [len(set(own.values())) for own in covers]
        assert counted(world, unique=True, **options) == distinct, seed
        for rows, own, wanted in zip(listed(world, unique=True, **options), covers, distinct, strict=True):
            assert len(rows) == len({own[row] for row in rows}) == wanted, seed
        matched += sum(map(bool, covers))
    assert matched > 30


@pytest.mark.parametrize("unique", [False, True])
def test_limits_and_splitting(worlds, unique, tiny_tasks):
    for world in worlds[:20]:
        whole = listed(world, unique=unique, threads=1)
        assert listed(world, unique=unique, limit=5, threads=3) == [rows[:5] for rows in whole]
        assert counted(world, unique=unique, limit=5, threads=3) == [min(5, len(rows)) for rows in whole]


@pytest.mark.parametrize("rule", [Rule.ORBITS, Rule.TWINS, Rule.FILTER, Rule.SPARSE])
def test_no_rule_changes_a_count(worlds, rule):
    for seed, world in enumerate(worlds):
        patterns, unique = read_queries(world.texts, ReadOptions(world.directed)), seed % 2 == 0
        graph = wildcards.derive_graph(world.graph, patterns, unique=unique)
        with Pool(graph, EngineSettings(rules_off=int(rule)), 1, Control()) as pool:
            answers = list(count_embeddings(pool, pin_queries(graph, patterns), MatchOptions(unique=unique)))
        covers = map(world.samples[0].subgraphs, world.queries)
        assert [answer.count for answer in answers] == [len(set(c.values()) if unique else c) for c in covers], seed


@pytest.mark.parametrize("options", [{}, {"induced": True}, {"unique": True}])
def test_shared_parts(worlds, options, capsys):
    for world in worlds[:18]:
        one, other = (":A", ":B") if world.is_plain else (":A|B", ":*")
        edge, arrow = "[:x]" if world.is_plain else "[:*]", world.is_plain and world.directed
        triangle = ((0, 1, edge, arrow), (1, 2, edge, arrow), (0, 2, edge, arrow))
        queries = [
            ((one, other, other, last), (*triangle, (v, 3, edge, arrow))) for v in (0, 1) for last in (one, other)
        ]
        covers = [world.samples[0].subgraphs(query, options.get("induced", False)) for query in queries]
        texts = list(map(world.typed, queries))
        answers = fsm.match(world.graph, texts, count=True, share="always", explain=True, threads=1, **options)
        assert [answer.count for answer in answers] == [
            len(set(c.values()) if "unique" in options else c) for c in covers
        ]
    assert "4 queries used" in capsys.readouterr().err


@pytest.mark.parametrize("strategy", ["auto", "pessimist", "optimist"])
def test_pivots(worlds, strategy):
    for seed, world in enumerate(worlds):
        pivots = [seed % len(forms) for forms, _ in world.queries]
        texts = [f"MATCH {text} RETURN v{pivot}" for text, pivot in zip(world.texts, pivots, strict=True)]
        answers = fsm.psi(world.graph, texts, strategy=strategy, threads=1)
        for answer, query, pivot in zip(answers, world.queries, pivots, strict=True):
            assert list(answer.nodes) == sorted({row[pivot] for row in world.samples[0].subgraphs(query)}), seed


@pytest.mark.parametrize(("call", "dual"), [(fsm.simple_simulation, False), (fsm.dual_simulation, True)])
def test_simulation(worlds, call, dual):
    for seed, world in enumerate(worlds):
        found = [answer.nodes for answer in call(world.graph, world.texts, threads=1)]
        assert found == [world.samples[0].simulation(query, dual) for query in world.queries], seed


def test_features(worlds):
    for world in worlds[:15]:
        sample, vertices = world.samples[0], range(len(world.samples[0].labels))
        features = fsm.PatternFeatures(world.graph, world.texts, threads=1)
        wanted = [[any(row[0] == v for row in sample.subgraphs(query)) for query in world.queries] for v in vertices]
        assert features.fit_transform(vertices).toarray().tolist() == wanted
        again = fsm.PatternFeatures(world.graph, features.get_feature_names_out(), threads=1)
        assert again.fit_transform(vertices).toarray().tolist() == wanted


def test_mined_features_are_rooted_at_each_of_a_vertexs_labels():
    graph = fsm.load(nx.path_graph(3), labels={0: "A;B", 1: "C", 2: "B"}, label_separator=";")
    features = fsm.PatternFeatures(graph, support="100%", max_edges=1).fit([0, 2])
    assert features.get_feature_names_out().tolist() == ["(a:A)--(b:C)", "(a:B)--(b:C)"]
    assert features.transform([0, 1, 2]).toarray().tolist() == [[1, 1], [0, 0], [0, 1]]


@pytest.mark.parametrize("induced", [False, True])
def test_collections_with_and_without_an_index(induced, tmp_path):
    for seed in range(24):
        world = World(seed, graph_count=5)
        wanted = [
            tuple(number for number, sample in enumerate(world.samples) if sample.subgraphs(query, induced))
            for query in world.queries
        ]
        fsm.build_index(
            world.graph, tmp_path / "index", kind=("path", "path-subtree", "ct")[seed // 3 % 3], max_edges=2
        )
        for index in None, tmp_path / "index":
            answers = fsm.search(world.graph, world.texts, induced=induced, index=index, threads=1)
            assert [answer.graphs for answer in answers] == wanted, seed


def test_options_that_span_many_words():
    """Counts multiply out leaves and isolated vertices, whose labels overlap. A listing visits each."""
    labels = {
        v: ";".join(label for label, step in zip("ABC", (2, 3, 5), strict=True) if v % step < 1) for v in range(140)
    }
    graph = fsm.load(nx.powerlaw_cluster_graph(140, 2, 0.5, seed=2), labels=labels, label_separator=";")
    queries = ["(a:A)--(b:*)--(c:B), (b)--(d:A|C)", "(a:C)--(b:A:B), (c:B), (d:A:C), (e:A:C)", "(a:C), (b:A:C), (c:B)"]
    counts = [answer.count for answer in fsm.match(graph, queries, count=True)]
    embeddings = fsm.match(graph, queries)
    assert sum(1 for _ in embeddings) and counts == [answer.count for answer in embeddings.answers]


def test_isolated_vertices_are_not_enumerated():
    size = 10_000
    graph = fsm.load(nx.path_graph(size), labels=["AB"[v % 2] for v in range(size)])
    (answer,) = fsm.match(graph, "(a:A), (b), (c), (d:B)", count=True)
    assert answer.count == (size // 2) ** 2 * (size - 2) * (size - 3)


def test_a_query_too_symmetric_to_clear_of_ambiguity_still_counts_once():
    legs = ", ".join(f"(hub:*)--(near{leg}:A)--(far{leg}:A|B)" for leg in range(9))
    spider = nx.Graph([edge for leg in range(1, 11) for edge in ((0, leg), (leg, -leg))])
    graph = fsm.load(spider, labels={v: "A" if v > 0 else "B" if v else "C" for v in spider})
    assert fsm.match(graph, legs, unique=True, count=True)[0].count == 10


def test_an_index_rejects_graphs_by_each_of_several_labels(tmp_path):
    graphs = [nx.path_graph(2) for _ in range(3)]
    for graph, labels in zip(graphs, (["A;B", "C"], ["A", "B;C"], ["B", "C"]), strict=True):
        nx.set_node_attributes(graph, dict(enumerate(labels)), "label")
    collection = fsm.load(graphs, label_separator=";")
    fsm.build_index(collection, tmp_path / "index")
    request = prepare_search(collection, read_queries(["(:A)--(:C)", "(:B)--(:C)", "(:A)--(:*)"]), tmp_path / "index")
    assert [request.index.candidates(part).tolist() for part in request.plain_parts] == [
        [1, 1, 0],
        [1, 0, 1],
        [1, 1, 0],
    ]


def test_notes_and_errors(caplog):
    graph = fsm.load(nx.path_graph(3), labels={0: "A", 1: "B"})
    assert [a.nodes for a in fsm.psi(graph, ["(a)--(b:*)", "(a:*)--(b:A|D)", "(a:A:B)"])] == [(2,), (1,), ()]
    assert "'D' (query 1)" in caplog.text and "not a wildcard" in caplog.text
    with pytest.raises(fsm.InputError, match="edge labels and the graph has none"):
        fsm.psi(graph, "(a:*)-[:x|y]-(b:*)")
    with pytest.raises(fsm.InputError, match="is directed"):
        fsm.psi(graph, read_queries("(a)-->(b)--(c)"))


def test_a_graph_is_derived_once_for_a_query_with_changing_pins(monkeypatch):
    graph, built, build = fsm.load(nx.path_graph(4, nx.DiGraph)), [], wildcards.build_graph
    monkeypatch.setattr(wildcards, "build_graph", lambda table: built.append(table) or build(table))
    assert [fsm.match(graph, "(a)--(b)", pins={"a": v}, count=True)[0].count for v in range(4)] == [1, 2, 2, 1]
    assert len(built) == 1
