"""Support measures. All that depends on what support means is here, and in each one's `SupportCounter`."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from fsm.running.worker import Worker
from psi.engine import records
from psi.engine.evaluator import Evaluator
from psi.engine.learning import Examples
from psi.engine.support import SupportCounter
from psi.engine.witnesses import WitnessCache
from psi.graph.edge_kinds import Kinds, edge_kinds
from psi.graph.graph import Graph, set_bits
from psi.pattern import VertexId

Batch = NDArray[np.uint64]


@dataclass(frozen=True)
class Measure(ABC):
    """Unless it is `induced`, a measure is anti-monotone: no pattern has more support than a subpattern."""

    induced: bool = False
    root_label: int | None = None  # the code of the label at which patterns are rooted
    uses_signatures: ClassVar[bool] = False
    keeps_witnesses: ClassVar[bool] = False  # so that a process gains by counting patterns with the same labels

    @abstractmethod
    def counter(self, worker: Worker) -> SupportCounter:
        """The worker's engine for counting, and for what candidates inherit."""

    def examples(self, worker: Worker) -> tuple[Examples, ...]:
        """Take what that engine has gathered for the run's model."""
        return ()

    @abstractmethod
    def population(self, graph: Graph) -> int:
        """What a percentage is taken of."""

    @abstractmethod
    def edge_supports(self, graph: Graph, least: int) -> tuple[Kinds, NDArray[np.int64]]:
        """The kinds of edge that a pattern with `least` support may use, and the support of each as a pattern."""

    @abstractmethod
    def occurrences(self, graph: Graph, batch: Batch) -> list[dict[str, Any]]:
        """The field of `FrequentPattern` that says where it occurs, for each record with every image settled."""

    def lightened(self, graph: Graph, batch: Batch) -> Batch:
        """The records with only their domains: without whatever else they keep to save their extensions work."""
        return batch


class MinimumImage(Measure):
    """The least number of images of a pattern's vertices; for a rooted pattern, the number of its root's."""

    uses_signatures = keeps_witnesses = True

    def counter(self, worker: Worker) -> Evaluator:
        evaluator = self._evaluator(worker)
        if signatures := worker.signatures:
            evaluator.use_signatures(signatures)
        if "budgets" in worker.arrays:  # the last of a model's arrays to arrive
            evaluator.use_model(worker.arrays)
        return evaluator

    def examples(self, worker: Worker) -> tuple[Examples, ...]:
        examples = self._evaluator(worker).take_examples()
        return (examples,) if examples else ()

    def _evaluator(self, worker: Worker) -> Evaluator:
        cache = worker.shared_tool((self, WitnessCache), WitnessCache)
        return worker.tool(self, lambda: Evaluator(worker.layout, worker.settings, self.induced, cache))

    def population(self, graph: Graph) -> int:
        return graph.vertex_count if self.root_label is None else int(graph.label_sizes[self.root_label])

    def edge_supports(self, graph: Graph, least: int) -> tuple[Kinds, NDArray[np.int64]]:
        if self.root_label is None:
            return edge_kinds(graph, least=least).with_least_images()
        kinds, counts, _ = edge_kinds(graph)  # away from the root, a rare edge can be part of a frequent pattern
        return kinds, counts * (kinds[:, 0] == self.root_label)

    def occurrences(self, graph: Graph, batch: Batch) -> list[dict[str, Any]]:
        layout = graph.layout

        def nodes(start: int) -> Iterator[tuple[VertexId, ...]]:
            for vertex, label in enumerate(records.unpack(batch, start)[0]):
                yield tuple(graph.ids_at(graph.members(label, records.proved_images(layout, batch, start, vertex))))

        return [{"nodes": tuple(nodes(start))} for start in records.starts(batch)[:-1]]


class GraphCount(Measure):
    """The number of a collection's graphs that contain a pattern."""

    def counter(self, worker: Worker) -> SupportCounter:
        from psi.collection.graph_counter import GraphCounter

        return worker.tool(self, lambda: GraphCounter(worker.layout, worker.settings, self.induced))

    def population(self, graph: Graph) -> int:
        return graph.graph_count

    def edge_supports(self, graph: Graph, least: int) -> tuple[Kinds, NDArray[np.int64]]:
        return edge_kinds(graph, by_graph=True).with_least_images()

    def occurrences(self, graph: Graph, batch: Batch) -> list[dict[str, Any]]:
        starts = records.starts(batch)[:-1]
        return [{"graphs": tuple(set_bits(records.layers(batch, start)).tolist())} for start in starts]

    def lightened(self, graph: Graph, batch: Batch) -> Batch:
        from psi.collection.graph_counter import without_embeddings

        return without_embeddings(batch, graph.graph_count)
