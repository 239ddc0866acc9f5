"""An index of a collection: for each feature, the graphs that have it. The kinds differ only in their features.

It is a store of kind "index", with these arrays:

    keys, neighbourhoods   the features (see features.pxd), ordered by key
    starts, holders        feature f is held by the graphs holders[starts[f]:starts[f + 1]]
    too_rich               by graph: its features are not listed, so it is a candidate for every query
    columns                by vertex label: where a neighbourhood counts it

CT-Index's fingerprints are thus stored transposed: a key is the number of a bit, and its holders have that bit set.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from os import PathLike
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.collection import postings
from psi.collection.extraction import query_features
from psi.collection.features import MAX_FEATURE_EDGES, NEIGHBOURHOOD_COLUMNS, Extractor, FeatureTable, Kind
from psi.encoding import EncodedQuery
from psi.errors import InputError
from psi.graph.graph import Arrays, Graph
from psi.store import open_store, write_store

STORE_KIND, VERSION = "index", 1
KINDS = {"path": Kind.PATH, "path-subtree": Kind.PATH_SUBTREE, "ct": Kind.FINGERPRINT}
DEFAULT_EDGES = {"path": 4, "path-subtree": 3, "ct": 4}
FEATURES_CONSULTED = 254  # the rarest of a query's; a graph's score is then one byte


@dataclass(frozen=True)
class Recipe:
    """Which features an index holds."""

    kind: str
    max_edges: int

    @staticmethod
    def of(kind: str, max_edges: int | None) -> Recipe:
        if kind not in KINDS:
            raise InputError(f"there is no kind of index {kind!r}", f"choose from {', '.join(KINDS)}")
        if max_edges is not None and max_edges not in range(1, MAX_FEATURE_EDGES + 1):
            raise InputError(f"the longest feature has {max_edges!r} edges", f"choose from 1 to {MAX_FEATURE_EDGES}")
        return Recipe(kind, int(max_edges or DEFAULT_EDGES[kind]))

    def extractor(self, directed: bool, columns: NDArray[np.uint8]) -> Extractor:
        return Extractor(KINDS[self.kind], self.max_edges, directed, columns)


class PartFeatures(NamedTuple):
    """What `part_features` returns."""

    features: NDArray[np.uint64]
    numbers: NDArray[np.uint32]
    counts: NDArray[np.int64]


def label_columns(graph: Graph) -> NDArray[np.uint8]:
    """The commonest vertex labels have a column each; the others share the second half of the columns."""
    ranks = np.argsort(np.argsort(-graph.label_sizes, kind="stable"))
    half = NEIGHBOURHOOD_COLUMNS // 2
    return np.where(ranks < half, ranks, half + ranks % half).astype(np.uint8)


class Index:
    def __init__(self, graph: Graph, recipe: Recipe, arrays: Arrays) -> None:
        self.graph = graph
        self.recipe = recipe
        self.arrays = arrays
        self._extractor = recipe.extractor(graph.directed, arrays["columns"])

    @staticmethod
    def assemble(graph: Graph, recipe: Recipe, parts: Iterable[PartFeatures], poll: Callable[[], None]) -> Index:
        """Invert the features of parts that cover the collection in order. `poll` may raise to stop the work."""
        columns = label_columns(graph)
        table = FeatureTable(recipe.extractor(graph.directed, columns).width)
        renumbered = []
        for features, numbers, counts in parts:
            in_table = np.empty(len(features), np.int64)
            table.add(features, in_table)
            renumbered.append((in_table, numbers, counts))
        features = table.rows()
        order = np.argsort(features[:, 0], kind="stable")
        ranks = np.empty_like(order)
        ranks[order] = np.arange(len(order))
        starts = np.zeros(len(order) + 1, np.int64)
        for in_table, numbers, _ in renumbered:
            poll()
            starts[ranks[in_table] + 1] += np.bincount(numbers, minlength=len(in_table))
        starts = starts.cumsum()
        holders, next_place, first = np.empty(starts[-1], np.uint32), starts.copy(), 0
        too_rich = np.ones(graph.graph_count, bool)
        for in_table, numbers, counts in renumbered:
            poll()
            postings.deal(numbers, counts, ranks[in_table], first, next_place, holders)
            too_rich[first : first + len(counts)] = counts < 0
            first += len(counts)
        arrays: Arrays = {"keys": features[order, 0], "neighbourhoods": np.ascontiguousarray(features[order, 1:])}
        arrays |= {"starts": starts, "holders": holders, "too_rich": too_rich, "columns": columns}
        return Index(graph, recipe, arrays)

    @staticmethod
    def open(path: str | PathLike[str], graph: Graph) -> Index:
        """Raises InputError unless the file was built from this very collection, read in the same way."""
        store = open_store(path, STORE_KIND, VERSION)
        if store.metadata["collection"] != graph.fingerprint():
            cause = f"this index is stale: {graph.origin} is not the collection that it was built from"
            raise InputError(cause, "run `fsm index` again, with the reading options of this search", file=path)
        return Index(graph, Recipe.of(store.metadata["kind"], store.metadata["max_edges"]), store.arrays)

    def save(self, path: str | PathLike[str]) -> None:
        metadata = {
            "kind": self.recipe.kind,
            "max_edges": self.recipe.max_edges,
            "collection": self.graph.fingerprint(),
        }
        write_store(path, STORE_KIND, VERSION, metadata, self.arrays)

    def candidates(self, query: EncodedQuery) -> NDArray[np.bool_]:
        """For each graph, whether it may contain the query."""
        if not query.labels:  # it was all wildcards
            return np.ones(self.graph.graph_count, bool)
        keys, neighbourhoods, starts, holders = map(
            self.arrays.__getitem__, ("keys", "neighbourhoods", "starts", "holders")
        )
        wanted = query_features(self._extractor, query)
        firsts, ends = keys.searchsorted(wanted[:, 0], "left"), keys.searchsorted(wanted[:, 0], "right")
        consulted = np.argsort(starts[ends] - starts[firsts], kind="stable")[:FEATURES_CONSULTED].tolist()
        scores = np.zeros(self.graph.graph_count, np.uint8)  # how many of those a graph has, up to the first it lacks
        for score, feature in enumerate(consulted):
            first, end = firsts[feature], ends[feature]
            lists = neighbourhoods[first:end], starts[first : end + 1], holders
            if not postings.advance(wanted[feature, 1:], *lists, scores, score):
                break
        return (scores == len(consulted)) | self.arrays["too_rich"]
