"""Approximate pattern counts at many thresholds, to choose one before spending an allocation."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from fsm.mining.miner import FrequentBatch, Miner
from fsm.mining.request import Request
from fsm.mining.run import DEFAULT_DOMAIN_MEMORY
from fsm.mining.space import THRESHOLD_STEP, Spaces
from fsm.running.pool import Pool
from psi.engine.support import Precision

DEFAULT_SECONDS = 10.0


@dataclass(frozen=True)
class Estimate:
    """What one threshold would give, approximately.

    Attributes:
        support: The threshold.
        patterns: About how many patterns reach it.
        most_edges: The size of the largest of those.
        complete: False if time ran out at this threshold, so that there are more.
    """

    support: int
    patterns: int
    most_edges: int
    complete: bool


def estimates(pool: Pool, request: Request) -> Iterator[Estimate]:
    """Mine with sampled supports, from the best single edge's support down to the request's, or until stopped."""
    spaces = Spaces(pool.graph, request)
    lowest = spaces.lowest_threshold
    threshold = max(_round_down(spaces.best_edge), lowest)
    while True:
        miner = Miner(pool, spaces.at(threshold), threshold, Precision.GUESS, DEFAULT_DOMAIN_MEMORY * 10**6)
        most_edges = max((item.edges for item in miner.run() if isinstance(item, FrequentBatch)), default=0)
        yield Estimate(threshold, miner.found, most_edges, miner.is_complete)
        if threshold == lowest or not miner.is_complete:
            return
        threshold = max(_round_down(int(threshold * THRESHOLD_STEP)), lowest)


def _round_down(number: int) -> int:
    """To two significant digits."""
    unit = 10 ** max(0, len(str(number)) - 2)
    return number // unit * unit
