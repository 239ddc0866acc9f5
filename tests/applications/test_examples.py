import runpy
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import oracle
import pytest

import fsm

EXAMPLES = Path(__file__).parents[2] / "examples"


def example(name):
    return SimpleNamespace(**runpy.run_path(str(EXAMPLES / f"{name}.py")))


@pytest.fixture
def run(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
        return capsys.readouterr().out.splitlines()

    return run


def rooted_images(graph, label):
    return {form: oracle.images(form, graph)[0] for form in oracle.rooted_supports(graph, label, 3)}


def relabelled(graph, changes):
    return replace(graph, vertices=tuple(changes.get(v, label) for v, label in enumerate(graph.vertices)))


class TestPrediction:
    graph = oracle.random_graph(0, 50, 110, labels=3)
    held_out = (3, 11, 12, 27, 40)

    def seen(self, graph):
        """For each fold: its vertices, the feature names, and the features of its own and the held-out vertices."""
        script, source = example("predict_labels"), oracle.as_networkx(graph)
        return [
            (
                fold,
                list(model[0].get_feature_names_out()),
                model[0].transform([*fold, *self.held_out]).toarray().tolist(),
            )
            for fold, model in script.fit_models(source, script.read(source)[0], self.held_out, 2)
        ]

    def test_a_held_out_label_changes_no_feature_and_no_prediction(self):
        changed = relabelled(self.graph, {3: "new", 11: "L0", 12: "L0", 27: "L1", 40: "A"})
        assert self.seen(changed) == self.seen(self.graph)
        script, predictions = example("predict_labels"), []
        for source in map(oracle.as_networkx, (self.graph, changed)):
            labels, neighbours = script.read(source)
            by_patterns = script.predict_by_patterns(source, labels, list(self.held_out), 2)
            predictions.append((by_patterns, script.predict_by_vote(neighbours, labels, self.held_out)))
        assert predictions[0] == predictions[1]

    def test_a_known_label_reaches_only_the_other_folds(self):
        before = self.seen(self.graph)
        after = self.seen(relabelled(self.graph, {v: f"new{v % 2}" for v in before[0][0]}))
        assert after[0] == before[0]
        assert all(new != old for new, old in zip(after[1:], before[1:], strict=True))

    @pytest.mark.parametrize("kind", oracle.KINDS)
    def test_labels_and_neighbours_are_read_whole(self, kind):
        graph = oracle.random_graph(1, 30, 60, **oracle.KINDS[kind])
        source = oracle.as_networkx(graph)
        labels, neighbours = example("predict_labels").read(source)
        assert labels == dict(enumerate(graph.vertices))
        assert [neighbours[v] for v in source] == [set(others) for others in source.to_undirected().adj.values()]

    def test_the_vote_counts_known_neighbours_and_breaks_ties_by_frequency(self):
        labels = dict(enumerate("BBAAABBB"))
        neighbours = {5: {0, 1, 2}, 6: {0, 2, 5, 7}, 7: set()}
        assert example("predict_labels").predict_by_vote(neighbours, labels, [5, 6, 7]) == ["B", "A", "A"]

    def test_patterns_beat_the_vote_where_neighbours_differ(self, run):
        patterns, vote = (float(line.split("%")[0].split()[-1]) for line in run("predict_labels")[1:])
        assert patterns > 75 > 40 > vote


@pytest.mark.parametrize("kind", ["plain", "labelled", "directed-labelled"])
def test_suggested_queries_equal_brute_force(kind):
    graph = oracle.random_graph(4, 12, 16, **oracle.KINDS[kind])
    images = rooted_images(graph, "L0")
    samples = max(images.values(), key=len)[:2]
    fewest_edges = {}
    for form in sorted(images, key=lambda form: -len(form.edges)):
        if set(samples) <= set(images[form]):
            fewest_edges[images[form]] = len(form.edges)

    found = example("queries_from_answers").suggest(fsm.load(oracle.as_networkx(graph)), samples)

    assert {answers: len(query.edges) for query, answers in found} == fewest_edges
    assert [len(answers) for _, answers in found] == sorted(map(len, fewest_edges))
    assert all(images[oracle.canonical(query, 0)] == answers for query, answers in found)


@pytest.mark.parametrize("kind", ["plain", "labelled", "directed-labelled"])
def test_similarities_equal_brute_force(kind):
    graph = oracle.random_graph(5, 12, 18, **oracle.KINDS[kind])
    images = {form: found for form, found in rooted_images(graph, "L0").items() if len(found) > 1}
    peers = [v for v, label in enumerate(graph.vertices) if label == "L0"]
    forms = {v: {form for form in images if v in images[form]} for v in peers}
    vertex = max(peers, key=lambda v: len(forms[v]))
    shared = {v: forms[v] & forms[vertex] for v in peers if v != vertex and forms[v] & forms[vertex]}

    found = example("vertex_similarity").most_similar(oracle.as_networkx(graph), vertex, peers)

    expected = {v: len(shared[v]) / len(forms[v] | forms[vertex]) for v in shared}
    assert {peer: similarity for peer, similarity, _ in found} == expected
    assert [similarity for _, similarity, _ in found] == sorted(expected.values(), reverse=True)
    for peer, _, largest in found:
        assert oracle.canonical(largest, 0) in shared[peer]
        assert len(largest.edges) == max(len(form.edges) for form in shared[peer])


def test_the_scripts_run_on_the_bundled_example(run):
    assert "[:wrote]" in run("queries_from_answers")[2]
    assert [line.split()[1][:7] for line in run("vertex_similarity")[1:]] == ["founder"] * 5


def test_the_scripts_take_a_file_with_integer_ids(run, tmp_path):
    path = tmp_path / "path.txt"
    path.write_text("1 2\n2 3\n3 4\n")
    assert run("queries_from_answers", path, 2, 3)[2].split(maxsplit=1) == ["2", "(a)--(b), (a)--(c)"]
    assert run("vertex_similarity", path, 1)[1].startswith("1.00  4")
    for name in ("queries_from_answers", "vertex_similarity"):
        with pytest.raises(SystemExit, match="no vertex '9'"):
            run(name, path, 9)
