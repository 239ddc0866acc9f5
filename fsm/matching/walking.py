"""Spread the search trees of queries over the workers, and give back what they find in the order of one search.

A task searches for a fixed number of steps, and returns what it has not reached in up to three pieces. The earliest
pieces are always handed out first, so a big query soon occupies every worker, and few results wait for their turn.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count, islice
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.matching.enumerator import Enumerator
from psi.matching.guide import Guide

Span = tuple[list[int], int, int]
WHOLE_TREE: Span = ([], 0, 2**32 - 1)
UNREACHABLE_COUNT = 1 << 2048

TASK_STEPS = 2_000_000  # some milliseconds
SLOTS_PER_TASK_STEPS = 8  # with more slots, tasks grow so that the master keeps up
CELLS_PER_TASK = 1 << 18  # vertex numbers in its rows
WAITING_BYTES = 1 << 25  # of results that are ahead of their turn
BYTES_PER_RESULT = 1 << 13  # charged to each, so that empty ones are bounded too


def task_budget(pool: Pool) -> int:
    return TASK_STEPS * max(1, pool.slots // SLOTS_PER_TASK_STEPS)


class PartialAnswer(NamedTuple):
    count: int = 0  # type: ignore[assignment]  # what the user counts; when listing, the number of rows
    rows: NDArray[np.uint32] = np.empty((0, 0), np.uint32)  # one embedding of each orbit under the automorphisms
    transversals: Sequence[list[bytes]] = ()  # the query's automorphisms; given with the start of its tree
    stopped: bool = False  # something was left out


class LoadedQuery:
    """The query that a worker saw last, ready for its next task."""

    def __init__(self, worker: Worker) -> None:
        self.enumerator = Enumerator(worker.layout, worker.settings.rules_off)
        self.key = -1
        self.is_possible = False
        self.transversals: list[list[bytes]] = []


@dataclass
class Walk:
    key: int  # equal for the tasks of one query
    query: PinnedQuery
    options: MatchOptions
    counting: bool
    spans: list[Span]
    budget: int

    def run(
        self, worker: Worker, stop: bytearray, guide: Guide | None = None
    ) -> tuple[PartialAnswer, list[list[Span]], int]:
        """What was found, the pieces that are left, and the steps taken."""
        loaded = worker.tool("matching", lambda: LoadedQuery(worker))
        enumerator, steps = loaded.enumerator, loaded.enumerator.steps
        if loaded.key != self.key and not stop[0]:
            self._load(loaded, stop)
        if stop[0] or not loaded.is_possible:
            return PartialAnswer(stopped=bool(stop[0])), [], enumerator.steps - steps
        symmetries = prod(map(len, loaded.transversals))
        total, rows, left = enumerator.walk(self.spans, self.budget, self._enough(symmetries), stop, guide)
        transversals = loaded.transversals if self.spans == [WHOLE_TREE] and not self.counting else []
        found = PartialAnswer(total // symmetries if self.counting else total, rows, transversals, bool(stop[0]))
        return found, [] if found.stopped else left, enumerator.steps - steps

    def _load(self, loaded: LoadedQuery, stop: bytearray) -> None:
        options, enumerator = self.options, loaded.enumerator
        loaded.is_possible = enumerator.load(
            *self.query, options.induced, options.unique, self.counting, options.method == "dualiso", stop
        )
        # The enumerator counts mappings and lists orbits. To get from one to the other takes the automorphisms.
        converts = loaded.is_possible and self.counting == options.unique
        loaded.transversals = enumerator.transversals(stop) if converts else []
        loaded.key = -1 if stop[0] else self.key

    def _enough(self, symmetries: int) -> int:
        limit = self.options.limit or UNREACHABLE_COUNT
        if self.counting:
            return limit * symmetries
        return min(-(-limit // symmetries), max(1, CELLS_PER_TASK // len(self.query.labels)))


@dataclass(eq=False)
class Piece:
    place: int  # of its query
    spans: list[Span]
    ticket: int | None = None
    found: PartialAnswer | None = None


class Walker:
    """Searches ahead through the queries, while `results` is called for each in turn."""

    keys = count()

    def __init__(self, pool: Pool, queries: Sequence[PinnedQuery], options: MatchOptions, counting: bool) -> None:
        self.pool = pool
        self._tasks = [partial(Walk, next(self.keys), query, options, counting) for query in queries]
        self._pieces: list[Piece] = []  # in the order of the output
        self._admitted = 0  # the queries before this one have been given a piece
        self._waiting_bytes = 0

    def results(self, place: int) -> Iterator[PartialAnswer]:
        """What a query's tree holds, in order. Whatever is left of earlier queries is abandoned."""
        self.abandon_before(place)
        if self._admitted == place:
            self._admit()
        while self._pieces and self._pieces[0].place == place:
            if not self.pool.control.stop_reason:
                self._dispatch()  # the workers stay busy even while results are waiting
            for _ in self.pool.turns(self._dispatch, until=lambda: self._pieces[0].found):
                pass
            yield self._take_first() or PartialAnswer(stopped=True)

    def abandon_before(self, place: int) -> None:
        self._admitted = max(self._admitted, place)
        while self._pieces and self._pieces[0].place < place:
            if self._pieces[0].ticket is not None:
                self.pool.cancel(self._pieces[0].ticket)
            self._take_first()

    def _take_first(self) -> PartialAnswer | None:
        found = self._pieces.pop(0).found
        if found:
            self._waiting_bytes -= found.rows.nbytes + BYTES_PER_RESULT
        return found

    def _admit(self) -> Piece:
        self._pieces.append(Piece(self._admitted, [WHOLE_TREE]))
        self._admitted += 1
        return self._pieces[-1]

    def _dispatch(self) -> None:
        """Give every slot a task and one waiting. When too many results wait, only the earliest pieces go on."""
        slots = self.pool.slots
        has_room = self._waiting_bytes < WAITING_BYTES
        fresh = (piece for piece in self._pieces[: None if has_room else 2 * slots] if piece.ticket is None)
        for piece in islice(fresh, max(0, 2 * slots - self.pool.outstanding)):
            self._submit(piece)
        while has_room and self.pool.outstanding < 2 * slots and self._admitted < len(self._tasks):
            self._submit(self._admit())

    def _submit(self, piece: Piece) -> None:
        walk = self._tasks[piece.place](piece.spans, task_budget(self.pool))
        piece.ticket = self.pool.submit(walk, partial(self._finish, piece))

    def _finish(self, piece: Piece, result: tuple[PartialAnswer, list[list[Span]], int]) -> None:
        found, left, steps = result
        self.pool.statistics.update(tasks=1, steps=steps)
        if not self._pieces or piece.place < self._pieces[0].place:
            return  # abandoned
        piece.found = found
        self._waiting_bytes += found.rows.nbytes + BYTES_PER_RESULT
        after = self._pieces.index(piece) + 1
        self._pieces[after:after] = [Piece(piece.place, spans) for spans in left]
