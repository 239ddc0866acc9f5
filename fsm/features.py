"""A scikit-learn transformer from vertices to the pivoted patterns that they match."""

from __future__ import annotations

import copy
import operator
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from fsm.api.mining import load
from fsm.loading import prepare_with_queries
from fsm.mining.request import Request
from fsm.mining.run import MiningRun, Resources
from fsm.pivoted import answer_pivoted, pack_queries
from fsm.results import MiningResult
from fsm.running.control import Control
from fsm.running.pool import Pool
from psi.engine.settings import EngineSettings
from psi.errors import InputError
from psi.formats import ReadOptions
from psi.formats.tokens import as_list, id_from_python
from psi.graph.graph import Graph
from psi.pattern import Label, Pattern, VertexId
from psi.wildcards import derive_graph

Positions = NDArray[np.int32]  # of vertices, in the order of the input


class PatternFeatures(TransformerMixin, BaseEstimator):
    """Turn vertex ids into a sparse matrix with a column for each pattern: 1 where its pivot maps to the vertex.

    A pattern's pivot is its first vertex, and has a label like any other. To predict labels, hide them in the graph
    first: see docs/applications.md.

    Args:
        graph: A `Graph`, or anything that `load` takes. It is read once, and clones share it.
        patterns: Anything that `psi` takes as queries. By default `fit` mines them, by the next three options.
        support: How many of the vertices given to `fit` must match a pattern: a count, or a percentage of those
            that have the pivot's label.
        max_edges: The largest pattern to mine.
        max_vertices: The same, in vertices.
        threads: In each process. By default, the cores that it is allowed.
        time_limit: Seconds for each `fit`, after which it raises TimeoutError.

    Attributes:
        patterns_: The `Pattern` of each column.

    >>> import fsm, networkx
    >>> features = fsm.PatternFeatures(networkx.path_graph(3), ["(a)--(b)--(c)", "(a)--(b), (a)--(c)"])
    >>> features.fit_transform([0, 1]).toarray().tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """

    _loaded: tuple[Any, Graph] | None = None  # `graph` as it was given, and as prepared

    def __init__(
        self,
        graph: Any,
        patterns: Any = None,
        *,
        support: int | str = "5%",
        max_edges: int | None = 2,
        max_vertices: int | None = None,
        threads: int | None = None,
        time_limit: float | None = None,
    ) -> None:
        self.graph = graph
        self.patterns = patterns
        self.support = support
        self.max_edges = max_edges
        self.max_vertices = max_vertices
        self.threads = threads
        self.time_limit = time_limit

    def fit(self, X: Any, y: Any = None) -> Self:
        """Choose the patterns, and match them at every vertex of the graph, so that `transform` has no search to do.

        Args:
            X: Vertex ids, as a sequence or as a table of one column.
            y: Ignored.

        Raises:
            InputError: An id is not in the graph, an option cannot be used, or there is no pattern.
            TimeoutError: The time limit passed before every answer was known.
        """
        control, graph = Control(self.time_limit), self._load()
        index = _index(graph)
        chosen = np.zeros(graph.vertex_count, bool)
        chosen[_positions(X, index)] = True
        if self.patterns is None:
            candidates = list(self._mine(graph, chosen, control))
        else:
            self.patterns = _settled(self.patterns)
            _, queries = prepare_with_queries(graph, self.patterns, ReadOptions(), self.threads, as_one_graph=False)
            candidates = [(query, 0) for query in queries]
            if not candidates:
                raise InputError("no pattern was given", "give at least one, or None to mine them")
        matches = self._match(graph, [pattern for pattern, _ in candidates], control)
        columns = [
            (pattern, images)
            for (pattern, threshold), images in zip(candidates, matches, strict=True)
            if np.count_nonzero(chosen[images]) >= threshold
        ]
        if not columns:
            cause = f"no pattern has support {self.support} among the {chosen.sum():,} vertices given"
            raise InputError(cause, "lower the support, or give more vertices that have edges")
        self.patterns_ = [pattern for pattern, _ in columns]
        self._index, self._matches = index, _rows([images for _, images in columns], graph.vertex_count)
        return self

    def transform(self, X: Any) -> sparse.csr_array:
        """A row of 0.0 and 1.0 for each id in `X`, which need not have been given to `fit`."""
        check_is_fitted(self)
        return self._matches[_positions(X, self._index)].astype(np.float64)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Each column's pattern as a one-line query, with the pivot first."""
        check_is_fitted(self)
        return np.array([str(pattern) for pattern in self.patterns_], object)

    def __sklearn_clone__(self) -> Self:
        """scikit-learn's own clone would copy the graph, and each copy would then be read again."""
        self._load()
        self.patterns = _settled(self.patterns)
        light = copy.copy(self)
        light.graph = light.patterns = None
        twin = BaseEstimator.__sklearn_clone__(light)
        twin.graph, twin.patterns, twin._loaded = self.graph, self.patterns, self._loaded
        return twin

    def __getstate__(self) -> dict[str, Any]:
        self.patterns = _settled(self.patterns)
        return super().__getstate__()

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.one_d_array = tags.input_tags.string = True
        return tags

    def _load(self) -> Graph:
        if self._loaded is None or self._loaded[0] is not self.graph:
            self._loaded = self.graph, load(self.graph, threads=self.threads)
        return self._loaded[1]

    def _mine(self, graph: Graph, chosen: NDArray[np.bool_], control: Control) -> Iterator[tuple[Pattern, int]]:
        """Rooted patterns with their thresholds. Those frequent among the chosen vertices are a part of these."""
        request = Request(self.support, max_vertices=self.max_vertices, max_edges=self.max_edges, bounds_only=True)
        # As a pivot label None means "not rooted", so codes stand in for the labels, of which None may be one.
        coded = _view(graph, list(range(len(graph.vertex_labels))))
        is_chosen = chosen[graph.arrays["positions"]]
        for code in range(len(graph.vertex_labels)):
            population = np.count_nonzero(is_chosen[graph.numbers_with(code)])
            threshold = request.threshold(int(population))
            if threshold > population:
                continue
            rooted = replace(request, support=threshold, pivot_label=code)
            run = MiningRun(coded, rooted, EngineSettings(), Resources(self.threads), control)
            for found in run.patterns():
                labels = tuple(graph.vertex_labels[int(label or 0)] for label in found.vertices)
                yield Pattern(labels, found.edges, found.directed), threshold
            if not run.outcome.complete:
                raise _unfinished(run.outcome.reason)

    def _match(self, graph: Graph, patterns: list[Pattern], control: Control) -> Iterator[Positions]:
        view = derive_graph(_view(graph, graph.vertex_labels), patterns)
        batch = pack_queries(view, patterns, None)
        with Pool(view, EngineSettings(), self.threads, control) as pool:
            for answer in answer_pivoted(pool, batch, len(patterns)):
                if not answer.complete:
                    raise _unfinished(control.stop_reason)
                yield np.array(answer.nodes, np.int32)


