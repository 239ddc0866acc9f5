"""Count motifs in the real graph and in rewired ones, within allowances of steps.

Every task makes its own tools. So its steps, and with them what is given up, depend on no schedule.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsm.discovery.candidates import Candidate, Counts, Motif
from fsm.discovery.chance import Rewire, run_all, seed_for
from fsm.discovery.survey import Survey
from fsm.running.worker import Worker
from psi.discovery.copies import CopyFinder
from psi.engine import records
from psi.engine.evaluator import Evaluator
from psi.engine.settings import EngineSettings
from psi.engine.support import Precision
from psi.graph.graph import Arrays, set_bits
from psi.graph.layout import Layout

UNTRAINED = EngineSettings(fitting_cost=1 << 50)  # training would wait for signatures, which come when they come
ALLOWANCE = 4e6, 10  # fixed and for each arc: the steps of one count in one graph
LATER_ALLOWANCES = 4  # for a motif that has been counted within one
STEPS_PER_REWIRED_EDGE = 50
STEPS_PER_TASK = 50_000


class Tools:
    """For one graph. A count is None if its allowance does not suffice."""

    def __init__(self, arrays: Arrays, allowance: int, stop: bytearray) -> None:
        self._layout = layout = Layout(arrays)
        self.finder = CopyFinder(layout, arrays["degrees"])
        self._evaluator = Evaluator(layout, UNTRAINED)
        self._caps, self._allowance, self._stop = arrays["degree_caps"], allowance, stop
        self._degrees, self._support_steps = arrays["degrees"], 0

    @property
    def steps(self) -> int:
        return self.finder.steps + self._support_steps

    def copies(self, motif: Motif) -> NDArray[np.int64] | None:
        return self.finder.pack(motif.record, self._caps, self._allowance, self._stop)

    def counts(self, motif: Motif, with_images: bool, copies: NDArray[np.int64] | None) -> Counts | None:
        if copies is None:
            return None
        precision = Precision.EVERY_IMAGE if with_images else Precision.EXACT
        frequent, _, _, decided = self._evaluator.evaluate(motif.record, self._stop, 1, precision, self._allowance)
        self._support_steps += self._evaluator.take_statistics()["steps"]
        if not len(frequent):
            return Counts(0, 0, 0, 0) if decided else None
        vertices = range(len(motif.labels) * with_images)
        images = sum(len(set_bits(records.proved_images(self._layout, frequent, 0, v))) for v in vertices)
        hubless = self._degrees[copies[:, : len(motif.labels)]].max(axis=1) <= self._caps[-2:][0]
        return Counts(len(copies), records.support(frequent, 0), images, int(hubless.sum()))


@dataclass
class CountByChance:
    rewire: Rewire
    motifs: list[tuple[Motif, bool]]  # with whether to count its images
    allowance: int

    def run(self, worker: Worker, stop: bytearray) -> list[Counts | None]:
        tools = Tools(self.rewire.arrays(worker, stop), self.allowance, stop)
        return [tools.counts(motif, with_images, tools.copies(motif)) for motif, with_images in self.motifs]


def cost_of_a_graph(survey: Survey, candidates: list[Candidate]) -> int:
    """The steps of rewiring once and counting them all."""
    edges = survey.edges_in(survey.relations_of([candidate.motif for candidate in candidates]))
    counting = sum(candidate.cost for candidate in candidates)
    return STEPS_PER_TASK + survey.arc_count + STEPS_PER_REWIRED_EDGE * edges + counting


def count_by_chance(
    survey: Survey, candidates: list[Candidate], purpose: str, graphs: int, pinned: NDArray[np.uint8] | None = None
) -> dict[Candidate, list[Counts]]:
    """Their counts in so many new rewired graphs. A candidate that is too hard to count in one is left out."""
    if not candidates:
        return {}
    motifs = [candidate.motif for candidate in candidates]
    relations, bits = survey.relations_of(motifs), None if pinned is None else np.packbits(pinned)
    rewirings = [Rewire(seed_for(survey.request.seed, purpose, n), relations, bits) for n in range(graphs)]
    allowance = LATER_ALLOWANCES * survey.budget(*ALLOWANCE)
    wanted = [(motif, survey.counts_images(motif)) for motif in motifs]
    rows = run_all(survey.pool, [CountByChance(rewire, wanted, allowance) for rewire in rewirings])
    columns = zip(candidates, zip(*rows, strict=True), strict=True)
    counted = {candidate: list(column) for candidate, column in columns if None not in column}
    cost = graphs * cost_of_a_graph(survey, candidates)
    survey.counters.update(rewirings=graphs, steps=cost, given_up=len(candidates) - len(counted))
    return counted
