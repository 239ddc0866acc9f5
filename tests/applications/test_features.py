import pickle
import subprocess
import sys
from collections import Counter

import networkx as nx
import numpy as np
import oracle
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

import fsm
import fsm.features
import fsm.loading

ENGINEERS = [f"engineer{number}" for number in range(1, 81)]


def features_of(graph, patterns=None, **options):
    return fsm.PatternFeatures(graph, patterns, **{"threads": 1, "time_limit": 60} | options)


def brute_force_matrix(patterns, graph, vertices):
    images = [oracle.images(pattern, graph)[0] for pattern in patterns]
    return [[float(vertex in column) for column in images] for vertex in vertices]


@pytest.mark.parametrize("kind", oracle.KINDS)
@pytest.mark.parametrize(("seed", "support"), [(0, 1), (1, 2), (2, "50%")])
def test_mined_columns_and_their_values_equal_brute_force(kind, seed, support):
    graph = oracle.random_graph(seed, 9, 11, **oracle.KINDS[kind])
    chosen = {7, 0, 2, 3, 5, 8}
    expected = set()
    for label, size in Counter(graph.vertices[vertex] for vertex in chosen).items():
        threshold = (size + 1) // 2 if support == "50%" else support
        rooted = oracle.rooted_supports(graph, label, 3)
        expected |= {form for form in rooted if len(chosen.intersection(oracle.images(form, graph)[0])) >= threshold}

    features = features_of(oracle.as_networkx(graph), support=support, max_edges=3).fit([*chosen, 7])

    assert Counter(oracle.canonical(pattern, 0) for pattern in features.patterns_) == Counter(expected)
    asked = [8, 1, 1, *range(9)]
    assert features.transform(asked).toarray().tolist() == brute_force_matrix(features.patterns_, graph, asked)


@pytest.mark.parametrize("kind", oracle.KINDS)
def test_given_patterns_keep_their_order_even_where_nothing_matches(kind):
    graph = oracle.random_graph(3, 10, 16, **oracle.KINDS[kind])
    patterns = [oracle.random_graph(seed, 3, 3, **oracle.KINDS[kind]) for seed in range(12)]
    patterns.insert(4, fsm.Pattern(("absent",), (), graph.directed))
    rows = features_of(oracle.as_networkx(graph), patterns, support=10).fit([0]).transform(range(10))
    assert rows.nnz
    assert rows.toarray().tolist() == brute_force_matrix(patterns, graph, range(10))


def test_vertices_without_a_label_are_roots_too():
    graph = nx.path_graph("abc")
    graph.nodes["c"]["label"] = 0
    features = features_of(graph, support=1, max_vertices=2)
    rows = features.fit_transform(["a", "b", "c"])
    assert features.get_feature_names_out().tolist() == ["(a)--(b)", "(a)--(b:0)", "(a:0)--(b)"]
    assert rows.toarray().tolist() == [[1, 0, 0], [1, 1, 0], [0, 0, 1]]


def test_feature_names_are_queries_for_their_columns():
    graph = fsm.load(fsm.example_graph())
    features = features_of(graph).fit(ENGINEERS)
    columns = features.transform(ENGINEERS).toarray().T
    answers = fsm.psi(graph, list(features.get_feature_names_out()))
    assert [[vertex in answer.nodes for vertex in ENGINEERS] for answer in answers] == columns.tolist()


def test_a_mining_result_serves_as_patterns_also_in_a_clone():
    mined = fsm.mine(fsm.example_graph(), 20, pivot_label="Engineer", max_edges=3, time_limit=60)
    rows = clone(features_of(fsm.example_graph(), mined)).fit_transform(ENGINEERS)
    assert len(mined) > 1
    assert rows.sum(axis=0).tolist() == [pattern.support for pattern in mined]


def test_ids_come_in_any_one_column_form():
    pandas = pytest.importorskip("pandas")
    features = features_of(nx.path_graph(4), ["(a)--(b), (a)--(c)"]).fit([0])
    column = np.array([[3], [1]])
    for ids in [
        (3, 1),
        [[3], [1]],
        column,
        column.ravel(),
        1.0 * column,
        pandas.Series([3, 1]),
        pandas.DataFrame(column),
    ]:
        rows = features.transform(ids)
        assert isinstance(rows, sparse.csr_array)
        assert rows.toarray().tolist() == [[0], [1]]
    assert features.transform([]).shape == (0, 1)
    grid = features_of(nx.grid_2d_graph(1, 3), ["(a)--(b), (a)--(c)"])
    assert grid.fit_transform([(0, 0), (0, 1)]).toarray().tolist() == [[0], [1]]


