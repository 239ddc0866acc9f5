"""Build an index on a pool's workers."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from fsm.running.pool import Pool
from fsm.running.worker import Worker
from fsm.searching.parts import cut_into_parts
from psi.collection.extraction import part_features
from psi.collection.index import Index, PartFeatures, Recipe, label_columns
from psi.errors import InputError, note


@dataclass(frozen=True)
class Extraction:
    """A task: the features of one part of the collection."""

    recipe: Recipe
    first_graph: int
    end_graph: int

    def run(self, worker: Worker, stop: bytearray) -> PartFeatures:
        layout = worker.layout
        extractor = worker.tool(
            self.recipe, lambda: self.recipe.extractor(layout.directed, label_columns(worker.arrays))
        )
        return PartFeatures(*part_features(extractor, layout, self.first_graph, self.end_graph, stop))


class _Stopped(Exception):
    pass


def check_destination(path: str | os.PathLike[str], collection: Any) -> None:
    """Find out before the work that its result cannot be kept, or would destroy the collection."""
    if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
        raise InputError("cannot be written: its folder does not exist", "create it or choose another path", file=path)
    is_file = isinstance(collection, str | os.PathLike) and os.path.exists(collection) and os.path.exists(path)
    if is_file and os.path.samefile(collection, path):
        raise InputError("the index would replace the collection", "choose another path", file=path)


def index_collection(pool: Pool, recipe: Recipe) -> Index | None:
    """None if the pool's control stopped the work."""
    try:
        index = Index.assemble(pool.graph, recipe, _extract(pool, recipe), partial(_poll, pool))
    except _Stopped:
        pool.drain()
        return None
    if too_rich := int(index.arrays["too_rich"].sum()):
        graphs = f"{too_rich:,} of {pool.graph.graph_count:,} graphs"
        note(f"{graphs} are too rich to index and will always be searched; a lower --max-edges may take in more")
    return index


def _extract(pool: Pool, recipe: Recipe) -> Iterator[PartFeatures]:
    """The parts in order, each as soon as it is ready."""
    ready: dict[int, PartFeatures] = {}
    parts = cut_into_parts(pool)
    for first, end in parts:
        pool.submit(Extraction(recipe, first, end), partial(ready.__setitem__, first))
    for first, _ in parts:
        while first not in ready:
            _poll(pool)
            pool.pump()
        _poll(pool)
        yield ready.pop(first)


def _poll(pool: Pool) -> None:
    if pool.control.stop_reason:
        raise _Stopped