def _settled(patterns: Any) -> Any:
    """The patterns in a form that can be read again, by any clone in any thread or process."""
    if isinstance(patterns, MiningResult):
        len(patterns)  # finishes the run
    elif isinstance(patterns, Iterator | list | tuple):
        given = list(patterns)
        settled = [_settled(item) for item in given]
        if isinstance(patterns, Iterator) or any(map(operator.is_not, given, settled)):
            return settled
    return patterns


def _unfinished(reason: str) -> TimeoutError:
    return TimeoutError(f"the features are incomplete: {reason}; allow more time, or use fewer or smaller patterns")


def _view(graph: Graph, labels: list[Label]) -> Graph:
    """The graph with these names for its vertex labels, and with positions for ids. It shares the arrays."""
    view = Graph(graph.arrays, np.arange(graph.vertex_count), labels, graph.edge_labels, graph.origin, 0, 0)
    view.signatures = graph.signatures
    return view


def _index(graph: Graph) -> dict[VertexId, int]:
    index = {name: position for position, name in enumerate(as_list(graph.ids))}
    if len(index) < graph.vertex_count:
        cause = "the graphs of this collection share vertex ids"
        raise InputError(cause, "give one graph, or make the ids distinct", file=graph.origin)
    return index


def _positions(vertices: Any, index: dict[VertexId, int]) -> Positions:
    remedy = "give a sequence of vertex ids, or a table with one column of them"
    if isinstance(vertices, str | bytes) or not isinstance(vertices, Iterable) or sparse.issparse(vertices):
        raise InputError(f"cannot read vertices from this {type(vertices).__name__}", remedy)
    if hasattr(vertices, "shape"):
        if len(vertices.shape) == 0 or tuple(vertices.shape[1:]) not in ((), (1,)):
            raise InputError(f"the vertices have the shape {vertices.shape}", remedy)
        vertices = np.asarray(vertices).ravel().tolist()
    positions = []
    for row in vertices:
        vertex = row[0] if isinstance(row, list) and len(row) == 1 else row
        position = index.get(id_from_python(vertex))
        if position is None:
            known = f"its ids look like {next(iter(index))!r}" if index else "it is empty"
            raise InputError(f"the graph has no vertex {vertex!r:.60}", known)
        positions.append(position)
    return np.array(positions, np.int32)


def _rows(columns: list[Positions], vertex_count: int) -> sparse.csr_array:
    starts = np.cumsum([0, *map(len, columns)])
    if starts[-1] < 2**31:  # many of scikit-learn's estimators refuse 64-bit indices
        starts = starts.astype(np.int32)
    ones = np.ones(starts[-1], bool)
    return sparse.csc_array((ones, np.concatenate(columns), starts), shape=(vertex_count, len(columns))).tocsr()
