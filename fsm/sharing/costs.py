"""Estimate the time of a search, with and without cached parts, from samples of its partial embeddings."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations

from fsm.sharing.plans import Part, Setting, Step
from fsm.sharing.subpatterns import Subpattern, around, core_of, everything, members, outline_of, restrict, set_of
from psi.sharing.builder import MOST_EMBEDDINGS
from psi.sharing.isomorphs import Isomorphs
from psi.sharing.sample import Sample

# Rough seconds. Routes are compared by them, and a saving is weighed against the time of planning.
ASSIGNMENT = 50e-9
ROW_ITEM = 3e-9  # intersecting
LOOKUP = 25e-9  # joining: one level of a trie
TAIL_VERTEX = 30e-9
SORTING = 250e-9  # of one embedding into a trie
CLOSING_CHANCE = 0.1  # that a neighbour of one vertex is also a neighbour of another; only to guess an order


class Descent:
    """A query's search, simulated one vertex at a time."""

    def __init__(self, costs: Costs, pattern: Subpattern) -> None:
        self.order: list[int] = []
        self.counts: list[float] = []  # of the embeddings of each prefix
        self.outline = outline_of(pattern)
        self.rest = everything(self.outline)
        self._labels, self._sample = pattern.labels, costs.empty_sample
        self._arcs: list[list[tuple[int, int]]] = [[] for _ in pattern.labels]  # (target, channel)
        self._inward: list[list[tuple[int, int]]] = [[] for _ in pattern.labels]  # (assigned column, channel)
        for source, target, channel in pattern.edges:
            self._arcs[source].append((target, channel))
            self._arcs[target].append((source, channel ^ costs.directed))

    def assign(self, vertex: int, supplied: int = 0) -> float:
        """Returns the seconds that one such assignment takes. It narrows no `supplied` vertex."""
        column, items = len(self.order), 0.0
        self._sample = self._sample.extended(self._labels[vertex], tuple(sorted(self._inward[vertex])))
        self.order.append(vertex)
        self.counts.append(self._sample.count)
        self.rest &= ~(1 << vertex)
        for target, channel in self._arcs[vertex]:
            self._inward[target].append((column, channel))
            if (self.rest & ~supplied) >> target & 1:
                items += self._sample.mean_row(column, self._labels[target], channel)
        return ASSIGNMENT + ROW_ITEM * items

    def choose_vertex(self, among: int) -> int:
        """As the search does: few options and many edges first."""
        options = among & around(self.outline, everything(self.outline) & ~self.rest) or among
        return min(members(options), key=self._rank)

    @property
    def is_at_tail(self) -> bool:
        return not any(self.outline[v] & self.rest for v in members(self.rest))

    def _rank(self, vertex: int) -> float:
        label, onward = self._labels[vertex], (self.outline[vertex] & self.rest).bit_count()
        rows = [self._sample.mean_row(column, label, channel) for column, channel in self._inward[vertex]]
        if not rows:
            return self._sample.extended(label, ()).count / (onward * onward + 1e-10)
        return min(rows) * CLOSING_CHANCE ** (len(rows) - 1) / (onward + 1e-10)


