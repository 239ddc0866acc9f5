"""Choose the patterns to report from the stream of frequent ones: by size, labels, closure and rank."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from fsm.mining.level import PARENT_SHIFT, Level, outline
from fsm.mining.miner import FrequentBatch, LevelEnd, Miner
from fsm.mining.ranking import in_mining_order
from fsm.mining.request import Request
from fsm.mining.space import label_codes
from fsm.running.measures import Batch, Measure
from fsm.running.pool import Pool
from fsm.running.scheduler import ORDER, SUPPORT, Scheduler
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


def select(stream: Iterable[FrequentBatch | LevelEnd], request: Request, miner: Miner) -> Iterator[Selected | None]:
    """The patterns that pass the request's filters, in the miner's order, with None after each level."""
    filters = Filters(miner.pool.graph, request)
    if request.closed or request.maximal:
        stream = _unextended(stream, request, miner)
    for item in stream:
        if isinstance(item, LevelEnd):
            yield None
            continue
        selected = _as_selected(item)
        if len(selected := selected.take(filters.passes(selected.batch, selected.starts))):
            yield selected


def recount(pool: Pool, selected: Selected, measure: Measure, threshold: int, precision: int) -> Selected:
    """Those of the patterns that reach a threshold by another measure or precision. A stop leaves out the last."""
    batch = records.gather(selected.batch, selected.starts)
    batch[records.starts(batch)[:-1] + ORDER] = np.arange(len(selected))
    scheduler = Scheduler(pool, threshold, precision, measure)
    scheduler.add(batch)
    frequent = np.concatenate([batch[:0], *scheduler.settle()])
    starts = records.starts(frequent)[:-1]
    places = frequent[starts + ORDER].view(np.int64)
    return Selected(frequent, starts, selected.ids[places], selected.parents[places])


def _as_selected(found: FrequentBatch) -> Selected:
    starts = records.starts(found.batch)[:-1]
    parents = found.first_parent_id + (found.batch[starts + ORDER].view(np.int64) >> PARENT_SHIFT)
    ids = np.arange(found.first_id, found.first_id + len(starts))
    selected = Selected(found.batch, starts, ids, parents if found.edges > 1 else np.full(len(starts), -1))
    return selected if found.wanted is None else selected.take(found.wanted)


def _unextended(
    stream: Iterable[FrequentBatch | LevelEnd], request: Request, miner: Miner
) -> Iterator[FrequentBatch | LevelEnd]:
    """Hold each level back until the next is whole, which shows which of its patterns are closed or maximal."""
    held: list[FrequentBatch] = []
    growing: list[FrequentBatch] = []
    smaller = Level([])

    def pass_on(larger: Level) -> Iterator[FrequentBatch]:
        extended = np.zeros(len(smaller), np.uint8)
        if held:
            smaller.mark_extended(larger, not request.maximal, extended)
        for found in held:
            first = found.first_id - held[0].first_id
            yield found._replace(wanted=extended[first : first + len(records.starts(found.batch)) - 1] == 0)

    for item in stream:
        if isinstance(item, FrequentBatch):
            growing.append(item)
            continue
        yield from pass_on(item.level)
        held, growing, smaller = growing, [], item.level
        yield item
    if miner.is_complete:
        yield from pass_on(Level([]))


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
