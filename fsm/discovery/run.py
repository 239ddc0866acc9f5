"""One discovery run: search, test, choose, and measure what was chosen on fresh rewired graphs."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import asdict
from math import log

from fsm.discovery.candidates import Candidate, Motif
from fsm.discovery.chance import Stopped
from fsm.discovery.counting import cost_of_a_graph, count_by_chance
from fsm.discovery.request import DiscoveryRequest
from fsm.discovery.result import DiscoveryResult
from fsm.discovery.search import LEAST_RATIO, Search
from fsm.discovery.selection import Selection, best_first
from fsm.discovery.statistics import mean, p_value, ratio, rounded, spread
from fsm.discovery.survey import Survey
from fsm.findings import Finding
from fsm.mining.space import label_codes
from fsm.patterns import Outcome
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine.settings import EngineSettings
from psi.graph.graph import Graph

SIGNIFICANCE_LEVEL = 0.05
LEAST_SUPPORT_RATIO = 1.05
TEST_STEPS = 2e8, 200  # fixed and for each arc, for the candidates in doubt
FINAL_STEPS = 4e8, 600  # and for the chosen ones
FIRST_GRAPHS, MOST_TEST_GRAPHS = 6, 60
FEWEST_FINAL_GRAPHS, MOST_FINAL_GRAPHS = 16, 200
BEYOND_DOUBT = -10.0  # a corrected log probability that needs no test before the last
HOPELESS = 0.3  # of the evidence that a candidate needs, if its first samples are right
SPARE_FINDINGS = 4  # some of the chosen may fail the last test


class DiscoveryRun:
    def __init__(self, graph: Graph, request: DiscoveryRequest, threads: int | None, control: Control) -> None:
        self.graph, self.request, self.threads, self.control = graph, request, threads, control
        self.on_progress: Callable[[str, int, int], None] = lambda stage, done, total: None
        for label in (*request.require_labels, *request.exclude_labels):
            label_codes(graph, label)
        self._search: Search | None = None
        self._chosen: list[Candidate] = []
        self._is_complete = False

    def result(self) -> DiscoveryResult:
        began = time.perf_counter()
        if self.graph.edge_count:
            with Pool(self.graph, EngineSettings(), self.threads, self.control) as pool, suppress(Stopped):
                self._discover(Survey(pool, self.request))
        else:
            self._is_complete = True
        findings = self._findings(self._search) if self._search else []
        counters = self._search.survey.counters if self._search else {}
        reason = "" if findings else "nothing stands out: no pattern tried is significantly commoner than by chance"
        outcome = Outcome(
            self._is_complete,
            reason if self._is_complete else self.control.stop_reason,
            {**counters, "seconds": time.perf_counter() - began},
        )
        options = {name: value for name, value in asdict(self.request).items() if value}
        description = {
            "graph": self.graph.origin,
            "directed": self.graph.directed,
            "vertices": self.graph.vertex_count,
            "edges": self.graph.edge_count,
            "options": options,
            "searched": self._searched(),
            "uniform_edge_label": len(self.graph.edge_labels) == 1,
        }
        return DiscoveryResult.of(findings, outcome, description)

    def _discover(self, survey: Survey) -> None:
        self._search = search = Search(survey)
        for spent, budget in search.run():
            self.on_progress("searching", min(spent, budget), budget)
        self.on_progress("testing", 0, 3)
        selection = Selection(survey, self._test(survey, self._reportable(search)))
        self._chosen = selection.chosen
        self.on_progress("testing", 1, 3)
        selection.run(self.request.top + SPARE_FINDINGS, survey.budget(*FINAL_STEPS) // FEWEST_FINAL_GRAPHS)
        self.on_progress("testing", 2, 3)
        most = int(MOST_FINAL_GRAPHS * max(self.request.effort, 1))
        graphs = survey.budget(*FINAL_STEPS) // cost_of_a_graph(survey, self._chosen)
        counted = count_by_chance(survey, self._chosen, "final", min(max(graphs, FEWEST_FINAL_GRAPHS), most))
        for candidate, counts in counted.items():
            candidate.by_chance = counts
        self._chosen, self._is_complete = list(counted), True

    def _reportable(self, search: Search) -> list[Candidate]:
        return [
            candidate
            for candidate in search.candidates.values()
            if len(candidate.motif.edges) >= self.request.min_edges
            and search.survey.has_required_labels(candidate.motif)
        ]

    def _test(self, survey: Survey, candidates: list[Candidate]) -> list[Candidate]:
        """Those that are likely to pass the last test. The ones in doubt are first counted in more graphs."""

        def evidence(candidate: Candidate) -> float:
            return -candidate.log_probability(weight=4) / _log_correction(survey, candidate.motif)

        def are_in_doubt(listed: Iterable[Candidate], least_evidence: float) -> list[Candidate]:
            doubtful = (c for c in listed if _log_p(survey, c) >= BEYOND_DOUBT and evidence(c) >= least_evidence)
            return sorted(doubtful, key=evidence, reverse=True)

        doubtful = are_in_doubt(candidates, 0)
        tested: set[Candidate] = set()
        budget = survey.budget(*TEST_STEPS) // 2
        for purpose, fewest, most in ("first", FIRST_GRAPHS, FIRST_GRAPHS), ("second", FIRST_GRAPHS, MOST_TEST_GRAPHS):
            costs = 0
            doubtful = [c for c in doubtful if (costs := costs + fewest * c.cost) <= budget]
            graphs = min(max(budget // cost_of_a_graph(survey, doubtful), fewest), most)
            counted = count_by_chance(survey, doubtful, purpose, graphs)
            for candidate, counts in counted.items():
                candidate.by_chance = [*candidate.by_chance, *counts]
            tested.update(counted)
            doubtful = are_in_doubt(counted, HOPELESS)
        return [
            c for c in candidates if _is_commoner(c) and (evidence(c) >= 1 if c in tested else _log_p(survey, c) < 0)
        ]

    def _findings(self, search: Search) -> list[Finding]:
        survey = search.survey

        def are_apart(one: Motif, other: Motif) -> bool:
            return not set(survey.relations_of([one]).tolist()).intersection(survey.relations_of([other]).tolist())

        # Stopped before any was chosen, the patterns that share no kind of edge cannot repeat one another.
        is_chosen = self._is_complete or self._chosen
        candidates = self._chosen if is_chosen else self._reportable(search)
        significant = [c for c in candidates if _is_commoner(c) and _log_p(survey, c) <= log(SIGNIFICANCE_LEVEL)]
        ordered = best_first(survey, significant, None if is_chosen else are_apart)
        return [self._finding(survey, candidate, place) for place, candidate in enumerate(ordered[: self.request.top])]

    def _finding(self, survey: Survey, candidate: Candidate, place: int) -> Finding:
        graph, motif, supports = self.graph, candidate.motif, candidate.chance_supports
        edges = [(v, u, c >> 1) if c & 1 else (u, v, c >> 1) for u, v, c in motif.edges]
        copies = candidate.sample[:, : len(motif.labels)]
        examples = copies[:: max(1, len(copies) // max(self.request.examples, 1))][: self.request.examples]
        return Finding(
            tuple(graph.vertex_labels[label] for label in motif.labels),
            tuple((u, v, graph.edge_labels[code]) for u, v, code in edges),
            graph.directed,
            id=place,
            parent=None,
            support=candidate.observed.support,
            exact=True,
            examples=tuple(tuple(graph.ids_of(numbers)) for numbers in examples) or None,
            expected=rounded(mean(supports)),
            spread=rounded(spread(supports)),
            ratio=rounded(ratio(candidate.observed.support, supports)),
            p_value=p_value(_log_p(survey, candidate)),
            copies=candidate.observed.copies,
            expected_copies=rounded(mean(candidate.chance_copies)),
            samples=len(supports),
        )

    def _searched(self) -> str:
        if self._search is None:
            return "tried no pattern"
        survey = self._search.survey
        tried, given_up = survey.counters["patterns"], survey.counters["given_up"]
        text = f"tried {tried:,} patterns of up to {survey.max_vertices} vertices"
        text += ", grown from the cycles and paths that a census found surprising"
        text += f"; {given_up:,} were too dear to settle" * (given_up > 0)
        return text + "; a higher effort would try more" * (given_up > 0 or not self._search.is_exhausted)


def _is_commoner(candidate: Candidate) -> bool:
    """In a dense graph nearly every vertex is an image by chance too, so the support may have little room to rise."""
    has_more_copies = candidate.observed.copies >= LEAST_RATIO * mean(candidate.chance_copies)
    return has_more_copies and candidate.observed.support >= LEAST_SUPPORT_RATIO * mean(candidate.chance_supports)


def _log_correction(survey: Survey, motif: Motif) -> float:
    """For each count of each pattern that was tried, or that could have been."""
    return log(3 + survey.counts_images(motif)) + max(survey.log_alternatives(motif), log(survey.counters["patterns"]))


def _log_p(survey: Survey, candidate: Candidate) -> float:
    return candidate.log_probability() + _log_correction(survey, candidate.motif)
