"""What matching and simulation return."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple, Self

from psi.pattern import VertexId


@dataclass(frozen=True)
class MatchAnswer:
    """How many embeddings one query has.

    Attributes:
        query: The query's place among those asked, from 0.
        count: Of mappings, or with `unique` of distinct subgraphs.
        complete: False if the search was stopped, or reached `limit`. There may then be more than `count`.
    """

    query: int
    count: int
    complete: bool


class Embedding(NamedTuple):
    """One embedding of the query at the place `query`: `nodes` has a graph id for each of its vertices, in order."""

    query: int
    nodes: tuple[VertexId, ...]


class Embeddings:
    """An iterator that searches as it is advanced. `close` it, or use `with`, to leave it early.

    Attributes:
        answers: A `MatchAnswer` for each query whose embeddings have all been yielded.
        complete: True once the iterator is exhausted, if no query was cut short.
    """

    def __init__(self, events: Generator[Embedding | MatchAnswer, None, None], query_count: int) -> None:
        self.answers: list[MatchAnswer] = []
        self._events = events
        self._query_count = query_count

    @property
    def complete(self) -> bool:
        return len(self.answers) == self._query_count and all(answer.complete for answer in self.answers)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Embedding:
        while isinstance(event := next(self._events), MatchAnswer):
            self.answers.append(event)
        return event

    def close(self) -> None:
        self._events.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


@dataclass(frozen=True)
class SimulationAnswer:
    """The largest simulation of one query.

    Attributes:
        query: The query's place among those asked, from 0.
        nodes: For each query vertex, by its id, the graph ids that simulate it, in the order of the input.
            If one vertex has none, all have none.
        complete: False if the work was stopped. The nodes are then empty, and say nothing.
    """

    query: int
    nodes: dict[VertexId, tuple[VertexId, ...]]
    complete: bool
