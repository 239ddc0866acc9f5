"""MSQ's approximate maximum common subgraph under the AGM bound, and the distance between queries that it gives."""

cimport cython
from libc.stdint cimport int8_t, uint64_t
from libcpp.vector cimport vector

import numpy as np

from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX
from psi.graph.bits cimport bit, bits_below, lowest, popcount, scramble


@cython.final
cdef class Profile:
    """A pattern prepared for comparing. `widths` maps a set of its vertices to its fractional edge cover number."""

    cdef int size, pair_count
    cdef int labels[MAX_VERTICES]
    cdef uint64_t neighbours[MAX_VERTICES]
    cdef uint64_t surroundings[MAX_VERTICES]  # a bit for each kind of arc, and for each repeat of it
    cdef vector[uint64_t] bonds               # by pair of vertices: a hash of the arcs between them
    cdef object widths
    cdef double width

    def __init__(self, pattern, bint directed, widths):
        cdef int v
        self.size, self.widths = len(pattern.labels), widths
        self.width = widths[bits_below(self.size)]
        self.bonds.resize(self.size * self.size)
        for v in range(self.size):
            self.labels[v] = pattern.labels[v]
        for source, target, channel in pattern.edges:
            self.pair_count += not self.neighbours[source] & bit(target)
            self.add_arc(source, target, channel)
            self.add_arc(target, source, channel ^ directed)

    cdef void add_arc(self, int source, int target, uint64_t channel) noexcept:
        cdef uint64_t kind = scramble((channel << 32) + self.labels[target] + 1)
        cdef int repeat = 0
        while repeat < 64 and self.surroundings[source] & bit((kind + repeat) & 63):
            repeat += 1
        self.surroundings[source] |= bit((kind + repeat) & 63)
        self.neighbours[source] |= bit(target)
        self.bonds[source * self.size + target] += kind


cdef bint agrees(Profile one, Profile other, const int8_t* images, uint64_t taken, int u, int v) noexcept:
    """Whether u is bound to each vertex taken so far just as v is to its image."""
    cdef int w
    while taken:
        w = lowest(taken)
        taken &= taken - 1
        if one.bonds[w * one.size + u] != other.bonds[images[w] * other.size + v]:
            return False
    return True


cdef int grow(Profile one, Profile other, int8_t* images) except -1:
    """Map one vertex at a time, without backtracking. Returns how many adjacent pairs the common subgraph has."""
    cdef uint64_t taken = 0, used = 0, common, differing
    cdef int u, v, links, score, best_score, best_u = 0, best_v = 0, pairs = 0
    cdef double bound = min(one.width, other.width)
    for u in range(one.size):
        images[u] = NO_VERTEX
    while True:
        # Most edges to the prefix first, then the most alike neighbourhoods.
        best_score = -1
        for u in range(one.size):
            links = popcount(one.neighbours[u] & taken)
            if taken & bit(u) or (taken and not links):
                continue
            for v in range(other.size):
                if used & bit(v) or one.labels[u] != other.labels[v]:
                    continue
                common = one.surroundings[u] & other.surroundings[v]
                differing = one.surroundings[u] ^ other.surroundings[v]
                score = (links << 16) + (popcount(common) << 8) + popcount(~differing)
                if score > best_score and agrees(one, other, images, taken, u, v):
                    best_score, best_u, best_v = score, u, v
        if best_score < 0 or (popcount(taken) >= 2 and one.widths[taken | bit(best_u)] > bound):
            return pairs
        pairs += popcount(one.neighbours[best_u] & taken)
        images[best_u] = best_v
        taken |= bit(best_u)
        used |= bit(best_v)


def common_subgraph(Profile one not None, Profile other not None):
    """A connected induced subgraph of both whose AGM bound exceeds neither's, as a map between their vertices."""
    cdef int8_t[MAX_VERTICES] images
    grow(one, other, images)
    return {v: images[v] for v in range(one.size) if images[v] != NO_VERTEX}


def distances(Profile one not None, list others not None):
    """To each other pattern: the share of the smaller one's edges that their common subgraph lacks."""
    cdef int8_t[MAX_VERTICES] images
    cdef Profile other
    return np.array([1 - <double>grow(one, other, images) / min(one.pair_count, other.pair_count) for other in others])
