"""Run a shared plan: build parts as memory allows, and send each ready query to where most of its parts are.

A query is *ready* once each of its parts has been built somewhere. A free thread always takes some ready query, and if
it must, builds its own process a copy of the parts. A query that outlasts its task comes back in several pieces.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import count, islice

from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.matching.walking import WHOLE_TREE, PartialAnswer, Span, Walk, Walker, task_budget
from fsm.running.pool import Pool
from fsm.sharing.plans import Cluster, Part, Route
from fsm.sharing.tasks import Holder, Report, Work, this_holder

ALONE = Route((), 0)
MOST_CONSIDERED = 64  # of the ready queries, for one free thread
UNCUT_FACTOR = 32
HEADROOM = 1.5  # a second cluster is opened only if there is this many times its estimated memory


@dataclass(eq=False)
class Job:
    """One attempt at one query. Its pieces make sense only with its own route."""

    place: int
    route: Route
    key: int = field(default_factory=partial(next, Walker.keys))
    pieces: list[list[Span]] = field(default_factory=lambda: [[WHOLE_TREE]])
    tickets: set[int] = field(default_factory=set)
    total: int = 0
    stopped: bool = False

    @property
    def is_open(self) -> bool:
        return bool(self.pieces or self.tickets)


@dataclass(eq=False)
class Stock:
    """What the master knows of one part."""

    number: int
    users: set[int] = field(default_factory=set)  # the places of its unfinished queries
    holders: set[Holder] = field(default_factory=set)


class SharedScheduler:
    """Counts queries as a `Walker` does, but in the order that suits the cache."""

    def __init__(
        self,
        pool: Pool,
        queries: Mapping[int, PinnedQuery],
        options: MatchOptions,
        clusters: list[Cluster],
        cache_bytes: int,
    ) -> None:
        self._pool, self._queries, self._options, self._cache_bytes = pool, queries, options, cache_bytes
        self._batch = next(Walker.keys)
        routes = {place: route for cluster in clusters for place, route in cluster.routes.items()}
        self._jobs = {place: Job(place, routes.get(place, ALONE)) for place in queries}
        self._closed = deque(clusters)
        self._stocks: dict[Part, Stock] = {}  # of the open clusters
        self._numbers, self._generation = count(), 0
        self._unbuilt: deque[Part] = deque()
        self._ready: dict[Job, None] = {}  # with parts, and a piece to hand out
        self._ready_alone = deque(job for job in self._jobs.values() if not job.route.steps)
        self._abandoned = min(queries, default=0)
        # Whose threads are free. Among ranks each has one task at a time, so that a task goes to the rank that asked.
        self._home, local = this_holder(), pool.executor.local_slots
        self._free: list[Holder | None] = [None] * (pool.slots - local)
        self._free += [self._home] * (local if self._free else 2 * local)

    def results(self, place: int) -> Iterator[PartialAnswer]:
        self.abandon_before(place)
        for _ in self._pool.turns(self._dispatch, until=lambda: not self._jobs[place].is_open):
            pass
        job = self._jobs[place]
        yield PartialAnswer(job.total, stopped=job.stopped or job.is_open)

    def abandon_before(self, place: int) -> None:
        for earlier in range(self._abandoned, place):
            self._withdraw(self._jobs.pop(earlier))
        self._abandoned = max(self._abandoned, place)

    def _dispatch(self) -> None:
        while self._free:
            # The executor fills the master's own threads first, and then the rank that it heard from last.
            holder = self._home if self._home in self._free else self._free[-1]
            if part := self._next_to_build():  # a build cannot be split, so it starts early
                self._pool.submit(self._work([part]), partial(self._finish_building, part))
            elif job := self._choose(holder):
                self._submit_piece(job)
            else:
                return
            del self._free[self._free.index(holder) if holder == self._home else -1]

    def _choose(self, holder: Holder | None) -> Job | None:
        """MSQ's comparative advantage: the vertices covered by the parts held here, less the most held elsewhere."""

        def advantage(job: Job) -> tuple[int, int]:
            others = {other for part in job.route.parts for other in self._stocks[part].holders} - {holder}
            here = self._coverage(job, holder)
            return here - max((self._coverage(job, other) for other in others), default=0), here

        while self._ready_alone and not self._ready_alone[0].pieces:
            self._ready_alone.popleft()
        is_one_process = self._pool.slots == self._pool.executor.local_slots
        ready = [*islice(self._ready, 1 if is_one_process else MOST_CONSIDERED), *islice(self._ready_alone, 1)]
        return max(ready, key=advantage, default=None)

    def _coverage(self, job: Job, holder: Holder | None) -> int:
        held = (vertices for part, vertices in job.route.steps if part and holder in self._stocks[part].holders)
        return len(set().union(*held))

    def _next_to_build(self) -> Part | None:
        while self._unbuilt or (self._closed and self._has_room_for(self._closed[0])):
            if not self._unbuilt:
                self._open(self._closed.popleft())
            elif (part := self._unbuilt.popleft()) in self._stocks:
                return part
        return None

    def _has_room_for(self, cluster: Cluster) -> bool:
        size = sum(part.size_in_bytes for part in (*self._stocks, *cluster.parts))
        return not self._stocks or HEADROOM * size <= self._cache_bytes

    def _open(self, cluster: Cluster) -> None:
        self._generation += 1
        for place, route in cluster.routes.items():
            for part in route.parts if place in self._jobs else ():
                if part not in self._stocks:
                    self._stocks[part] = Stock(next(self._numbers))
                    self._unbuilt.append(part)
                self._stocks[part].users.add(place)

    def _work(self, parts: list[Part], route: Route = ALONE, walk: Walk | None = None) -> Work:
        wanted = frozenset(stock.number for stock in self._stocks.values())
        patterns = {self._stocks[part].number: part.pattern for part in parts}
        steps = [(self._stocks[part].number if part else None, vertices) for part, vertices in route.steps]
        return Work(self._batch, self._cache_bytes, wanted, self._generation, patterns, steps, walk)

    def _submit_piece(self, job: Job) -> None:
        # A thread filters a query anew for each piece that it turns to, so none is cut up while others are plentiful.
        is_plentiful = len(self._ready) + len(self._ready_alone) > 2 * self._pool.slots
        budget = task_budget(self._pool) * (UNCUT_FACTOR if is_plentiful else 1)
        walk = Walk(job.key, self._queries[job.place], self._options, True, job.pieces.pop(), budget)
        ticket: int = self._pool.submit(
            self._work(job.route.parts, job.route, walk), lambda report: self._finish_piece(job, ticket, report)
        )
        job.tickets.add(ticket)
        if not job.pieces:
            self._ready.pop(job, None)

    def _finish_building(self, part: Part, report: Report) -> None:
        self._take_note(report, [part])
        if part in self._stocks and not self._pool.control.stop_reason:
            self._pool.statistics["cached_parts"] += 1
            for job in (self._jobs[place] for place in sorted(self._stocks[part].users)):
                if all(self._stocks[other].holders for other in job.route.parts):
                    self._offer(job)

    def _finish_piece(self, job: Job, ticket: int, report: Report) -> None:
        job.tickets.remove(ticket)
        self._take_note(report, job.route.parts)
        if self._jobs.get(job.place) is not job:
            return
        found, left, steps = report.walked or (PartialAnswer(stopped=True), [], 0)
        self._pool.statistics.update(steps=steps)
        job.total, job.stopped = job.total + found.count, job.stopped or found.stopped
        job.pieces += left
        if left:
            self._offer(job)
        elif not job.is_open:
            self._pool.statistics["joined_queries"] += bool(job.route.steps)
            self._withdraw(job)

    def _take_note(self, report: Report, parts: list[Part]) -> None:
        statistics = self._pool.statistics
        statistics["tasks"] += 1
        statistics["cache_bytes"] = max(statistics["cache_bytes"], report.peak_bytes)
        self._free.append(report.holder)
        for part in parts:
            if part in self._stocks and self._stocks[part].number in report.lacking:
                self._do_without(part)
            elif part in self._stocks:
                self._stocks[part].holders.add(report.holder)

    def _do_without(self, part: Part) -> None:
        """The part was larger than its estimate, so its queries start again, alone."""
        self._pool.statistics["dropped_parts"] += 1
        for place in sorted(self._stocks[part].users):
            self._withdraw(self._jobs[place])
            self._jobs[place] = Job(place, ALONE)
            self._ready_alone.append(self._jobs[place])

    def _offer(self, job: Job) -> None:
        if not job.route.steps:
            self._ready_alone.appendleft(job)
        elif job.pieces:
            self._ready[job] = None

    def _withdraw(self, job: Job) -> None:
        """Stop what is left of a job, and let go of the parts that no other needs."""
        job.pieces.clear()
        self._ready.pop(job, None)
        for ticket in job.tickets:
            self._pool.cancel(ticket)
        for part in job.route.parts:
            if part in self._stocks:
                self._stocks[part].users.discard(job.place)
                if not self._stocks[part].users:
                    del self._stocks[part]
                    self._generation += 1
