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
