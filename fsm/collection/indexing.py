"""Build an index on a pool's workers."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from fsm.collection.parts import cut_into_parts
from fsm.running.pool import Pool
from fsm.running.worker import Worker
from psi.collection.extraction import part_features
from psi.collection.index import Index, PartFeatures, Recipe, label_columns
from psi.errors import note


@dataclass(frozen=True)
class Extraction:
    """A task: the features of one part of the collection."""

    recipe: Recipe
    first_graph: int
    end_graph: int
    columns: NDArray[np.uint8]

    def run(self, worker: Worker, stop: bytearray) -> PartFeatures:
        layout = worker.layout
        extractor = worker.tool(self.recipe, lambda: self.recipe.extractor(layout.directed, self.columns))
        return PartFeatures(*part_features(extractor, layout, self.first_graph, self.end_graph, stop))


class _Stopped(Exception):
    pass


def index_collection(pool: Pool, recipe: Recipe) -> Index | None:
    """None if the pool's control stopped the work."""
    try:
        index = Index.assemble(pool.graph, recipe, _extract(pool, recipe), partial(_poll, pool))
    except _Stopped:
        return None
    if too_rich := int(index.arrays["too_rich"].sum()):
        graphs = f"{too_rich:,} of {pool.graph.graph_count:,} graphs"
        note(f"{graphs} are too rich to index and will always be searched; a lower --max-edges may take in more")
    return index


def _extract(pool: Pool, recipe: Recipe) -> Iterator[PartFeatures]:
    """The parts in order, each as soon as it is ready."""
    columns = label_columns(pool.graph)
    yield from pool.map(Extraction(recipe, first, end, columns) for first, end in cut_into_parts(pool))
    _poll(pool)


def _poll(pool: Pool) -> None:
    if pool.control.stop_reason:
        raise _Stopped
