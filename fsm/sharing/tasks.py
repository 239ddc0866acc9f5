"""What the workers do for a shared plan. The threads of one process share one cache."""

from __future__ import annotations

import os
import threading
from dataclasses import dataclass
from typing import ClassVar, NamedTuple
from weakref import WeakValueDictionary

from fsm.matching.walking import PartialAnswer, Span, Walk
from fsm.running.worker import Worker
from fsm.sharing.subpatterns import Subpattern
from psi.sharing.builder import TrieBuilder
from psi.sharing.joins import Joins
from psi.sharing.trie import Budget, Trie

Holder = tuple[str, int]  # a process: its host and its id


def this_holder() -> Holder:
    return os.uname().nodename, os.getpid()


class Cache:
    """One process's tries for one batch, by the numbers of their parts."""

    _by_batch: ClassVar[WeakValueDictionary[int, Cache]] = WeakValueDictionary()
    _lock = threading.Lock()

    def __init__(self, limit: int) -> None:
        self.budget = Budget(limit)
        self._tries: dict[int, Trie | None] = {}
        self._building: dict[int, threading.Lock] = {}
        self._generation = 0

    @classmethod
    def of(cls, worker: Worker, batch: int, limit: int) -> Cache:
        """It lives for as long as the workers that have used it."""
        with cls._lock:
            return worker.tool(("cache", batch), lambda: cls._by_batch.setdefault(batch, cls(limit)))

    def keep_only(self, wanted: frozenset[int], generation: int) -> None:
        """Tasks may overtake one another, so only a later word than the last is heeded."""
        with self._lock:
            if generation > self._generation:
                self._generation = generation
                for number in self._tries.keys() - wanted:
                    del self._tries[number]

    def obtain(self, worker: Worker, number: int, pattern: Subpattern, stop: bytearray) -> Trie | None:
        """The part's trie, built if it is not here. None if there is no room for it, or after a stop."""
        with self._building.setdefault(number, threading.Lock()):
            with self._lock:
                if number in self._tries:
                    return self._tries[number]
            trie = worker.tool("trie builder", lambda: TrieBuilder(worker.layout)).build(*pattern, self.budget, stop)
            if trie is not None or not stop[0]:  # a cancelled build says nothing of its size
                with self._lock:
                    self._tries[number] = trie
            return trie


class Report(NamedTuple):
    holder: Holder
    peak_bytes: int
    lacking: list[int]  # the parts that it had no room for
    walked: tuple[PartialAnswer, list[list[Span]], int] | None


@dataclass
class Work:
    """Have some parts in the cache; then, if there is a `walk`, search with them."""

    batch: int
    cache_bytes: int
    wanted: frozenset[int]  # the parts that are still to be used
    generation: int  # of that set
    parts: dict[int, Subpattern]
    steps: list[tuple[int | None, tuple[int, ...]]]
    walk: Walk | None

    def run(self, worker: Worker, stop: bytearray) -> Report:
        cache = Cache.of(worker, self.batch, self.cache_bytes)
        cache.keep_only(self.wanted, self.generation)
        tries = {number: cache.obtain(worker, number, pattern, stop) for number, pattern in self.parts.items()}
        lacking, walked = [number for number, trie in tries.items() if trie is None], None
        if self.walk and not lacking:
            steps = [(None if number is None else tries[number], vertices) for number, vertices in self.steps]
            walked = self.walk.run(worker, stop, Joins(steps) if steps else None)
        return Report(this_holder(), cache.budget.peak, [] if stop[0] else lacking, walked)
