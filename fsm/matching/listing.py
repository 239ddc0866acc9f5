"""List embeddings. The workers find one of each orbit; the query's automorphisms give the others."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.matching.answers import MatchAnswer
from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.matching.walking import Walker
from fsm.running.pool import Pool

ROWS_PER_BLOCK = 1 << 12  # no fewer than the 64 permutations that a transversal can have


class Block(NamedTuple):
    query: int
    rows: NDArray[np.uint32]  # an embedding in each, as vertex numbers


class Symmetries:
    """The automorphisms of a query, of which there may be far too many to hold."""

    def __init__(self, transversals: Sequence[list[bytes]], size: int) -> None:
        self._outer = [np.frombuffer(b"".join(level), np.uint8).reshape(-1, size) for level in transversals]
        self._inner = np.arange(size)[np.newaxis]  # the products of the last transversals, written out
        while self._outer and len(self._outer[-1]) * len(self._inner) <= ROWS_PER_BLOCK:
            self._inner = self._outer.pop()[:, self._inner].reshape(-1, size).astype(np.intp)

    def mappings(self, rows: NDArray[np.uint32]) -> Iterator[NDArray[np.uint32]]:
        """Each row composed with each automorphism, in blocks."""
        stride = 1 if self._outer else ROWS_PER_BLOCK // len(self._inner)
        for first in range(0, len(rows), stride):
            for outer in product(*self._outer):
                turned = reduce(lambda block, permutation: block[:, permutation], outer, rows[first : first + stride])
                yield turned.take(self._inner, axis=1).reshape(-1, rows.shape[1])


def list_embeddings(
    pool: Pool, queries: Sequence[PinnedQuery | None], options: MatchOptions
) -> Iterator[Block | MatchAnswer]:
    """For each query in order, its embeddings and then its answer."""
    walker = Walker(pool, [query for query in queries if query], options, counting=False)
    place = 0
    for number, query in enumerate(queries):
        count, complete = 0, True
        if query:
            for rows in _blocks(walker, place, len(query.labels)):
                if rows is not None:
                    rows = rows[: options.limit and min(options.limit - count, len(rows))]
                    count += len(rows)
                    yield Block(number, rows)
                if rows is None or count == options.limit:
                    complete = False
                    break
            place += 1
            walker.abandon_before(place)
        yield MatchAnswer(number, count, complete)


def _blocks(walker: Walker, place: int, size: int) -> Iterator[NDArray[np.uint32] | None]:
    """Ends with None if the run is stopped, so that the rows given are always the start of the full listing."""
    symmetries = None
    for found in walker.results(place):
        if found.stopped:
            yield None
            return
        symmetries = symmetries or Symmetries(found.transversals, size)
        for rows in symmetries.mappings(found.rows):
            if walker.pool.control.stop_reason:
                yield None
                return
            yield rows
