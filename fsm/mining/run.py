"""One mining run, from a request to the patterns to report and how it ended."""

from __future__ import annotations

import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import asdict, dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, Any

from fsm.mining.miner import FrequentBatch, LevelEnd, Miner, MiningLoop, State
from fsm.mining.request import Request
from fsm.mining.selection import Filters, Selected, by_code, every_pattern, recount, strongest
from fsm.mining.shortcuts import Shortcut, patience, shortcuts_for
from fsm.mining.slowdown import Slowdown
from fsm.mining.space import Spaces, label_codes
from fsm.patterns import FrequentPattern, Outcome
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine import records
from psi.engine.settings import EngineSettings
from psi.engine.support import Precision
from psi.errors import InputError
from psi.graph.graph import Graph
from psi.pattern import MAX_PATTERN_VERTICES

if TYPE_CHECKING:
    from fsm.mining.checkpoint import Checkpoints

DEFAULT_DOMAIN_MEMORY = 1024  # MB
DEFAULT_CHECKPOINT_INTERVAL = 300.0


@dataclass(frozen=True)
class Resources:
    """What a run may use. None of it changes the output of a complete run."""

    threads: int | None = None
    domain_memory: float = DEFAULT_DOMAIN_MEMORY
    checkpoint: str | PathLike[str] | None = None
    checkpoint_interval: float = DEFAULT_CHECKPOINT_INTERVAL

    def __post_init__(self) -> None:
        if not 0 <= self.domain_memory < 1e12:
            raise InputError(f"the domain memory is {self.domain_memory}", "give a number of megabytes, 0 or more")


