"""Begin one query at a time, and switch to a shared plan once the run proves long enough to repay planning."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.matching.walking import PartialAnswer, Walker
from fsm.running.pool import Pool
from fsm.sharing.explanation import Explanation
from fsm.sharing.options import ShareOptions

if TYPE_CHECKING:  # a short run imports none of these
    from fsm.sharing.cores import Core
    from fsm.sharing.forecast import Forecast
    from fsm.sharing.plans import Setting
    from fsm.sharing.scheduler import SharedScheduler

TRIAL_SECONDS = 0.2  # of counting one at a time, before even the forecast is made
SCIPY_IMPORT_SECONDS = 0.6
PLANNING_SECONDS_PER_QUERY = 0.002
MARGIN = 1.5  # by which the expected saving must exceed the price of planning
LEAST_HOPE = 0.05  # the share that the planner is expected to save even where no whole block repeats


class PlanningStopped(Exception):
    pass


class SwitchingWalker:
    """Counts queries as a `Walker` does."""

    def __init__(
        self,
        pool: Pool,
        queries: list[PinnedQuery],
        options: MatchOptions,
        sharing: ShareOptions,
        explanation: Explanation,
    ) -> None:
        self._pool, self._queries, self._options, self._sharing = pool, queries, options, sharing
        self._explanation = explanation
        self._walker: Walker | SharedScheduler = Walker(pool, queries, options, counting=True)
        self._began = time.monotonic()
        self._forecast: tuple[Forecast, int] | None = None  # and the number of queries that it covers
        obstacle = _find_obstacle(queries, options)
        self._is_undecided = not obstacle
        explanation.why_unshared = obstacle or "the run was too short to repay planning"

    def results(self, place: int) -> Iterator[PartialAnswer]:
        total, stopped, began = 0, False, time.monotonic()
        if self._is_undecided and self._sharing.share == "always":
            self._consider(place, began)
        if not self._is_undecided:
            yield from self._walker.results(place)
            return
        for found in self._walker.results(place):
            total, stopped = total + found.count, stopped or found.stopped
            if self._is_undecided and self._consider(place, began):
                yield from self._walker.results(place)  # from its start
                return
        yield PartialAnswer(total, stopped=stopped)

    def abandon_before(self, place: int) -> None:
        self._walker.abandon_before(place)

    def _consider(self, place: int, query_began: float) -> bool:
        """Returns whether a shared plan has taken over, from this query on."""
        with suppress(PlanningStopped):
            if self._sharing.share == "always" or self._would_pay(place, query_began):
                self._is_undecided = False
                self._explanation.why_unshared = "the run was stopped while planning"
                return self._switch(place)
        return False

    def _would_pay(self, place: int, query_began: float) -> bool:
        now, left = time.monotonic(), len(self._queries) - place
        price = PLANNING_SECONDS_PER_QUERY * left + SCIPY_IMPORT_SECONDS * ("scipy.sparse" not in sys.modules)
        price += now - query_began  # what is known of this query is lost
        seconds_left = (now - self._began) * (left - 1) / (place + 1)
        if now - self._began < TRIAL_SECONDS or seconds_left < MARGIN * price:
            return False
        if not self._forecast:
            from fsm.sharing.forecast import forecast

            self._forecast = forecast(*self._find_cores(place)), left
        estimates, covered = self._forecast
        alone, shared = (seconds * left / covered / self._pool.slots for seconds in estimates)
        alone = min(alone, seconds_left)  # the search avoids hubs better than the estimate assumes
        saving = max(alone - shared, LEAST_HOPE * alone)
        self._explanation.why_unshared = f"planning would take about {price:.2f} s and save about {saving:.2f} s"
        return saving > MARGIN * price

    def _switch(self, place: int) -> bool:
        from fsm.sharing.scheduler import SharedScheduler

        began, clusters = time.monotonic(), []
        setting, cores = self._find_cores(place)
        if sum(len(core.queries) for core in cores) > 1:
            from fsm.sharing.planner import plan_batch

            clusters = plan_batch(setting, cores)
        self._explanation.why_unshared = "no common part is worth caching and fits in the cache"
        if clusters:
            self._explanation.describe(clusters, place, time.monotonic() - began)
            self._walker.abandon_before(len(self._queries))
            self._pool.drain()
            self._walker = SharedScheduler(self._pool, self._left(place), self._options, clusters, setting.cache_bytes)
        return bool(clusters)

    def _find_cores(self, place: int) -> tuple[Setting, list[Core]]:
        from fsm.sharing.cores import find_cores
        from fsm.sharing.plans import Setting

        pool, forced = self._pool, self._sharing.share == "always"
        setting = Setting(
            pool.graph, self._options.induced, pool.slots, self._sharing.cache_bytes, forced, self._check_stop
        )
        return setting, find_cores(setting, self._left(place))

    def _left(self, place: int) -> dict[int, PinnedQuery]:
        return dict(enumerate(self._queries[place:], place))

    def _check_stop(self) -> None:
        if self._pool.control.stop_reason:
            raise PlanningStopped


def _find_obstacle(queries: list[PinnedQuery], options: MatchOptions) -> str:
    if options.limit:
        return "a limit may end a query long before its parts could be built"
    if options.method == "dualiso":
        return "DualIso's search cannot use cached parts"
    if sum(len(query.edges) >= len(query.labels) and not query.pins for query in queries) < 2:
        return "fewer than two different queries have cycles and no pins"
    return ""
