"""Simple and dual simulation, as the textbook has them: no injectivity, and the greatest fixpoint."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.deque cimport deque

import numpy as np

from psi.engine.query cimport Query, refute
from psi.engine.shape cimport Shape
from psi.graph.bits cimport clear_bit, has_bit, set_bit
from psi.graph.layout cimport Layout, Row, row_of
from psi.matching.binding cimport bind_unmerged


@cython.final
cdef class Simulator:
    cdef Query query
    cdef bint dual
    cdef deque[uint64_t] suspects  # vertex << 32 | image, for the matches that lost a neighbour; marked as postponed

    def __init__(self, Layout graph not None):
        self.query = Query(graph, 0)

    def simulate(self, labels, edges, bint dual, const uint8_t[::1] stop):
        """For each vertex, a bitset over its group; none at all if one would be empty. Meaningless after a stop."""
        cdef bint matches
        cdef int v
        if not bind_unmerged(self.query, labels, edges, (), dual):
            return []
        self.dual = dual
        with nogil:
            matches = self.refine(&stop[0])
        if not matches:
            return []
        return [
            np.array(<uint64_t[:self.query.domains[v].words]>self.query.domains[v].alive)
            for v in range(self.query.shape.size)
        ]

    cdef int refine(self, const volatile uint8_t* stop) except -1 nogil:
        cdef uint64_t suspect
        cdef int64_t image
        cdef int vertex
        self.suspects.clear()
        for vertex in range(self.query.shape.size):
            for image in range(self.query.extent[vertex]):
                if stop[0]:
                    return 0
                if has_bit(self.query.domains[vertex].alive, image):
                    self.examine(vertex, image, vertex)
        while not self.suspects.empty() and not stop[0]:
            suspect = self.suspects.front()
            self.suspects.pop_front()
            clear_bit(self.query.domains[suspect >> 32].postponed, <uint32_t>suspect)
            self.examine(suspect >> 32, <uint32_t>suspect, self.query.shape.size)
        for vertex in range(self.query.shape.size):
            if not self.query.domains[vertex].alive_count:
                return 0
        return 1

    cdef inline bint is_demanded(self, int channel) noexcept nogil:
        """Simple simulation asks only for children. An odd channel leads to a parent."""
        return self.dual or not channel & 1

    cdef int examine(self, int vertex, uint32_t image, int examined) except -1 nogil:
        """Remove a match that lacks a neighbour; suspect those of the first `examined` vertices that relied on it."""
        cdef const Shape* shape = &self.query.shape
        cdef int a, target
        cdef uint32_t i, other
        cdef Row row
        if self.is_supported(vertex, image):
            return 0
        refute(self.query, vertex, image)
        for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
            target = shape.arcs[a].target
            if target >= examined or not self.is_demanded(shape.arcs[a].channel ^ shape.directed):
                continue
            row = row_of(&self.query.links[a].outward, image)
            for i in range(row.length):
                other = row.items[i]
                if (has_bit(self.query.domains[target].alive, other)
                        and not has_bit(self.query.domains[target].postponed, other)):
                    set_bit(self.query.domains[target].postponed, other)
                    self.suspects.push_back(<uint64_t>target << 32 | other)
        return 0

    cdef inline bint is_supported(self, int vertex, uint32_t image) noexcept nogil:
        cdef const Shape* shape = &self.query.shape
        cdef uint32_t i
        cdef int a
        cdef Row row
        for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
            if self.is_demanded(shape.arcs[a].channel):
                row = row_of(&self.query.links[a].outward, image)
                for i in range(row.length):
                    if has_bit(self.query.domains[shape.arcs[a].target].alive, row.items[i]):
                        break
                else:
                    return False
        return True
