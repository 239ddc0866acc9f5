"""What every step of a discovery run shares: the graph as the census reads it, two rewired graphs, and the limits."""

from __future__ import annotations

from collections import Counter
from math import comb, log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fsm.discovery.candidates import Motif
from fsm.discovery.chance import CHANGED_ARRAYS, Rewire, label_rows, label_sets, run_all, seed_for
from fsm.discovery.request import DEFAULT_MAX_VERTICES, DiscoveryRequest
from fsm.mining.space import label_codes
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.discovery.census import Census
from psi.discovery.rewiring import arc_sources
from psi.graph.graph import Arrays
from psi.pattern import MAX_PATTERN_VERTICES

SCOUTS = 2  # the rewired graphs that guide the search. Graph 0 is the real one, and they follow
LEAST_COPIES = 3
DEGREE_QUANTILES = (0.25, 0.5, 0.75, 1)  # of the arcs: copies are sought among the vertices of low degree first
SIMPLE_VERTICES, SIMPLE_NATS = 4, 12
MOST_EDGES_FOR_IMAGES = 60_000
CACHED_ARCS = 2_000_000
CONNECTED_GRAPHS = {2: 1, 3: 2, 4: 6, 5: 21, 6: 112, 7: 853, 8: 11117}  # by their number of vertices


