"""The search: count the seeds, and grow each by what its copies have in common, until the budget is spent."""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsm.discovery.candidates import Candidate, Motif
from fsm.discovery.chance import run_all
from fsm.discovery.counting import ALLOWANCE, STEPS_PER_TASK, Tools
from fsm.discovery.ears import NEARLY_ALL, SOME, Ear, find_ears
from fsm.discovery.seeds import find_seeds
from fsm.discovery.statistics import mean
from fsm.discovery.survey import LEAST_COPIES, SCOUTS, Survey, graph_arrays
from fsm.running.worker import Worker

SEARCH_STEPS = 4e8, 500  # fixed and for each arc
WAVE = 24  # motifs that are examined at once. It must not depend on the number of workers
FEW_COPIES, SAMPLE = 200, 48  # the ears of so few are all counted; of more, those of a sample
KEPT_COPIES = 128  # with a candidate
LEAST_RATIO = 1.1  # of the copies to those by chance
EARS_FOLLOWED = 4
DETOUR = 12  # places in the queue


@dataclass
class Examined:
    steps: int = STEPS_PER_TASK
    is_given_up: bool = False
    candidate: Candidate | None = None  # if it is commoner than by chance
    ears: list[Ear] = field(default_factory=list)  # with their shares of the surprising copies


@dataclass
class Examine:
    motif: Motif
    with_images: bool
    room: int  # for more vertices
    allowance: int
    examples: int

    def run(self, worker: Worker, stop: bytearray) -> Examined:
        graphs = [Tools(graph_arrays(worker, number), self.allowance, stop) for number in range(SCOUTS + 1)]
        result = Examined()
        self._examine(worker, graphs, result, stop)
        result.steps += sum(tools.steps for tools in graphs)
        return result

    def _examine(self, worker: Worker, graphs: list[Tools], result: Examined, stop: bytearray) -> None:
        packings: list[NDArray[np.int64]] = []
        for tools in graphs:
            packing = tools.copies(self.motif)
            result.is_given_up = packing is None
            if packing is None or (not packings and len(packing) < LEAST_COPIES):
                return
            packings.append(packing)
        copies, sizes = packings[0], list(map(len, packings))
        expected = mean(sizes[1:])
        if len(copies) <= expected:
            return
        is_whole = self._find_ears(worker, copies, 1 - expected / len(copies), result, stop)
        if len(copies) < max(LEAST_RATIO * expected, expected + sqrt(expected) * (not self.with_images)):
            return
        counted = []
        for tools, packing in zip(graphs, packings, strict=True):
            if (counts := tools.counts(self.motif, self.with_images, packing)) is None:
                result.is_given_up = True
                return
            counted.append(counts)
        observed, *by_chance = counted
        cost = max(tools.steps for tools in graphs[1:]) + STEPS_PER_TASK
        sample = _spread(copies, max(KEPT_COPIES, self.examples))
        result.candidate = Candidate(self.motif, observed, by_chance, sample, cost, is_whole)

    def _find_ears(
        self, worker: Worker, copies: NDArray[np.int64], purity: float, result: Examined, stop: bytearray
    ) -> bool:
        """Returns whether the motif is whole. `purity` is the share of its copies that are not by chance."""
        if not self.motif.has_cycle:
            return False
        ranks = worker.arrays["ranks"][copies[:, : len(self.motif.labels)]]
        ranks = ranks[np.argsort(ranks.max(axis=1), kind="stable")]
        sample = ranks if len(ranks) <= FEW_COPIES else _spread(ranks, SAMPLE)
        typical = find_ears(worker, self.motif, sample, ranks, self.room, stop)
        result.ears, result.steps = typical.to_follow(purity), result.steps + typical.steps
        if len(ranks) > 1.5 * SAMPLE and (len(ranks) <= FEW_COPIES or purity < NEARLY_ALL):
            # Far from the hubs, chance makes few copies and few ears.
            ears, _, steps = find_ears(worker, self.motif, ranks[:SAMPLE], ranks, self.room, stop)
            result.ears += [ear._replace(share=min(ear.share, SOME)) for ear in ears if not ear.is_leaf]
            result.steps += steps
        return typical.leave_whole(purity)


def _spread(rows: NDArray[Any], most: int) -> NDArray[Any]:
    return rows if len(rows) <= most else rows[np.arange(most) * len(rows) // most]


class Search:
    """`candidates` holds what has been found so far, also after a stop."""

    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self.candidates: dict[int, Candidate] = {}
        self.is_exhausted = False  # nothing surprising was left to grow
        self._queue: list[tuple[float, int, Motif]] = []
        self._arrivals = count()
        self._examined: set[int] = set()
        self._parents: dict[int, list[Candidate]] = defaultdict(list)

    def run(self) -> Iterator[tuple[int, int]]:
        """Yields the steps spent and the budget after each wave."""
        survey = self.survey
        for seed in find_seeds(survey):
            self._push(*seed)
        spent, budget = 0, survey.budget(*SEARCH_STEPS)
        while spent < budget and (wave := self._next_wave()):
            tasks = [self._task(motif) for _, motif in wave]
            for (place, motif), examined in zip(wave, run_all(survey.pool, tasks), strict=True):
                self._record(place, motif, examined)
                spent += examined.steps
            yield spent, budget
        self.is_exhausted = spent < budget

    def _task(self, motif: Motif) -> Examine:
        survey, room = self.survey, self.survey.max_vertices - len(motif.labels)
        return Examine(motif, survey.counts_images(motif), room, survey.budget(*ALLOWANCE), survey.request.examples)

    def _push(self, place: float, motif: Motif) -> None:
        heapq.heappush(self._queue, (place, next(self._arrivals), motif))

    def _next_wave(self) -> list[tuple[float, Motif]]:
        wave: list[tuple[float, Motif]] = []
        while self._queue and len(wave) < WAVE:
            place, _, motif = heapq.heappop(self._queue)
            if motif.key not in self._examined:
                self._examined.add(motif.key)
                wave.append((place, motif))
        return wave

    def _record(self, place: float, motif: Motif, examined: Examined) -> None:
        self.survey.counters.update(patterns=1, steps=examined.steps, given_up=examined.is_given_up)
        candidate = examined.candidate
        if candidate:
            self.candidates[motif.key] = candidate
            for parent in self._parents.pop(motif.key, []):
                parent.extensions.append(candidate)
        ears = sorted(examined.ears, key=lambda ear: (ear.share < NEARLY_ALL, ear.is_leaf))
        grown = {(child := motif.with_ear(ear.walk)).key: (child, ear) for ear in reversed(ears)}
        fitting = [(child, ear) for child, ear in reversed(grown.values()) if self.survey.fits(child)]
        for turn, (child, ear) in enumerate(fitting[:EARS_FOLLOWED]):
            completes = ear.share >= NEARLY_ALL and not turn
            self._push(place if completes else (place + DETOUR) * (2 + turn), child)
            if candidate and child.key in self.candidates:
                candidate.extensions.append(self.candidates[child.key])
            elif candidate:
                self._parents[child.key].append(candidate)
