"""Choose the candidates that each say something new.

The edges of a chosen finding are *pinned*: later rewirings leave them where they are. A candidate that those rewirings
give nearly as often as the graph does is explained by the findings before it.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from math import log

import numpy as np
from numpy.typing import NDArray

from fsm.discovery.candidates import Candidate, Counts, Motif
from fsm.discovery.chance import run_all
from fsm.discovery.counting import ALLOWANCE, LATER_ALLOWANCES, Tools, cost_of_a_graph, count_by_chance
from fsm.discovery.ears import find_ears
from fsm.discovery.statistics import mean
from fsm.discovery.survey import Survey
from fsm.running.worker import Worker

SELECTION_STEPS = 3e8, 600  # fixed and for each arc
ROUNDS_IN_BUDGET = 30
RETESTED_AT_ONCE = 6
PROMOTED_AT_ONCE = 24
LEAST_FREE_COPIES = 8  # fewer could not show their ears
FEWEST_GRAPHS, MOST_GRAPHS = 2, 24  # for one retest
HUB_DISCOUNT = 10  # images that crowd round hubs count for less than disjoint copies
WHOLE_SHARE = 1 / 8  # of the copies of a part, which may be a part of several: then the whole goes first
KEEPS_COPIES = 0.85  # an extension that keeps this share of a candidate's surprising copies goes before it
SIMPLER_KEEPS = 0.5  # as does a smaller pattern of the same kinds of edge that has this share
ALL_PINNED = 0.9  # of its sampled copies: then it is explained, without a retest
NEWLY_PINNED = 0.05  # of their edges: then it needs a retest
MOSTLY_NEW = 0.5  # of its excess over chance
PARTLY_NEW = 0.12  # enough if the rest lies in whole structures, and this part is significant alone
SAME_TOPICS = 0.2  # the weight left to a candidate by each finding about the same labels
SAME_SHAPE = 0.05  # and by one that differs only in its vertices' labels


@dataclass
class Cover:
    motif: Motif
    allowance: int

    def run(self, worker: Worker, stop: bytearray) -> tuple[NDArray[np.uint8], int]:
        """The arcs in its copies, as packed bits, and the steps taken."""
        finder = Tools(worker.arrays, self.allowance, stop).finder
        covered = np.zeros(len(worker.arrays["targets"]), np.uint8)
        finder.cover(self.motif.record, self.motif.unlike_edges(), covered, self.allowance, stop)
        return np.packbits(covered), finder.steps


@dataclass
class IsWhole:
    motif: Motif
    copies: NDArray[np.int64]
    purity: float
    room: int

    def run(self, worker: Worker, stop: bytearray) -> tuple[bool, int]:
        ranks = worker.arrays["ranks"][self.copies]
        ears = find_ears(worker, self.motif, ranks, ranks, self.room, stop)
        return ears.leave_whole(self.purity), ears.steps


class Selection:
    """`chosen` holds the findings so far, also after a stop."""

    def __init__(self, survey: Survey, candidates: list[Candidate]) -> None:
        self.survey = survey
        self.chosen: list[Candidate] = []
        self._weights = {candidate: _precedence(candidate) for candidate in candidates}  # of those still in question
        self._pinned = np.zeros(len(survey.graph.arrays["targets"]), np.uint8)
        self._pinned_at_test = dict.fromkeys(candidates, 0.0)
        self._rounds = 0

    def run(self, wanted: int, most_cost: int) -> None:
        """Choose so many, within a total of steps for counting them in one graph."""
        counters, budget = self.survey.counters, self.survey.budget(*SELECTION_STEPS)
        limit = counters["steps"] + budget
        while self._weights and len(self.chosen) < wanted:
            queue = sorted(self._weights, key=lambda c: (not c.motif.has_cycle, -self._weights[c]))
            best = self._whole_around(queue[0]) or self._best_form(queue[0])
            is_stale = self._is_stale(best)
            if best.cost > most_cost or (is_stale and counters["steps"] >= limit):
                del self._weights[best]
                counters.update(given_up=1)
            elif is_stale:
                stale = filter(self._is_stale, dict.fromkeys([best, *queue]))
                self._retest(list(islice(stale, RETESTED_AT_ONCE)), budget // ROUNDS_IN_BUDGET)
            else:
                self._choose(best)
                most_cost -= best.cost

    def _whole_around(self, part: Candidate) -> Candidate | None:
        """The whole structure that it is, or could be a part of.

        That is the commonest, since a larger one may just have an ear by chance. But among edges all of one
        kind, chance hides real ears, so there it is the largest.
        """
        least = min(max(WHOLE_SHARE * part.excess, LEAST_FREE_COPIES), KEEPS_COPIES * part.excess)
        wholes = [
            whole
            for whole in self._weights
            if whole.is_whole and whole.excess >= least and whole.motif.kinds >= part.motif.kinds
            if whole is part or len(whole.motif.edges) > len(part.motif.edges)
        ]
        if not wholes:
            return None
        commonest = part if part.is_whole else max(wholes, key=lambda whole: (whole.excess, -len(whole.motif.edges)))
        if len(commonest.motif.kinds) > 1:
            return commonest
        return max((whole for whole in wholes if len(whole.motif.kinds) == 1), key=lambda c: len(c.motif.edges))

    def _best_form(self, candidate: Candidate) -> Candidate:
        """Of the candidate, its simpler likes, and the extensions that nearly all their copies are in.

        More kinds of edge say more, as do more edges among the same vertices. More of the same says nothing.
        """
        likes = (c for c in self._weights if c.motif.kinds == candidate.motif.kinds and c.motif.has_cycle)
        near = (c for c in likes if c.excess >= SIMPLER_KEEPS * candidate.excess)
        forms = [min([candidate, *near], key=lambda c: len(c.motif.labels))]
        for part in forms:
            forms += [c for c in part.extensions if c.excess >= KEEPS_COPIES * forms[0].excess and c not in forms]

        def merit(form: Candidate) -> tuple[int, ...]:
            return len(form.motif.kinds), -len(form.motif.labels), len(form.motif.edges)

        return max((form for form in forms if form in self._weights), key=merit)

    def _pins(self, candidate: Candidate) -> NDArray[np.uint8]:
        """By sampled copy and edge."""
        return self._pinned[candidate.sample[:, len(candidate.motif.labels) :]]

    def _is_stale(self, candidate: Candidate) -> bool:
        return bool(self._pins(candidate).mean() > self._pinned_at_test[candidate] + NEWLY_PINNED)

    def _choose(self, finding: Candidate) -> None:
        self.chosen.append(finding)
        del self._weights[finding]
        allowance = LATER_ALLOWANCES * self.survey.budget(*ALLOWANCE)
        ((covered, steps),) = run_all(self.survey.pool, [Cover(finding.motif, allowance)])
        self.survey.counters.update(steps=steps)
        self._pinned |= np.unpackbits(covered, count=len(self._pinned))
        self._weights = {
            candidate: weight * _unlikeness(self.survey, candidate.motif, finding.motif)
            for candidate, weight in self._weights.items()
            if not (self._repeats(candidate) or _are_synonyms(self.survey, candidate.motif, finding.motif))
        }
        if finding.is_whole:
            self._promote_parts()

    def _promote_parts(self) -> None:
        """A part of a whole structure may also be one itself, in its copies that lie elsewhere."""
        tasks: dict[Candidate, IsWhole] = {}
        for part in sorted(self._weights, key=lambda c: -self._weights[c]):
            if part.is_whole or not part.motif.has_cycle or not self._is_stale(part) or len(tasks) == PROMOTED_AT_ONCE:
                continue
            size, is_free = len(part.motif.labels), ~self._pins(part).any(axis=1)
            if (excess := part.excess - (1 - is_free.mean()) * part.observed.copies) >= LEAST_FREE_COPIES:
                purity = excess / (is_free.mean() * part.observed.copies)
                tasks[part] = IsWhole(part.motif, part.sample[is_free, :size], purity, self.survey.max_vertices - size)
        for part, (is_whole, steps) in zip(tasks, run_all(self.survey.pool, list(tasks.values())), strict=True):
            self.survey.counters.update(steps=steps)
            part.is_whole = bool(is_whole)

    def _repeats(self, candidate: Candidate) -> bool:
        """Whether one of its cycles lies within the findings. Its other cycles are candidates of their own."""
        pins = self._pins(candidate)
        is_within = pins.all(axis=1).mean() >= ALL_PINNED
        return bool(is_within) or candidate.motif.has_cycle_among((pins.mean(axis=0) >= ALL_PINNED).tolist())

    def _retest(self, candidates: list[Candidate], steps: int) -> None:
        graphs = min(max(steps // cost_of_a_graph(self.survey, candidates), FEWEST_GRAPHS), MOST_GRAPHS)
        self._rounds += 1
        counted = count_by_chance(self.survey, candidates, f"retest {self._rounds}", graphs, self._pinned)
        for candidate in candidates:
            self._pinned_at_test[candidate] = float(self._pins(candidate).mean())
            if candidate not in counted or not self._is_new(candidate, counted[candidate]):
                del self._weights[candidate]

    def _is_new(self, candidate: Candidate, given_findings: list[Counts]) -> bool:
        plain, given = np.mean(candidate.by_chance, axis=0), np.mean(given_findings, axis=0)
        explained = np.maximum(given - plain, 0)
        new_shares = 1 - explained / np.maximum(candidate.observed - plain, 1e-9)
        if new_shares[: 3 if candidate.observed.images else 2].clip(0).mean() >= MOSTLY_NEW:
            return True
        relations = set(self.survey.relations_of([candidate.motif]).tolist())
        related = [c for c in self.chosen if relations.intersection(self.survey.relations_of([c.motif]).tolist())]
        evidence = candidate.log_probability(weight=4, less=tuple(explained))
        is_significant = evidence + self.survey.log_alternatives(candidate.motif) < 0
        return new_shares[0] >= PARTLY_NEW and is_significant and all(finding.is_whole for finding in related)


def _precedence(candidate: Candidate) -> float:
    """Many copies, few of them by chance. That favours small patterns, which explain most.

    Where hubs leave room for few disjoint copies, the images show how much of the graph it covers.
    """
    copies, _, images, _ = candidate.observed
    by_images = max(images - mean([counts.images for counts in candidate.by_chance]), 0) ** 2 / max(images, 1)
    return max(max(candidate.excess, 0) ** 2 / copies, by_images / len(candidate.motif.labels) / HUB_DISCOUNT)


def _unlikeness(survey: Survey, one: Motif, other: Motif) -> float:
    """A factor, near 0 for motifs that a reader would find alike although their copies lie apart."""
    mine, theirs = survey.topics(one), survey.topics(other)
    if len(survey.graph.edge_labels) > 1 and mine == theirs and _shape_of(one) == _shape_of(other):
        return SAME_SHAPE
    return 1 - (1 - SAME_TOPICS) * (len(mine & theirs) / len(mine | theirs)) ** 2


def _are_synonyms(survey: Survey, one: Motif, other: Motif) -> bool:
    """Whether the same edge labels join vertex labels that go together, such as a city and a capital."""
    if len(survey.graph.edge_labels) == 1 or survey.topics(one) != survey.topics(other):
        return False
    group_of = survey.graph.arrays["group_of"].tolist()
    return _shape_of(one, group_of.__getitem__) == _shape_of(other, group_of.__getitem__)


def _shape_of(motif: Motif, relabel: Callable[[int], int] = lambda label: 0) -> int:
    return Motif(tuple(map(relabel, motif.labels)), motif.edges, motif.directed).key


def _strength(candidate: Candidate) -> float:
    """The log likelihood ratio of its copies."""
    copies, expected = candidate.observed.copies, max(mean(candidate.chance_copies), 0.5)
    return copies * log(copies / expected) - copies + expected


def best_first(
    survey: Survey, candidates: list[Candidate], compatible: Callable[[Motif, Motif], bool] | None = None
) -> list[Candidate]:
    """By strength, with each put back for its likeness to those before it, and left out unless `compatible`."""
    weights, ordered = {candidate: _strength(candidate) for candidate in candidates}, []
    while weights:
        ordered.append(best := max(weights, key=weights.__getitem__))
        weights = {
            candidate: weight * _unlikeness(survey, candidate.motif, best.motif)
            for candidate, weight in weights.items()
            if candidate is not best and (compatible is None or compatible(candidate.motif, best.motif))
        }
    return ordered