class Costs:
    """The estimates for one cluster, which share their samples."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.directed = setting.graph.directed
        self.empty_sample = Sample(setting.graph.layout)
        self._classes = Isomorphs(self.directed)
        self._orders: dict[int, list[int]] = {}  # by class: its representative's vertices, in the order of the levels
        self._turns = Isomorphs(self.directed)  # of parts with marked levels
        self._best_turns: dict[tuple[Subpattern, int], list[int]] = {}
        self._parts: dict[Subpattern, Part] = {}

    def join_step(self, query: Subpattern, vertices: int, key: int) -> Step:
        """The join with the part that some vertices induce, whose `key` vertices are already assigned."""
        chosen = members(vertices)
        piece = restrict(query, chosen, self.directed)
        marked = tuple(2 * query.labels[v] + (key >> v & 1) for v in chosen)
        number, images = self._classes.classify(Subpattern(marked, piece.edges))
        if number not in self._orders:  # the piece is its class's representative
            self._orders[number] = self._order_levels(piece, sum((mark & 1) << v for v, mark in enumerate(marked)))
        levels = tuple(chosen[images[v]] for v in self._orders[number])
        pattern = restrict(query, levels, self.directed)
        if pattern not in self._parts:
            self._parts[pattern] = self._measure(pattern)
        return Step(self._parts[pattern], levels if key else self._turn(query, pattern, levels))

    def seconds(self, query: Subpattern, steps: Sequence[Step] = ()) -> float:
        """To count a query's embeddings, beginning with some steps."""
        descent, seconds = Descent(self, query), 0.0
        supplied = _supplied_by(steps)
        for part, vertices in steps:
            drawn = [v for v in vertices if descent.rest >> v & 1]
            if part:
                seconds += LOOKUP * (len(vertices) - len(drawn)) * (descent.counts or [0])[-1]
            each = [descent.assign(v, supplied) for v in drawn]
            for cost, count in zip(each, descent.counts[-len(drawn) :], strict=True):
                # A trie holds no dead ends, so no level has more nodes than the last.
                seconds += (cost + LOOKUP) * min(count, descent.counts[-1]) if part else cost * count
        while descent.rest and (self.setting.induced or not descent.is_at_tail):
            seconds += descent.assign(descent.choose_vertex(descent.rest)) * descent.counts[-1]
        seconds += TAIL_VERTEX * descent.rest.bit_count() * descent.counts[-1]
        cycles = core_of(descent.outline, everything(descent.outline)) or everything(descent.outline)
        return seconds / self._classes.count_lookalikes(query, members(cycles))  # the search breaks symmetries

    def _turn(self, query: Subpattern, pattern: Subpattern, levels: tuple[int, ...]) -> tuple[int, ...]:
        """Use a symmetry of the part to bring the vertices with edges out of it to high levels, where nodes are few."""
        outline, size = outline_of(query), len(levels)
        exits = [level for level, v in enumerate(levels) if outline[v] & ~set_of(levels)][:2]

        def classify(marked: Sequence[int]) -> tuple[int, list[int]]:
            marks = [marked.index(level) + 1 if level in marked else 0 for level in range(size)]
            return self._turns.classify(
                ([3 * a + b for a, b in zip(pattern.labels, marks, strict=True)], pattern.edges)
            )

        kind, images = classify(exits)
        if (pattern, kind) not in self._best_turns:
            trials = map(classify, sorted(permutations(range(size), len(exits)), key=lambda t: max(t, default=0)))
            self._best_turns[pattern, kind] = next((own for other, own in trials if other == kind), images)
        return tuple(levels[image] for _, image in sorted(zip(self._best_turns[pattern, kind], images, strict=True)))

    def _order_levels(self, piece: Subpattern, key: int) -> list[int]:
        descent = Descent(self, piece)
        while descent.rest:
            descent.assign(descent.choose_vertex(descent.rest & key or descent.rest))
        return descent.order

    def _measure(self, pattern: Subpattern) -> Part:
        descent = Descent(self, pattern)
        seconds = sum(descent.assign(v) * descent.counts[-1] for v in range(len(pattern.labels)))
        seconds /= self._classes.count_lookalikes(pattern, descent.order)
        seconds += SORTING * descent.counts[-1]
        seconds *= max(1, self.setting.slots / 2)  # one thread builds it, and many others may have to wait
        *inner, embeddings = descent.counts
        size = 4 * embeddings + sum(8 * min(count, embeddings) for count in inner)
        size += 8 * len(pattern.labels) * embeddings  # while it is built
        return Part(pattern, embeddings, size, seconds if embeddings <= MOST_EMBEDDINGS else float("inf"))


def _supplied_by(steps: Sequence[Step]) -> int:
    assigned = supplied = 0
    for part, vertices in steps:
        supplied |= set_of(vertices) & ~assigned if part else 0
        assigned |= set_of(vertices)
    return supplied
