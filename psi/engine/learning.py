"""Fit a random forest with scikit-learn, and flatten it so that the kernel can predict without Python."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

TREES = 8
MAX_TREE_DEPTH = 10
LEAF = -1


def fit_forest(features: NDArray[np.uint16], classes: NDArray[np.int32], seed: int) -> NDArray[np.int32]:
    """Rows of (feature, threshold, left, right), tree after tree, each tree led by a row that holds its length.

    A value at most the threshold goes left. Children count from their tree's root. A leaf has the feature `LEAF` and
    its class as the threshold.
    """
    if (classes == classes[0]).all():
        return np.array([[1, 0, 0, 0], [LEAF, classes[0], 0, 0]], np.int32)
    from sklearn.ensemble import RandomForestClassifier

    forest = RandomForestClassifier(TREES, max_depth=MAX_TREE_DEPTH, random_state=seed % 2**32)
    forest.fit(features.astype(np.float32), classes)
    rows: list[NDArray[np.float64]] = []
    for estimator in forest.estimators_:
        tree = estimator.tree_
        is_leaf = tree.children_left < 0
        votes = forest.classes_[tree.value[:, 0].argmax(axis=1)]
        columns = np.where(is_leaf, LEAF, tree.feature), np.where(is_leaf, votes, np.floor(tree.threshold))
        rows.append(np.array([[tree.node_count, 0, 0, 0]]))
        rows.append(np.column_stack([*columns, tree.children_left, tree.children_right]))
    return np.concatenate(rows).astype(np.int32)