class MiningRun:
    """Checks the request at once; mines as `selections` or `patterns` is consumed, and then sets `outcome`."""

    _miner: MiningLoop

    def __init__(
        self, graph: Graph, request: Request, settings: EngineSettings, resources: Resources, control: Control
    ) -> None:
        self.graph = graph
        self.request = request
        self.settings = settings
        self.resources = resources
        self.control = control
        self._shortcuts = shortcuts_for(request, settings.rules_off)
        self._spaces = Spaces(graph, request, self._shortcuts)
        self._measure = replace(self._spaces.measure, induced=request.induced)  # the one that is reported
        self.threshold = self._spaces.lowest_threshold
        self.on_progress: Callable[[int, int, int, int], None] = lambda edges, done, total, found: None
        self.outcome = Outcome(complete=False, reason="the run was not finished", statistics={})
        for label in request.require_labels:
            label_codes(graph, label)
        self._checkpoints = self._open_checkpoints()
        self._resumed = self._checkpoints.load() if self._checkpoints else None
        if self._resumed and (shortcuts := self._shortcuts.after(self._resumed.shortcuts)) != self._shortcuts:
            self._shortcuts, self._spaces = shortcuts, Spaces(graph, request, shortcuts)
        self._slowdown = Slowdown(request)
        self._reached_size_limit = False
        self._lacks_details = self._can_resume = False

    @property
    def description(self) -> dict[str, Any]:
        """What a result records of the run."""
        request, graph = self.request, self.graph
        options = {name: value for name, value in asdict(request).items() if value and name != "support"}
        options |= {} if request.pivot_label is None else {"pivot_label": request.pivot_label}  # 0 is a label too
        return {"graph": graph.origin, "support": self.threshold, "directed": graph.directed, "options": options}

    def selections(self) -> Generator[Selected, None, None]:
        began, reported, cut_short = time.perf_counter(), 0, False
        with ExitStack() as held:
            if self._checkpoints:
                held.callback(self._checkpoints.close)
            self._pool = held.enter_context(Pool(self.graph, self.settings, self.resources.threads, self.control))
            for selected in self._found():
                room = len(selected) if self.request.max_patterns is None else self.request.max_patterns - reported
                cut_short = len(selected) > room
                reported += min(room, len(selected))
                yield selected.take(slice(room))
                if cut_short:
                    break
            if self._checkpoints:
                self._pool.drain()
                self._save()
                self._can_resume = self._checkpoints.is_open
            statistics = {**self._pool.statistics, "seconds": time.perf_counter() - began}
        reason = f"stopped at the limit of {reported:,} patterns" if cut_short else self._why_incomplete()
        self.outcome = Outcome(not reason, reason or ("" if reported else self._why_empty()), statistics)

    def patterns(self) -> Generator[FrequentPattern, None, Outcome]:
        selections = self.selections()
        try:
            for selected in selections:
                yield from self.describe(selected)
        finally:
            selections.close()
        return self.outcome

    def describe(self, selected: Selected) -> Iterator[FrequentPattern]:
        """The patterns in the user's labels, with their occurrences if those were asked for. Call it during the run."""
        patterns = (self._pattern(selected, place) for place in range(len(selected)))
        if not (self.request.occurrences or self.request.examples):
            return patterns
        from fsm.mining.occurrences import locate

        return self._with_places(patterns, locate(self._pool, selected, self.request, self._measure))

    def _with_places(self, patterns: Iterator[FrequentPattern], places: Iterator[Any]) -> Iterator[FrequentPattern]:
        for pattern in patterns:
            place = next(places, None)
            self._lacks_details |= place is None
            yield pattern if place is None else replace(pattern, **place)

    def _pattern(self, selected: Selected, place: int) -> FrequentPattern:
        labels, edges, root = records.unpack(selected.batch, selected.starts[place])
        vertex_labels, edge_labels, parent = (
            self.graph.vertex_labels,
            self.graph.edge_labels,
            int(selected.parents[place]),
        )
        return FrequentPattern(
            tuple([vertex_labels[label] for label in labels]),
            tuple([(v, u, edge_labels[c >> 1]) if c & 1 else (u, v, edge_labels[c >> 1]) for u, v, c in edges]),
            self.graph.directed,
            id=int(selected.ids[place]),
            parent=None if parent < 0 else parent,
            support=records.support(selected.batch, selected.starts[place]),
            exact=not self.request.bounds_only,
            pivot=None if root < 0 else root,
        )

    def _found(self) -> Iterable[Selected]:
        memory_limit = int(self.resources.domain_memory * 1e6)
        resumed, self._resumed = self._resumed, None
        if self._shortcuts & Shortcut.BEST_FIRST:
            return self._best_first(memory_limit, resumed)
        stream = self._by_level(memory_limit, resumed)
        return strongest(stream, self.request.top) if self.request.top else stream

    def _best_first(self, memory_limit: int, resumed: State | None) -> Iterator[Selected]:
        from fsm.mining.best_first import BestFirst

        self._miner = miner = BestFirst(self._pool, self._spaces, self.request, self._measure, memory_limit, resumed)
        yield from miner.run(self._take_turn)
        self._reached_size_limit = self._wants_larger() and miner.most_vertices == MAX_PATTERN_VERTICES

    def _by_level(self, memory_limit: int, resumed: State | None) -> Iterator[Selected]:
        request, has_presumed = self.request, bool(self._shortcuts & Shortcut.PRESUME)
        precision = first_precision = Precision.BOUND if request.bounds_only else Precision.EXACT
        if request.induced:
            first_precision = Precision.BOUND
        elif has_presumed and request.maximal and not request.bounds_only:
            first_precision = Precision.EXACT_IF_NEAR
        self._miner = miner = Miner(
            self._pool,
            self._spaces.at(self.threshold),
            self.threshold,
            first_precision,
            memory_limit,
            keeps_history=self._checkpoints is not None,
            resumed=resumed,
            patience=patience(request, self.control) if has_presumed else 0,
        )
        found = self._watch_size(miner.run(self._take_turn))
        is_held = request.closed or request.maximal or has_presumed
        stream = Filters(self.graph, request).apply(self._held(found, miner) if is_held else every_pattern(found))
        stream = self._induced(stream, precision) if request.induced else stream
        return by_code(stream) if self._spaces.is_anchored else filter(None, stream)

    def _held(self, stream: Iterator[FrequentBatch | LevelEnd], miner: Miner) -> Iterator[Selected | None]:
        from fsm.mining.held_levels import HeldLevels

        held = HeldLevels(miner, self.request, bool(self._shortcuts & Shortcut.PRESUME), self._take_turn)
        yield from held.select(stream)
        self._lacks_details |= held.was_stopped

    def _induced(self, stream: Iterator[Selected | None], precision: int) -> Iterator[Selected | None]:
        """The plain support bounds the induced one, which is not anti-monotone: mine by the first, and recount."""
        for selected in stream:
            if selected is not None:
                selected = recount(self._pool, selected, self._measure, self.threshold, precision)
                self._lacks_details |= bool(self.control.stop_reason)
            if selected is None or len(selected):
                yield selected

    def _watch_size(self, stream: Iterator[FrequentBatch | LevelEnd]) -> Iterator[FrequentBatch | LevelEnd]:
        for item in stream:
            if isinstance(item, LevelEnd) and self._wants_larger(item.edges):
                self._reached_size_limit |= item.level.most_vertices() == MAX_PATTERN_VERTICES
            yield item

    def _wants_larger(self, edges: int = MAX_PATTERN_VERTICES - 1) -> bool:
        """Whether the request allows a pattern with the most vertices supported, and so many edges, another vertex."""
        vertices, most_edges = self.request.max_vertices, self.request.max_edges
        return (vertices is None or vertices > MAX_PATTERN_VERTICES) and (most_edges is None or most_edges > edges)

    def _take_turn(self) -> None:
        self.on_progress(*self._miner.progress())
        self._slowdown.watch(self._miner.edges)
        if self._checkpoints and self._checkpoints.is_due:
            self._save()

    def _save(self) -> None:
        if self._checkpoints:
            self._checkpoints.save(replace(self._miner.snapshot(), shortcuts=self._shortcuts))

    def _open_checkpoints(self) -> Checkpoints | None:
        if self.resources.checkpoint is None:
            return None
        from fsm.mining.checkpoint import Checkpoints

        deciding = [
            "top",
            "max_vertices",
            "max_edges",
            "bounds_only",
            "exclude_labels",
            "pivot_label",
            "per_graph",
            "induced",
        ]
        if self.request.top:  # then the filters decide where it ends
            deciding += ["min_edges", "closed", "maximal", "require_labels"]
        else:
            deciding += ["require_labels"] if self._shortcuts & Shortcut.CONFINE else []
        options: dict[str, Any] = {"--support": self.threshold}
        for name in deciding:
            value = getattr(self.request, name)
            text = ", ".join(sorted(map(str, value))) if isinstance(value, tuple) else str(value)
            flag = "--" + name.removesuffix("s" if name.endswith("labels") else "").replace("_", "-")
            options[flag] = value if value is None or isinstance(value, bool) else text
        folder, interval = self.resources.checkpoint, self.resources.checkpoint_interval
        return Checkpoints(folder, interval, self.graph, options, self.request.maximal)

    def _why_incomplete(self) -> str:
        if not self._miner.is_complete or self._lacks_details:
            resume = f"; run the same command to go on from {self.resources.checkpoint}" if self._can_resume else ""
            return self.control.stop_reason + resume
        if self._reached_size_limit:
            limit = MAX_PATTERN_VERTICES
            return f"some frequent patterns have {limit} vertices, the most supported, so larger ones may be missing"
        return ""

    def _why_empty(self) -> str:
        if self._shortcuts & Shortcut.CONFINE and self._spaces.best_edge >= self.threshold:
            return f"no pattern with support {self.threshold:,} passes --require-label and the other filters"
        if self._miner.found and self.request.induced:
            return f"{self._miner.found:,} patterns are frequent, but none passes --induced and the filters"
        if self._miner.found:
            return f"{self._miner.found:,} patterns are frequent, but none passes the filters"
        if not (best_edge := self._spaces.best_edge):
            return "no pattern is frequent: the graph has no edge that a pattern could use"
        return f"no pattern has support {self.threshold:,}: the best single edge has support {best_edge:,}"
