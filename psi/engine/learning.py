"""Fit decision trees with scikit-learn, and flatten them so that the kernel can predict without Python."""

from __future__ import annotations

import gc
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Rows of (feature, threshold, left, right), the root first. A value at most the threshold goes left. A leaf has the
# feature `LEAF`, and its prediction as the threshold.
Tree = NDArray[np.int32]

LEAF = -1
MOST_LEAVES = 48
EXAMPLES_PER_LEAF = 8  # costs have long tails, so a leaf needs several


class Examples(NamedTuple):
    """A row for each image on which plans were raced."""

    features: NDArray[np.uint16]
    verdicts: NDArray[np.int32]  # 1 for a valid image
    costs: NDArray[np.int64]  # in steps, by plan


def fit_model(examples: Examples, seed: int) -> dict[str, NDArray[Any]]:
    """SmartPSI's two models, and the steps that a search gets by verdict and plan: twice their mean."""
    features, verdicts, costs = examples
    means = [
        costs[verdicts == verdict].mean(axis=0) if verdict in verdicts else costs.mean(axis=0) for verdict in (0, 1)
    ]
    return {
        "alpha": fit_validity(features, verdicts, seed),
        "beta": fit_cheapest(features, costs, seed),
        "budgets": (2 * np.array(means)).astype(np.int64) + 1,
    }


def fit_validity(features: NDArray[np.uint16], verdicts: NDArray[np.int32], seed: int) -> Tree:
    """A tree that weighs the two verdicts alike, however rare one is."""
    if (verdicts == verdicts[0]).all():
        return _always(verdicts[0])
    tree = _new_tree("DecisionTreeClassifier", seed, class_weight="balanced").fit(features, verdicts).tree_
    return _flatten(tree, tree.value[:, 0].argmax(axis=1))


def fit_cheapest(features: NDArray[np.uint16], costs: NDArray[np.int64], seed: int) -> Tree:
    """A tree that predicts the column of least expected cost. The one that wins most often may lose by far more."""
    if not ideal_saving(costs):
        return _always(costs.sum(axis=0).argmin())
    tree = _new_tree("DecisionTreeRegressor", seed).fit(features, costs - costs.mean(axis=1, keepdims=True)).tree_
    return _flatten(tree, tree.value[:, :, 0].argmin(axis=1))


def predict(tree: Tree, features: NDArray[np.uint16]) -> NDArray[np.int32]:
    """For each row, what the kernel would."""
    nodes, rows = np.tile(tree[0], (len(features), 1)), np.arange(len(features))
    while len(rows := rows[nodes[rows, 0] != LEAF]):
        feature, threshold, left, right = nodes[rows].T
        nodes[rows] = tree[np.where(features[rows, feature] <= threshold, left, right)]
    return nodes[:, 1]


def ideal_saving(costs: NDArray[np.int64]) -> float:
    """What the cheapest column of each row saves, on average, beside the cheapest column of all."""
    return float(costs.mean(axis=0).min() - costs.min(axis=1).mean())


def shown_saving(features: NDArray[np.uint16], costs: NDArray[np.int64]) -> float:
    """The part of that which the features can predict, without scikit-learn.

    The best single split is chosen on each half of the rows, and measured on the other half.
    """
    if len(costs) < 4 * EXAMPLES_PER_LEAF:
        return 0.0
    total = 0
    for taught, tested in (slice(0, None, 2), slice(1, None, 2)), (slice(1, None, 2), slice(0, None, 2)):
        order = features[taught].argsort(axis=0)
        values = np.take_along_axis(features[taught], order, axis=0)
        left = costs[taught][order].cumsum(axis=0)  # by split, feature and column
        right = left[-1] - left
        can_split = np.append(values[:-1] < values[1:], np.ones_like(values[:1], bool), axis=0)
        sums = np.where(can_split, left.min(axis=2) + right.min(axis=2), np.inf)
        split = row, feature = np.unravel_index(sums.argmin(), sums.shape)
        goes_left = features[tested, feature] <= values[row, feature]
        total += np.where(goes_left, costs[tested, left[split].argmin()], costs[tested, right[split].argmin()]).sum()
    return float(costs.mean(axis=0).min() - total / len(costs))


def _new_tree(kind: str, seed: int, **options: str) -> Any:
    """scikit-learn is imported here, without the garbage collector, which would only slow that down."""
    pauses = gc.isenabled() and "sklearn.tree" not in sys.modules
    if pauses:
        gc.disable()
    try:
        from sklearn import tree
    finally:
        if pauses:
            gc.enable()
    limits = {"max_leaf_nodes": MOST_LEAVES, "min_samples_leaf": EXAMPLES_PER_LEAF}
    return getattr(tree, kind)(random_state=seed % 2**32, **limits, **options)


def _always(prediction: np.integer[Any]) -> Tree:
    return np.array([[LEAF, prediction, 0, 0]], np.int32)


def _flatten(tree: Any, predictions: NDArray[np.integer[Any]]) -> Tree:
    is_leaf = tree.children_left < 0
    features, thresholds = np.where(is_leaf, LEAF, tree.feature), np.where(is_leaf, predictions, tree.threshold // 1)
    return np.column_stack([features, thresholds, tree.children_left, tree.children_right]).astype(np.int32)
