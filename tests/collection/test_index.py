import itertools

import networkx as nx
import numpy as np
import pytest

import fsm
from fsm.collection.indexing import index_collection
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.collection.extraction import query_features
from psi.collection.index import KINDS, Index, Recipe
from psi.encoding import EncodedQuery, encode_queries
from psi.engine.settings import EngineSettings
from psi.formats import read_queries
from psi.store import open_store, write_store

each_kind = pytest.mark.parametrize("kind", KINDS)


def build(graph, kind, max_edges=None, threads=1):
    with Pool(graph, EngineSettings(), threads, Control()) as pool:
        return index_collection(pool, Recipe.of(kind, max_edges))


def candidates(graph, query, kind, max_edges=None):
    [encoded] = encode_queries(graph, read_queries(query))
    return np.flatnonzero(build(graph, kind, max_edges).candidates(encoded)).tolist()


@each_kind
@pytest.mark.parametrize("max_edges", [1, None, 8])
def test_no_index_changes_an_answer(case, kind, max_edges):
    index = build(case.graph, kind, max_edges)
    for induced in (False, True):
        assert case.search(index, induced=induced) == case.expected(induced)
    assert case.statistics["rejected by the index"]


def test_path_subtree_is_at_least_as_strict_as_path(case):
    path, subtree = (build(case.graph, kind, 3) for kind in ("path", "path-subtree"))
    assert not any((subtree.candidates(query) & ~path.candidates(query)).any() for query in case.encoded if query)


def test_the_path_index_is_exact_for_paths(case):
    index = build(case.graph, "path")
    for query, encoded, expected in zip(case.queries, case.encoded, case.expected(False), strict=True):
        if (
            encoded
            and len(query) <= 5
            and nx.is_isomorphic(nx.MultiGraph(query), nx.path_graph(len(query), nx.MultiGraph))
        ):
            is_plain = query.number_of_edges() == len(query) - 1
            assert not is_plain or tuple(np.flatnonzero(index.candidates(encoded))) == expected


def test_what_each_kind_tells_apart(collection):
    claws = collection("(:B)--(a:A)--(:B), (a)--(:C)", "(:B)--(:A)--(:B), (:B)--(:A)--(:C)")
    claw = "(:B)--(a:A)--(:B), (a)--(:C)"
    assert [candidates(claws, claw, kind) for kind in KINDS] == [[0, 1], [0], [0]]
    rings = fsm.load([nx.cycle_graph(6), nx.cycle_graph(7)])
    assert [candidates(rings, nx.cycle_graph(6), kind) for kind in KINDS] == [[0, 1], [0, 1], [0]]


@each_kind
def test_neighbours_compare_as_multisets(collection, kind):
    """As sorted strings, B D is no substring of B C D."""
    graphs = collection("(:B)--(a:A)--(:D), (a)--(:C)", "(:B)--(:A)--(:C)")
    assert candidates(graphs, "(:B)--(:A)--(:D)", kind) == [0]


@each_kind
def test_a_palindrome_matches_from_either_end(collection, kind):
    graphs = collection("(:B)--(:A)--(:A)--(:C)", "(:C)--(:A)--(:A)--(:B)")
    for query in ("(:B)--(:A)--(:A)", "(:A)--(:A)--(:B)"):
        assert candidates(graphs, query, kind, 1) == [0, 1]


@each_kind
@pytest.mark.parametrize("directed", [False, True])
def test_features_do_not_depend_on_the_numbering(kind, directed):
    extractor = Recipe.of(kind, 4).extractor(directed, np.arange(2, dtype=np.uint8))
    labels, edges = [0, 0, 1, 0, 1], [(0, 1, 0), (1, 2, 2), (2, 3, 0), (4, 3, 0), (4, 0, 0), (1, 3, 2), (3, 1, 0)]
    found = set()
    for new in itertools.permutations(range(5)):
        query = EncodedQuery([labels[new.index(v)] for v in range(5)], [(new[u], new[v], c) for u, v, c in edges])
        found.add(frozenset(map(tuple, query_features(extractor, query).tolist())))
    assert len(found) == 1


