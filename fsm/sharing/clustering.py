"""Group the queries that are likely to share parts."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from psi.sharing.overlap import Profile, distances

CLUSTERING_FACTOR = 0.5  # two groups merge while their members, on average, have half of their edges in common
MOST_COMPARED = 512  # comparing is quadratic, so a longer list is clustered in runs of this length


def cluster(profiles: list[Profile], check_stop: Callable[[], None]) -> list[list[int]]:
    """Places in the list, grouped by average linkage."""
    from scipy.cluster.hierarchy import fcluster, linkage

    groups: dict[tuple[int, int], list[int]] = {}
    for first in range(0, len(profiles), MOST_COMPARED):
        run, rows = profiles[first : first + MOST_COMPARED], []
        for place, profile in enumerate(run[:-1]):
            check_stop()
            rows.append(distances(profile, run[place + 1 :]))
        names = fcluster(linkage(np.concatenate(rows), "average"), CLUSTERING_FACTOR, "distance") if rows else [1]
        for place, name in enumerate(names, first):
            groups.setdefault((first, name), []).append(place)
    return list(groups.values())
