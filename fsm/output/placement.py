"""Where to draw a pattern's vertices: stress majorization (Gansner, Koren and North, 2004)."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

LEAST_GAP = 0.85  # between any two vertices, in edges
ROUNDS = 50


@lru_cache(maxsize=4096)
def place(size: int, pairs: frozenset[tuple[int, int]]) -> list[complex]:
    """A point for each vertex, with edges about 1 long and the long side across. The same input gives the same."""
    if size < 3:
        return [complex(v) for v in range(size)]
    hops = _hops(size, pairs)
    wanted = hops
    if hops.max() ** 2 > 2 * size:  # long and thin: take the chords of a circle, so that it bends to fit a page
        circumference = hops.max() * (1.15 + 4 / hops.max())
        wanted = np.sin(hops * np.pi / circumference) / np.sin(np.pi / circumference)
    points = _least_stress(wanted, np.divide(1, hops**2, where=hops > 0, out=np.zeros_like(hops)))
    points -= points.mean()
    points *= np.exp(-0.5j * np.angle((points**2).sum()))
    points *= -1 if points[0].real > 0 else 1
    return _spread(points).tolist()


def _spread(points: NDArray[np.complex128]) -> NDArray[np.complex128]:
    """Push apart the vertices that stress left too close, such as the leaves of one hub."""
    for _ in range(4 * ROUNDS):
        offsets = points[:, None] - points
        lengths = np.abs(offsets) + np.eye(len(points)) + 1e-9
        overlaps = np.maximum(LEAST_GAP - lengths, 0)
        if overlaps.max() < 0.05:
            break
        points = points + (offsets * (overlaps / lengths)).sum(axis=1) / 2
    return points


def _hops(size: int, pairs: frozenset[tuple[int, int]]) -> NDArray[np.float64]:
    hops = np.full((size, size), np.inf)
    for u, v in pairs:
        hops[u, v] = hops[v, u] = 1
    np.fill_diagonal(hops, 0)
    for via in range(size):
        np.minimum(hops, hops[:, via, None] + hops[via], out=hops)
    apart = np.isinf(hops)
    hops[apart] = hops[~apart].max() + 1
    return hops


def _least_stress(wanted: NDArray[np.float64], weights: NDArray[np.float64]) -> NDArray[np.complex128]:
    size = len(wanted)
    centred = wanted**2 - (wanted**2).mean(axis=0)
    values, vectors = np.linalg.eigh(-0.5 * (centred - centred.mean(axis=1, keepdims=True)))
    scaled = (vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))) @ np.array([1j, 1])
    # Classical scaling puts twin vertices on one point, so shake it; small patterns can afford several tries.
    shakes = np.array([0.1, 0.5, 1, 3] if size <= 16 else [0.1])[:, None]
    points = scaled + shakes * (np.random.default_rng(0).normal(size=(len(shakes), size, 2)) @ np.array([1, 1j]))
    solve = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1).astype(complex)
    pulls = weights * wanted
    for _ in range(ROUNDS):
        offsets = points[:, :, None] - points[:, None, :]
        lengths = np.abs(offsets) + 1e-9
        points = np.einsum("ti,ij->tj", (offsets * (pulls / lengths)).sum(axis=2), solve)  # too small for BLAS threads
    return points[(weights * (lengths - wanted) ** 2).sum(axis=(1, 2)).argmin()]
