"""How unlikely a count is, given a few counts from rewired graphs. Probabilities are natural logarithms."""

from __future__ import annotations

from collections.abc import Sequence
from math import exp, fsum, lgamma, log, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

SPREAD_CONFIDENCE = 2.33  # a one-sided 99% bound, in standard deviations
ROUNDING_VARIANCE = 0.25  # whole counts that never varied in the samples may yet
LEAST_P_VALUE = 1e-300
FIGURES = 4  # that are reported; later ones could differ between maths libraries


def mean(samples: Sequence[int]) -> float:
    return sum(samples) / len(samples)


def spread(samples: Sequence[int]) -> float:
    """The sample standard deviation. Sums of integers keep it exact for counts of any size."""
    count, total = len(samples), sum(samples)
    return sqrt((count * sum(x * x for x in samples) - total * total) / (count * (count - 1))) if count > 1 else 0.0


def ratio(observed: int, samples: Sequence[int]) -> float:
    """To the mean. If every sample is 0, to the mean that one more occurrence would have given."""
    return observed * len(samples) / max(sum(samples), 1)


def rounded(value: float) -> float:
    return float(f"{value:.{FIGURES}g}") if value < 10 ** (FIGURES - 1) else round(value, 1)


def p_value(log_probability: float) -> float:
    return rounded(max(exp(min(log_probability, 0)), LEAST_P_VALUE))


def log_tail(observed: float, samples: Sequence[int], clump: float = 1, weight: float = 1) -> float:
    """The probability of so high a count, if it and the samples are alike and arrive by chance in clumps.

    In units of their dispersion the counts are taken to be Poisson, so that, given their total, the observed one is
    binomial. That allows for the error in the samples' mean. `weight` lets each sample stand for several.
    """
    unit = _dispersion(samples, clump)
    hits, misses, share = observed / unit, weight * sum(samples) / unit, 1 / (weight * len(samples) + 1)
    decay = misses / (hits + 1) * share / (1 - share)  # from each term of the tail to the next, at most
    if decay >= 1 or observed <= mean(samples):
        return 0.0
    ways = fsum([lgamma(hits + misses + 1), -lgamma(hits + 1), -lgamma(misses + 1)])
    return min(0.0, ways + hits * log(share) + misses * log(1 - share) - log(1 - decay))


def _dispersion(samples: Sequence[int], clump: float) -> float:
    """Variance over mean. Less than the clump is believed only as far as the samples prove it."""
    centre, variance = mean(samples), spread(samples) ** 2
    if not centre or len(samples) < 2:
        return clump
    ninth = 2 / (9 * (len(samples) - 1))
    quantile = max(1 - ninth - SPREAD_CONFIDENCE * sqrt(ninth), 1e-3) ** 3  # of chi-square, by Wilson and Hilferty
    return max(variance / centre, min(clump, (variance + ROUNDING_VARIANCE) / quantile / centre))


def excess_of_counts(observed: NDArray[Any], total: NDArray[Any], samples: int) -> NDArray[np.float64]:
    """The log likelihood ratio of Poisson counts against the `total` of their samples; 0 where they are no higher."""
    pooled = (observed + total) / (samples + 1)
    return (_surprise(observed, pooled) + _surprise(total, samples * pooled)) * (observed > pooled)


def excess_of_shares(hits: NDArray[Any], base: NDArray[Any], trials: int, samples: int) -> NDArray[np.float64]:
    """The same for hits in so many trials, against the mean `base` of samples of as many trials."""
    pooled = (hits + samples * base) / (samples + 1)
    own, others = (_surprise(x, pooled) + _surprise(trials - x, trials - pooled) for x in (hits, base))
    return (own + samples * others) * (hits > base)


def _surprise(counts: NDArray[Any], expected: NDArray[Any]) -> NDArray[np.float64]:
    return counts * np.log(np.maximum(counts, 1e-9) / np.maximum(expected, 1e-9))