@pytest.mark.parametrize(
    ("ids", "message"),
    [
        ([0, 9], "no vertex 9; its ids look like 0"),
        ([-1], "no vertex -1"),
        (["1"], "no vertex '1'"),
        ([0.5], "no vertex 0.5"),
        (np.array([True, False]), "no vertex True"),
        ([None], "id is missing"),
        (np.zeros((2, 2), int), r"shape \(2, 2\)"),
        ("01", "from this str"),
        (1, "from this int"),
    ],
)
def test_bad_ids_are_refused(ids, message):
    features = features_of(nx.path_graph(4))
    with pytest.raises(fsm.InputError, match=message):
        features.fit(ids)
    with pytest.raises(fsm.InputError, match=message):
        features.fit([0]).transform(ids)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"support": 3}, "no pattern has support 3 among the 2 vertices"),
        ({"support": 0.5}, "the support is 0.5"),
        ({"max_edges": 0}, "max-edges is 0"),
        ({"patterns": []}, "no pattern was given"),
        ({"graph": [nx.path_graph(2), nx.path_graph(3)]}, "share vertex ids"),
    ],
)
def test_bad_options_are_refused_by_fit(options, message):
    features = features_of(nx.path_graph(4)).set_params(**options)
    with pytest.raises(fsm.InputError, match=message):
        features.fit([0, 1])


@pytest.mark.parametrize("patterns", [None, ["(a)--(b)--(c)--(a)"]])
def test_an_unfinished_search_raises_and_fits_nothing(patterns):
    features = features_of(nx.complete_graph(5), patterns, time_limit=0)
    with pytest.raises(TimeoutError, match="incomplete: stopped at the time limit"):
        features.fit([0])
    with pytest.raises(NotFittedError):
        features.transform([0])


def test_a_clone_is_unfitted_and_shares_the_graph():
    features = features_of(fsm.load(nx.path_graph(4)), support=1, max_edges=3).fit([0])
    twin = clone(features)
    assert twin.graph is features.graph
    assert twin.get_params() == features.get_params()
    with pytest.raises(NotFittedError):
        twin.get_feature_names_out()
    assert twin.fit([0]).patterns_ == features.patterns_
    assert len(twin.set_params(graph=nx.path_graph(2)).fit([0]).patterns_) == 1


def test_model_selection_reads_the_graph_once(monkeypatch):
    wrote = fsm.psi(fsm.example_graph(), "(:Engineer)-[:wrote]-(:Paper)")[0].nodes
    target = [vertex in wrote for vertex in ENGINEERS]
    reads, read_table = [], fsm.loading.read_table
    monkeypatch.setattr(fsm.loading, "read_table", lambda *given: reads.append(given) or read_table(*given))
    model = make_pipeline(features_of(fsm.example_graph(), max_edges=1), DecisionTreeClassifier(random_state=0))
    assert cross_val_score(model, ENGINEERS, target, cv=3).tolist() == [1, 1, 1]
    search = GridSearchCV(model, {"patternfeatures__support": ["50%", 2]}, cv=3).fit(ENGINEERS, target)
    assert search.best_params_ == {"patternfeatures__support": 2}
    assert len(reads) == 1


@pytest.mark.parametrize("wrap", [lambda result: result, iter, lambda result: [result.stream()]])
def test_clones_do_not_share_a_generator(wrap):
    graph = nx.path_graph(4)
    features = features_of(graph, wrap(fsm.mine(graph, 2, threads=1)))
    copies = clone(features), clone(features), pickle.loads(pickle.dumps(features)), features, features
    assert [len(copy.fit([0]).patterns_) for copy in copies] == [3] * 5


def test_mined_patterns_travel_to_other_processes():
    graph = fsm.load(fsm.example_graph())
    wrote = fsm.psi(graph, "(:Engineer)-[:wrote]-(:Paper)")[0].nodes
    mined = fsm.mine(graph, 2, pivot_label="Engineer", max_edges=1, threads=1)
    model = make_pipeline(features_of(graph, mined), DecisionTreeClassifier(random_state=0))
    scores = cross_val_score(model, ENGINEERS, [vertex in wrote for vertex in ENGINEERS], cv=2, n_jobs=2)
    assert scores.tolist() == [1, 1]


def test_a_pickle_needs_no_file(tmp_path):
    path = tmp_path / "graph.lg"
    path.write_bytes(fsm.example_graph().read_bytes())
    features = features_of(path).fit(ENGINEERS)
    saved = pickle.dumps(features)
    path.unlink()
    restored = pickle.loads(saved)
    expected = features.transform(ENGINEERS).toarray().tolist()
    assert restored.transform(ENGINEERS).toarray().tolist() == expected
    assert clone(restored).fit_transform(ENGINEERS).toarray().tolist() == expected


def test_scikit_learn_is_not_imported_with_the_other_calls():
    code = "import sys, fsm; fsm.load, fsm.mine; assert 'sklearn' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
