"""Several labels on a vertex: the groups of labels that layout.pxd describes, and each label's members."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.graph.graph import Arrays
from psi.graph.table import GraphTable

PADDING = 8  # vector loads may read past the last row


def distinct(values: NDArray[Any]) -> NDArray[Any]:
    """Ascending. `np.unique` would import `numpy.ma`, which a short run would notice."""
    values = np.sort(values)
    return np.delete(values, np.flatnonzero(values[1:] == values[:-1]))


def group_labels(table: GraphTable, codes: NDArray[np.int32]) -> NDArray[np.int32]:
    """Each label's group. Groups are in the order of their first labels."""
    lowest = np.arange(len(codes), dtype=np.int32)
    if table.further_labels is None:
        return lowest
    positions, further = table.further_labels.T
    one, other = codes[table.vertex_labels[positions]], codes[further]
    # Connected components by hooking and pointer jumping: importing SciPy's would outlast most loads.
    while (apart := one != other).any():
        one, other = one[apart], other[apart]
        lowest[np.maximum(one, other)] = np.minimum(one, other)
        while (lowest != (jumped := lowest[lowest])).any():
            lowest = jumped
        one, other = lowest[one], lowest[other]
    return (np.cumsum(lowest == np.arange(len(lowest)), dtype=np.int32) - 1)[lowest]


def list_members(table: GraphTable, codes: NDArray[np.int32], group_of: NDArray[np.int32], numbered: Arrays) -> Arrays:
    """The arrays that say which vertices of its group have each label."""
    is_shared = np.bincount(group_of)[group_of] > 1
    if table.further_labels is None or not is_shared.any():
        return ungrouped(len(codes))
    numbers = np.empty(len(table.ids), np.int64)
    numbers[numbered["positions"]] = np.arange(len(numbers))
    labels = codes[np.concatenate([table.vertex_labels, table.further_labels[:, 1]])].astype(np.int64)
    local = np.concatenate([numbers, numbers[table.further_labels[:, 0]]]) - numbered["group_start"][group_of][labels]
    pairs = distinct((labels << 32 | local)[is_shared[labels]])
    return {
        "group_of": group_of,
        "first_member": np.searchsorted(pairs, np.arange(len(codes) + 1) << 32).astype(np.int64),
        "members": np.concatenate([pairs.astype(np.uint32), np.zeros(PADDING, np.uint32)]),
    }


def ungrouped(label_count: int) -> Arrays:
    """The same arrays where each label is a group."""
    return {
        "group_of": np.arange(label_count, dtype=np.int32),
        "first_member": np.zeros(label_count + 1, np.int64),
        "members": np.zeros(PADDING, np.uint32),
    }
