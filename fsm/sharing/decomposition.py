"""Hypertree decompositions of least width, and the pieces of them that are worth caching."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

from fsm.sharing.subpatterns import around, blocks_of, components, core_of, everything, is_connected, members
from fsm.sharing.widths import Widths

MOST_DECOMPOSED_VERTICES = 10  # the search is exponential; a larger block stays whole


class Decompositions:
    """All the generalised hypertree decompositions of one block whose widest bag is as narrow as can be."""

    def __init__(self, widths: Widths, block: int) -> None:
        self._widths, self._outline, self._block = widths, widths.outline, block
        self._width_below = cache(self._find_width_below)
        self.width = self._width_below(block)

    def bags(self) -> Iterator[int]:
        """Every vertex set that is a bag of one of them."""
        bag = self._block
        while bag:
            if self._widths[bag] <= self.width and all(self._width_below(c) <= self.width for c in self._sides(bag)):
                yield bag
            bag = (bag - 1) & self._block

    def subtrees(self, bag: int) -> Iterator[int]:
        """For each branch at a bag: the vertices in its bags, and those in all the other bags."""
        for side in self._sides(bag):
            yield side | around(self._outline, side) & self._block
            yield self._block & ~side

    def _sides(self, bag: int) -> Iterator[int]:
        return components(self._outline, self._block & ~bag)

    def _find_width_below(self, side: int) -> float:
        """The least width of a branch that covers a connected set, and whose top bag holds the set's neighbours.

        Every decomposition can be refined until each bag adds one vertex to those neighbours, and no bag widens.
        """
        border, least = around(self._outline, side) & self._block, float("inf")
        for v in members(side):
            if (top := self._widths[border | 1 << v]) < least:
                least = min(least, max([top, *map(self._width_below, components(self._outline, side & ~(1 << v)))]))
        return least


def cyclic_pieces(widths: Widths) -> list[int]:
    """The bags and subtrees of a core's decompositions in which every vertex has two neighbours.

    Others are not worth caching: the graph's own rows list a tree's embeddings as fast as a trie could.
    """
    outline = widths.outline
    pieces = {everything(outline)}
    for block in blocks_of(outline, everything(outline)):
        pieces.add(block)
        is_ring = all((outline[v] & block).bit_count() == 2 for v in members(block))  # its only cycle is the whole
        if block.bit_count() <= MOST_DECOMPOSED_VERTICES and not is_ring:
            decompositions = Decompositions(widths, block)
            for bag in decompositions.bags():
                pieces.update((bag, *decompositions.subtrees(bag)))
    return sorted(piece for piece in pieces if core_of(outline, piece) == piece and is_connected(outline, piece))