class Survey:
    """Making one shares its arrays with the pool's workers."""

    def __init__(self, pool: Pool, request: DiscoveryRequest) -> None:
        self.pool, self.graph, self.request = pool, pool.graph, request
        self.max_vertices = min(request.max_vertices or DEFAULT_MAX_VERTICES, MAX_PATTERN_VERTICES)
        self.max_edges = request.max_edges or comb(MAX_PATTERN_VERTICES, 2)
        self.arc_count = 2 * self.graph.edge_count
        self.counters: Counter[str] = Counter()
        self._required = [label_codes(self.graph, label) for label in request.require_labels]
        ends = zip(*(self.graph.relation_column(f"{end}_group").tolist() for end in ("source", "target")), strict=True)
        self._relations: dict[tuple[int, int], dict[int, int]] = {}
        for number, (groups, channel) in enumerate(zip(ends, self._column("channel").tolist(), strict=True)):
            self._relations.setdefault(groups, {})[channel] = number
        self._share_arrays()

    def budget(self, fixed: float, per_arc: float) -> int:
        """In steps, of ten to twenty nanoseconds each. In a large graph they miss the cache, and so cost double."""
        arcs = max(min(self.arc_count, CACHED_ARCS), self.arc_count // 2)
        return int(self.request.effort * (fixed + per_arc * arcs))

    def fits(self, motif: Motif) -> bool:
        return len(motif.labels) <= self.max_vertices and len(motif.edges) <= self.max_edges

    def has_required_labels(self, motif: Motif) -> bool:
        edge_codes = {channel >> 1 for *_, channel in motif.edges}
        return all(vertex in motif.labels or edge in edge_codes for vertex, edge in self._required)

    def relations_of(self, motifs: list[Motif]) -> NDArray[np.int64]:
        """One of each pair of relations that the motifs use."""
        used = np.array([self._channels(m, u, v)[channel] for m in motifs for u, v, channel in m.edges], np.int64)
        return np.unique(np.minimum(used, self._column("reverse")[used]))

    def edges_in(self, relations: NDArray[np.int64]) -> int:
        return int(self._column("arc_count")[relations].sum())

    def counts_images(self, motif: Motif) -> bool:
        """A few hubs cap both support and copies. Few motifs are this simple, so few can mislead by their images."""
        is_simple = len(motif.labels) <= SIMPLE_VERTICES and self.log_alternatives(motif) <= SIMPLE_NATS
        return is_simple and self.edges_in(self.relations_of([motif])) <= MOST_EDGES_FOR_IMAGES

    def topics(self, motif: Motif) -> frozenset[int]:
        """What a reader would say that it is about: its edge labels if the graph has several, or else its vertices'."""
        if len(self.graph.edge_labels) > 1:
            return frozenset(channel >> 1 for *_, channel in motif.edges)
        return frozenset(motif.labels)

    def log_alternatives(self, motif: Motif) -> float:
        """The length of a prefix code for the motif, in nats.

        By Kraft's inequality, these factors correct for all patterns at once. That holds however the search chose.
        """
        size = len(motif.labels)
        shapes = log(CONNECTED_GRAPHS[size]) if size in CONNECTED_GRAPHS else comb(size, 2) * log(2)
        choices = [len(self._channels(motif, u, v)) for u, v, _ in motif.edges]
        channels = sum(log(2 * count) for count in choices if count > 1)  # which one, and whether another follows
        return log(size * (size - 1)) + shapes + channels + sum(self._label_costs[label] for label in motif.labels)

    def _channels(self, motif: Motif, u: int, v: int) -> dict[int, int]:
        group_of = self.graph.arrays["group_of"]
        return self._relations[int(group_of[motif.labels[u]]), int(group_of[motif.labels[v]])]

    def _column(self, field: str) -> NDArray[np.int64]:
        return self.graph.relation_column(field)

    def _by_arc(self, values: NDArray[Any]) -> NDArray[np.int32]:
        return np.repeat(values.astype(np.int32), self._column("arc_count"))

    def _share_arrays(self) -> None:
        """The census reads each vertex's arcs together, which the layout keeps apart by relation."""
        graph, share = self.graph, self.pool.executor.share
        source_bases, target_bases = (
            self._by_arc(graph.arrays["group_start"][self._column(f"{end}_group")]) for end in ("source", "target")
        )
        sources, channels = arc_sources(graph.layout) + source_bases, self._by_arc(self._column("channel"))
        numbers, labels, is_usable = self._usable(sources, graph.arrays["targets"][: len(sources)] + target_bases)
        degrees = np.bincount(sources[is_usable], minlength=graph.vertex_count)
        order = np.argsort(degrees, kind="stable")
        ranks = np.empty(len(order), np.int64)
        ranks[order] = np.arange(1, len(order) + 1)  # rank 0 is a stand-in with no arcs
        first_arc = np.concatenate([[0, 0], np.cumsum(degrees[order])])
        by_rank = np.lexsort((labels, ranks[numbers]))
        caps = degrees[order][np.searchsorted(first_arc[2:], np.multiply(DEGREE_QUANTILES, first_arc[-1]))]
        ends = np.bincount(labels, degrees[numbers], len(graph.vertex_labels))
        weights = ends / (ends.sum() or 1) + (ends > 0) / (np.count_nonzero(ends) or 1)
        self._label_costs = (-np.log(np.maximum(weights / 2, 1e-30))).tolist()
        self.first_arc = first_arc
        share(
            {
                "label_sets": label_sets(graph),
                "degrees": degrees.astype(np.uint32),
                "degree_caps": np.unique(caps).astype(np.uint32),
                "ranks": ranks.astype(np.uint32),
                "first_arc": first_arc,
                "first_label": np.searchsorted(ranks[numbers][by_rank], np.arange(len(first_arc))).astype(np.int64),
                "ranked_labels": labels[by_rank].astype(np.int32),
            }
        )
        scouts = run_all(self.pool, [Rewire(seed_for(self.request.seed, "scout", n)) for n in range(SCOUTS)])
        source_keys, channels = ranks[sources[is_usable]] << 32, channels[is_usable]
        for number, arrays in enumerate([graph.arrays, *scouts]):
            keys = source_keys | ranks[(arrays["targets"][: len(sources)] + target_bases)[is_usable]]
            arcs = np.argsort(keys, kind="stable")
            own = {"neighbours": keys[arcs].astype(np.uint32), "channels": channels[arcs]} | (arrays if number else {})
            share({f"{name} {number}": array for name, array in own.items()})

    def _usable(
        self, sources: NDArray[Any], targets: NDArray[Any]
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.bool_]]:
        """The `label_rows` and the arcs that a finding could use. A swap never changes whether an arc is one."""
        graph = self.graph
        excluded = np.array([label_codes(graph, label) for label in self.request.exclude_labels]).reshape(-1, 2)
        numbers, labels = label_rows(graph)
        kept = (graph.label_sizes[labels] >= LEAST_COPIES) & ~np.isin(labels, excluded[:, 0])
        has_label = np.bincount(numbers[kept], minlength=graph.vertex_count) > 0
        rows = self._column("row_count")
        is_common = np.minimum(rows, rows[self._column("reverse")]) >= LEAST_COPIES
        is_allowed = self._by_arc(is_common & ~np.isin(self._column("channel") >> 1, excluded[:, 1])) > 0
        return numbers[kept], labels[kept], is_allowed & has_label[sources] & has_label[targets]


def graph_arrays(worker: Worker, number: int) -> Arrays:
    """Of the real graph or of a scout."""
    return worker.arrays | {name: worker.arrays[f"{name} {number}"] for name in CHANGED_ARRAYS if number}


def open_census(worker: Worker, stop: bytearray) -> Census:
    """It starts in the real graph."""
    arrays = worker.arrays
    census = Census(arrays["first_arc"], arrays["first_label"], arrays["ranked_labels"], worker.layout.directed, stop)
    visit(census, worker, 0)
    return census


def visit(census: Census, worker: Worker, number: int) -> None:
    census.visit(worker.arrays[f"neighbours {number}"], worker.arrays[f"channels {number}"])
