"""Fit random forests with scikit-learn, and flatten them so that the kernel can predict without Python."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

# Rows of (feature, threshold, left, right), tree after tree, each tree led by a row that holds its length. A value at
# most the threshold goes left. Children count from their tree's root. A leaf has the feature `LEAF`, and its vote as
# the threshold.
Forest = NDArray[np.int32]

TREES = 8
MAX_TREE_DEPTH = 10
COSTS_PER_LEAF = 8  # costs have long tails, so a leaf needs several
LEAF = -1


def fit_classes(features: NDArray[np.uint16], classes: NDArray[np.int32], seed: int) -> Forest:
    """A forest that votes for the likeliest class."""
    if (classes == classes[0]).all():
        return _always(classes[0])
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(TREES, max_depth=MAX_TREE_DEPTH, random_state=seed % 2**32)
    forest.fit(features.astype(np.float32), classes)
    return _flatten(forest, lambda values: forest.classes_[values[:, 0].argmax(axis=1)])


def fit_cheapest(features: NDArray[np.uint16], costs: NDArray[np.int64], seed: int) -> Forest:
    """A forest that votes for the column of least expected cost. The one that wins most often may lose by far more."""
    if costs.shape[1] == 1:
        return _always(0)
    from sklearn.ensemble import RandomForestRegressor

    forest = RandomForestRegressor(
        TREES, max_depth=MAX_TREE_DEPTH, min_samples_leaf=COSTS_PER_LEAF, random_state=seed % 2**32
    )
    forest.fit(features.astype(np.float32), costs - costs.mean(axis=1, keepdims=True))
    return _flatten(forest, lambda values: values[:, :, 0].argmin(axis=1))


def ideal_saving(costs: NDArray[np.int64]) -> float:
    """What the cheapest column of each row saves, on average, beside the cheapest column of all."""
    return float(costs.mean(axis=0).min() - costs.min(axis=1).mean())


def shown_saving(features: NDArray[np.uint16], costs: NDArray[np.int64]) -> float:
    """The part of that which the features can predict, without scikit-learn.

    The best single split is chosen on each half of the rows, and measured on the other half.
    """
    if len(costs) < 4 * COSTS_PER_LEAF:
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


def _always(vote: int) -> Forest:
    return np.array([[1, 0, 0, 0], [LEAF, vote, 0, 0]], np.int32)


def _flatten(forest: Any, votes_of: Callable[[NDArray[np.float64]], NDArray[np.integer[Any]]]) -> Forest:
    rows: list[NDArray[np.float64]] = []
    for tree in (estimator.tree_ for estimator in forest.estimators_):
        is_leaf = tree.children_left < 0
        thresholds = np.where(is_leaf, votes_of(tree.value), np.floor(tree.threshold))
        features = np.where(is_leaf, LEAF, tree.feature)
        rows.append(np.array([[tree.node_count, 0, 0, 0]]))
        rows.append(np.column_stack([features, thresholds, tree.children_left, tree.children_right]))
    return np.concatenate(rows).astype(np.int32)
