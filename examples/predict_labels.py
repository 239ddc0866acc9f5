"""Predict hidden vertex labels from the patterns around each vertex, and compare with a vote of its neighbours.

Usage: python examples/predict_labels.py [GRAPH] [--max-edges K] [--splits N]
"""

import argparse
from collections import Counter, defaultdict

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold, ShuffleSplit
from sklearn.pipeline import make_pipeline

import fsm

HELD_OUT = 0.2
FOLDS = 5
TIME_LIMIT = 300


def read(source):
    """Each vertex's label, and its neighbours."""
    graph = fsm.load(source)
    by_label = fsm.psi(graph, [fsm.Pattern((label,), ()) for label in graph.vertex_labels])
    labels = {vertex: graph.vertex_labels[answer.query] for answer in by_label for vertex in answer.nodes}
    neighbours = defaultdict(set)
    for _, (u, v) in fsm.match(graph, fsm.mine(graph, 1, max_edges=1)):
        neighbours[u].add(v)
        neighbours[v].add(u)
    # In order of id: an order by label would let the labels decide the split.
    return {vertex: labels[vertex] for vertex in sorted(labels, key=str)}, neighbours


def fit_models(source, labels, held_out, max_edges):
    """For each fold of the known vertices: the fold, and a model that learnt to tell its labels with them hidden."""
    known = np.array([v for v, label in labels.items() if label is not None and v not in held_out], object)
    for _, places in KFold(FOLDS, shuffle=True, random_state=0).split(known):
        fold = known[places].tolist()
        graph = fsm.load(source, labels=labels | dict.fromkeys([*fold, *held_out]))
        features = fsm.PatternFeatures(graph, support="1%", max_edges=max_edges, time_limit=TIME_LIMIT)
        model = make_pipeline(features, LogisticRegression(max_iter=1000))
        yield fold, model.fit(fold, [str(labels[vertex]) for vertex in fold])


def predict_by_patterns(source, labels, held_out, max_edges):
    scores = [Counter() for _ in held_out]
    for _, model in fit_models(source, labels, set(held_out), max_edges):
        for score, chances in zip(scores, model.predict_proba(held_out), strict=True):
            score.update(dict(zip(model.classes_, chances, strict=True)))
    return [max(score, key=score.get) for score in scores]


def predict_by_vote(neighbours, labels, held_out):
    """The commonest known label among the neighbours. A tie goes to the label that is commoner in the graph."""
    hidden = set(held_out)
    known = {v: str(label) for v, label in labels.items() if label is not None and v not in hidden}
    ranked = [label for label, _ in Counter(known.values()).most_common()]
    return [max(ranked, key=[known.get(other) for other in neighbours[vertex]].count) for vertex in held_out]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("graph", nargs="?", default=fsm.example_graph())
    parser.add_argument("--max-edges", type=int, default=2)
    parser.add_argument("--splits", type=int, default=1, help="how many random held-out sets to average over")
    options = parser.parse_args()
    labels, neighbours = read(options.graph)
    vertices = np.array([vertex for vertex, label in labels.items() if label is not None], object)
    if len(set(labels.values()) - {None}) < 2 or options.splits < 1:
        parser.error("the graph needs two vertex labels or more, and --splits must be 1 or more")
    accuracies = defaultdict(list)
    for _, places in ShuffleSplit(options.splits, test_size=HELD_OUT, random_state=0).split(vertices):
        held_out = vertices[places].tolist()
        truth = np.array([str(labels[vertex]) for vertex in held_out])
        by_patterns = predict_by_patterns(options.graph, labels, held_out, options.max_edges)
        accuracies["patterns"].append(np.mean(truth == by_patterns))
        accuracies["neighbour vote"].append(np.mean(truth == predict_by_vote(neighbours, labels, held_out)))
    print(f"Accuracy on {len(held_out)} held-out vertices of {len(vertices)}")
    for method, found in accuracies.items():
        print(f"{method:15}{np.mean(found):6.1%}  (by split: {', '.join(f'{one:.1%}' for one in found)})")


if __name__ == "__main__":
    try:
        main()
    except (ValueError, TimeoutError) as error:  # InputError, or too few labelled vertices to learn from
        raise SystemExit(error) from None
