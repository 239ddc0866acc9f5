"""Set the counts of a user's own queries against those in rewired graphs."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from numbers import Integral

from fsm.discovery.chance import Rewire, Stopped, label_sets, run_all, seed_for
from fsm.discovery.induced import CountingPlan
from fsm.discovery.request import check_seed
from fsm.discovery.statistics import mean, ratio, rounded, spread
from fsm.matching.answers import MatchAnswer
from fsm.matching.request import MatchOptions, pin_queries
from fsm.running.control import Control
from fsm.running.pool import Pool
from fsm.sharing.options import ShareOptions
from psi.engine.settings import EngineSettings
from psi.errors import InputError
from psi.graph.graph import Graph
from psi.pattern import Pattern, VertexId
from psi.wildcards import derive_graph

REWIRED_BYTES = 1 << 28  # of graphs that wait to be counted


@dataclass(frozen=True)
class Significance(MatchAnswer):
    """A query's count, set against its counts in rewired graphs. Without samples, the figures are None.

    Attributes:
        expected: The mean of those counts.
        spread: Their standard deviation.
        ratio: Of `count` to `expected`. Where that is 0, to 1 / `samples`.
        z_score: By how many standard deviations `count` is above `expected`. None if the counts never varied.
        p_value: The share of all the graphs, the real one included, that have at least `count`. It is not corrected.
        samples: The number of rewired graphs. `complete` is False if it is less than was asked for.
    """

    expected: float | None = None
    spread: float | None = None
    ratio: float | None = None
    z_score: float | None = None
    p_value: float | None = None
    samples: int = 0


@dataclass(frozen=True)
class Comparison:
    """What `--significance` and `--seed` ask for."""

    samples: int
    seed: int
    options: MatchOptions
    sharing: ShareOptions
    counting: bool = True

    def __post_init__(self) -> None:
        if not isinstance(self.samples, Integral) or self.samples < 2:
            raise InputError(f"--significance is {self.samples!r}", "give a number of rewired graphs, 2 or more")
        if not self.counting:
            raise InputError("--significance compares counts", "give --count too")
        if self.options.limit:
            raise InputError("--significance compares whole counts", "leave out --limit")
        check_seed(self.seed)

    def run(
        self,
        graph: Graph,
        patterns: list[Pattern],
        pins: Mapping[VertexId, VertexId] | None,
        threads: int | None,
        control: Control,
    ) -> list[Significance]:
        """`graph` is as it was loaded: each rewired one is derived for the queries' wildcards anew."""

        def derive(plain: Graph) -> Graph:
            return derive_graph(plain, patterns, induced=self.options.induced, unique=self.options.unique)

        def count(derived: Graph, sharing: ShareOptions) -> list[MatchAnswer]:
            own = pin_queries(derived, patterns, pins) if pins and derived is not searched else queries
            with Pool(derived, EngineSettings(), threads, control) as pool:
                return plan.count(pool, own, sharing)

        searched = derive(graph)
        queries = pin_queries(searched, patterns, pins)
        plan = CountingPlan(graph, queries, self.options, may_expand=searched is graph and not pins)
        observed, rows = count(searched, self.sharing), []
        with suppress(Stopped):
            for rewired in self._rewired(graph, threads, control):
                answers = count(derive(rewired), replace(self.sharing, explain=False))
                if control.stop_reason:
                    break
                rows.append([answer.count for answer in answers])
        return [self._compare(answer, [row[answer.query] for row in rows]) for answer in observed]

    def _rewired(self, graph: Graph, threads: int | None, control: Control) -> Iterator[Graph]:
        at_once = max(1, REWIRED_BYTES // (graph.arrays["targets"].nbytes + graph.arrays["hub_bits"].nbytes))
        for first in range(0, self.samples, at_once):
            numbers = range(first, min(first + at_once, self.samples))
            with Pool(graph, EngineSettings(), threads, control) as pool:
                pool.executor.share({"label_sets": label_sets(graph)})
                changes = run_all(pool, [Rewire(seed_for(self.seed, "match", number)) for number in numbers])
            for changed in changes:
                rewired = copy(graph)
                rewired.arrays, rewired.signatures = graph.arrays | changed, {}
                yield rewired

    def _compare(self, answer: MatchAnswer, counts: list[int]) -> Significance:
        if len(counts) < 2:
            return Significance(answer.query, answer.count, False)
        deviation = spread(counts)
        return Significance(
            answer.query,
            answer.count,
            len(counts) == self.samples,
            expected=rounded(mean(counts)),
            spread=rounded(deviation),
            ratio=rounded(ratio(answer.count, counts)),
            z_score=round((answer.count - mean(counts)) / deviation, 2) if deviation else None,
            p_value=rounded((1 + sum(count >= answer.count for count in counts)) / (1 + len(counts))),
            samples=len(counts),
        )
