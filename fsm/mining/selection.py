"""Choose the patterns to report from the stream of frequent ones: by size, labels and rank."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import PARENT_SHIFT, outline
from fsm.mining.miner import FrequentBatch, LevelEnd
from fsm.mining.ranking import in_mining_order
from fsm.mining.request import Request
from fsm.mining.space import label_codes
from fsm.running.measures import Batch, Measure
from fsm.running.pool import Pool
from fsm.running.scheduler import ORDER, STEPS, SUPPORT, Scheduler
from psi.engine import records
from psi.graph.graph import Graph


@dataclass
class Selected:
    """Some of a batch's records, as patterns to report."""

    batch: Batch
    starts: NDArray[np.int64]
    ids: NDArray[np.int64]
    parents: NDArray[np.int64]  # -1 for a single edge

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def supports(self) -> NDArray[np.int64]:
        return self.batch[self.starts + SUPPORT].view(np.int64)

    def take(self, which: NDArray[np.bool_] | NDArray[np.int64] | slice) -> Selected:
        return Selected(self.batch, self.starts[which], self.ids[which], self.parents[which])


class Filters:
    """Those that a pattern passes or fails by itself."""

    def __init__(self, graph: Graph, request: Request) -> None:
        self._min_edges = request.min_edges
        self._required = [label_codes(graph, label) for label in request.require_labels]

    def passes(self, batch: Batch, starts: NDArray[np.int64]) -> NDArray[np.bool_]:
        passes = outline(batch, starts)[1] >= self._min_edges if self._min_edges > 1 else np.ones(len(starts), bool)
        for codes in self._required:
            passes &= records.have_label(batch, starts, *codes)
        return passes

    def apply(self, stream: Iterable[Selected | None]) -> Iterator[Selected | None]:
        for selected in stream:
            if selected is None or len(selected := selected.take(self.passes(selected.batch, selected.starts))):
                yield selected


class Ids:
    """Numbers patterns in the miner's order. A presumed one that fell short has no support, and takes no number."""

    def __init__(self) -> None:
        self._next = 0
        self._growing: list[NDArray[np.int64]] = []
        self._parents: NDArray[np.int64] | None = None  # by place in the level before

    @property
    def in_level(self) -> int:
        return sum(map(len, self._growing))

    def assign(self, batch: Batch) -> Selected:
        starts = records.starts(batch)[:-1]
        ids = np.cumsum(batch[starts + SUPPORT] > 0) + (self._next - 1)
        self._growing.append(ids)
        self._next = int(ids[-1]) + 1 if len(ids) else self._next
        places = batch[starts + ORDER].view(np.int64) >> PARENT_SHIFT
        return Selected(batch, starts, ids, np.full(len(ids), -1) if self._parents is None else self._parents[places])

    def end_level(self) -> None:
        self._parents, self._growing = np.concatenate([np.zeros(0, np.int64), *self._growing]), []


def every_pattern(stream: Iterable[FrequentBatch | LevelEnd]) -> Iterator[Selected | None]:
    """In the miner's order, with None after each level."""
    ids = Ids()
    for item in stream:
        if isinstance(item, LevelEnd):
            ids.end_level()
        yield None if isinstance(item, LevelEnd) else ids.assign(item.batch)


def recount(pool: Pool, selected: Selected, measure: Measure, threshold: int, precision: int) -> Selected:
    """Those of the patterns that reach a threshold by another measure or precision. A stop leaves out the last."""
    batch = records.gather(selected.batch, selected.starts)
    starts = records.starts(batch)[:-1]
    scheduler = Scheduler(pool, threshold, precision, measure)
    scheduler.record_cost = float(batch[starts + STEPS].max(initial=0)) or scheduler.record_cost
    batch[starts + ORDER], batch[starts + STEPS] = np.arange(len(selected)), 0
    scheduler.add(batch)
    frequent = np.concatenate([batch[:0], *scheduler.settle()])
    starts = records.starts(frequent)[:-1]
    places = frequent[starts + ORDER].view(np.int64)
    return Selected(frequent, starts, selected.ids[places], selected.parents[places])


def by_code(stream: Iterable[Selected | None]) -> Iterator[Selected]:
    """Put each level in mining order."""
    parts: list[Selected] = []
    for selected in chain(stream, [None]):
        if selected is not None:
            parts.append(_joined([selected]))
        elif parts:
            level, parts = _joined(parts), []
            yield level.take(np.searchsorted(level.starts, in_mining_order(level.batch, level.starts)))


def strongest(stream: Iterable[Selected], count: int) -> list[Selected]:
    """The `count` patterns of highest support, ties going to the earlier."""
    kept: list[Selected] = []
    for selected in stream:
        kept.append(_best([selected], count))
        if sum(map(len, kept)) >= 2 * count:
            kept = [_best(kept, count)]
    return [_best(kept, count)] if kept else []


def _best(parts: list[Selected], count: int) -> Selected:
    joined = _joined(parts)
    return joined.take(np.argsort(-joined.supports, kind="stable")[:count])


def _joined(parts: list[Selected]) -> Selected:
    """In a batch of their own, without domains."""
    batch = np.concatenate([records.gather(part.batch, part.starts, False) for part in parts])
    ids, parents = (np.concatenate([getattr(part, name) for part in parts]) for name in ("ids", "parents"))
    return Selected(batch, records.starts(batch)[:-1], ids, parents)
