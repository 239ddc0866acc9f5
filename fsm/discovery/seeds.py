"""Where the search starts: the cycles and paths that the census sees more often than in the rewired graphs."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.discovery.candidates import Motif, motif_of
from fsm.discovery.chance import run_all
from fsm.discovery.statistics import excess_of_counts
from fsm.discovery.survey import SCOUTS, Survey, open_census, visit
from fsm.running.worker import Worker
from psi.discovery.census import WALK_FIELDS

LONGEST_CYCLE = 6
PATHS = 0  # in place of a cycle's length
# By length: how far apart its seeds are in the queue. Long cycles are dear to count, and often follow from short ones.
SPACING = {2: 1, 3: 1, 4: 3, 5: 6, 6: 8, PATHS: 6}
CENSUS_STEPS = 2e7, 8  # fixed and for each arc, for one length in one graph
MOST_CENSUS_STEPS = 4e8  # bounds the memory of its table
LOW_DEGREE_SHARE = 0.6  # of the arcs. The vertices that hold them get a census of their own, free of the hubs' noise
LEAST_SURPRISE = 0.3
QUEUE_LENGTH = 400
WALKS_PER_SEED = 12  # that are read, to choose varied ones


class Seed(NamedTuple):
    place: float  # in the queue
    motif: Motif


@dataclass
class TakeCensus:
    length: int
    root_count: int
    budget: int

    def run(self, worker: Worker, stop: bytearray) -> tuple[NDArray[np.int32], int]:
        """The surprising walks, the most surprising first, and the steps taken."""
        census = open_census(worker, stop)
        for number in range(SCOUTS + 1):
            visit(census, worker, number)
            if self.length == PATHS:
                census.count_paths(self.root_count, self.budget // 2)
            else:
                census.count_cycles(self.length, self.root_count, self.budget)
            if not number:
                walks, observed = census.settle()
        surprise = excess_of_counts(observed, census.recount(), SCOUTS)
        order = np.argsort(-surprise.round(6), kind="stable")
        return walks[order[surprise[order] >= LEAST_SURPRISE]], census.steps


def find_seeds(survey: Survey) -> list[Seed]:
    lengths = list(range(min(LONGEST_CYCLE, survey.max_vertices, survey.max_edges), 1, -1))
    lengths += [PATHS] * (survey.max_vertices > 3 and survey.max_edges > 2)
    everyone = len(survey.first_arc) - 1
    low = int(np.searchsorted(survey.first_arc, LOW_DEGREE_SHARE * survey.first_arc[-1]))
    budget = int(min(survey.budget(*CENSUS_STEPS), MOST_CENSUS_STEPS))
    tasks = [TakeCensus(length, roots, budget) for length in lengths for roots in (everyone, low)[: 1 + (length > 2)]]
    seeds = []
    for task, (walks, steps) in zip(tasks, run_all(survey.pool, tasks), strict=True):
        survey.counters.update(steps=steps)
        spacing = SPACING[task.length]
        count = int(QUEUE_LENGTH * survey.request.effort / spacing) + 1
        seeds += [Seed(spacing * place, motif) for place, motif in enumerate(_varied(survey, walks, count))]
    return seeds


def _varied(survey: Survey, walks: NDArray[np.int32], count: int) -> list[Motif]:
    """The first walks, with those put back whose labels have had their turn. Rare labels thus get one too."""
    has_edge_labels = len(survey.graph.edge_labels) > 1
    length = int(walks[0, WALK_FIELDS["length"]]) if len(walks) else 0
    codes = walks[:, WALK_FIELDS["channels"]] >> 1 if has_edge_labels else walks[:, WALK_FIELDS["labels"]]
    turns: Counter[int] = Counter()
    repeats: Counter[tuple[int, ...]] = Counter()
    places = []
    for place, row in enumerate(np.sort(codes[:, :length]).tolist()[: 200 * count]):
        family = tuple(row)
        places.append((place + 1) ** 0.5 * (1 + min(turns[code] for code in row)) ** 0.5 * (1 + repeats[family]))
        turns.update(set(row))
        repeats[family] += 1
    chosen = np.argsort(places, kind="stable")[: count * (WALKS_PER_SEED if survey.request.require_labels else 1)]
    motifs = [motif_of(walks[place], survey.graph.directed) for place in chosen]
    return sorted(motifs, key=lambda motif: not survey.has_required_labels(motif))[:count]