@each_kind
@pytest.mark.parametrize("clique", [13, 40])  # one exhausts its budget, and the other is not tried
def test_a_graph_too_rich_is_always_a_candidate(kind, clique, caplog):
    graph = fsm.load([nx.path_graph(3), nx.complete_graph(clique), nx.path_graph(9)])
    assert build(graph, kind).arrays["too_rich"].tolist() == [False, True, False]
    assert "1 of 3 graphs are too rich" in caplog.text
    assert candidates(graph, nx.path_graph(6), kind) == [1, 2]
    assert 1 in candidates(graph, nx.complete_graph(30), kind)
    assert candidates(fsm.load([nx.complete_graph(40)] * 2), nx.path_graph(3), kind) == [0, 1]


@each_kind
def test_the_file_is_the_same_for_any_number_of_threads(case, kind, tmp_path):
    for threads in (1, 3):
        fsm.build_index(case.graph, tmp_path / str(threads), kind=kind, threads=threads)
    assert (tmp_path / "1").read_bytes() == (tmp_path / "3").read_bytes()
    answers = fsm.search(case.graph, case.queries, index=tmp_path / "3")
    assert [answer.graphs for answer in answers] == case.expected(False)


@each_kind
@pytest.mark.parametrize("graphs", [[nx.empty_graph(0), nx.empty_graph(2)], [nx.path_graph(2)]])
def test_collections_with_little_in_them(kind, graphs, tmp_path):
    fsm.build_index(graphs, tmp_path / "index", kind=kind)
    assert fsm.search(graphs, nx.empty_graph(2), index=tmp_path / "index")[0].graphs == (len(graphs) - 1,)


@pytest.mark.parametrize(
    "changed",
    [
        ["(:A)--(:B)--(:A)", "(:A)--(:B)"],
        ["(:A)--(:B)", "(:A)--(:B), (:A)"],
        ["(:A)--(:C)", "(:A)--(:C)--(:A)"],
        ["(:A)-->(:B)", "(:A)-->(:B)<--(:A)"],
        ["(:A)--(:B)", "(:A)--(:B)--(:A)", "(:A)"],
    ],
)
def test_a_stale_index_is_refused(collection, changed, tmp_path):
    fsm.build_index(collection("(:A)--(:B)", "(:A)--(:B)--(:A)"), tmp_path / "index")
    with pytest.raises(fsm.InputError, match="stale"):
        fsm.search(collection(*changed), "(:A)", index=tmp_path / "index")


def test_damaged_and_newer_files_are_refused(collection, tmp_path):
    graph, path = collection("(:A)--(:B)", "(:A)"), tmp_path / "index"
    fsm.build_index(graph, path)
    store = open_store(path, "index", 1)
    write_store(tmp_path / "newer", "index", 2, store.metadata, store.arrays)
    (tmp_path / "short").write_bytes(path.read_bytes()[:-70])
    for name, complaint in {"newer": "newer psimine", "short": "truncated", "absent": "cannot be opened"}.items():
        with pytest.raises(fsm.InputError, match=complaint):
            Index.open(tmp_path / name, graph)


def test_a_stopped_build_keeps_the_earlier_file(tmp_path):
    (tmp_path / "index").write_text("earlier")
    with pytest.raises(TimeoutError, match="no index was written"):
        fsm.build_index([nx.path_graph(3)] * 2, tmp_path / "index", time_limit=0)
    assert (tmp_path / "index").read_text() == "earlier"


@pytest.mark.parametrize("options", [{"kind": "trie"}, {"max_edges": 0}, {"max_edges": 9}, {"max_edges": "4"}])
def test_bad_options(options, tmp_path):
    with pytest.raises(fsm.InputError, match="choose from"):
        fsm.build_index(nx.path_graph(3), tmp_path / "index", **options)
