"""Dual simulation with counts: an image needs a distinct living neighbour for each neighbour of its pattern vertex."""

cimport cython

from psi.engine.bipartite cimport has_distinct_items
from psi.engine.domains cimport Domain
from psi.engine.query cimport refute
from psi.engine.shape cimport MAX_VERTICES, Shape
from psi.graph.bits cimport bit, has_bit, lowest, popcount
from psi.graph.layout cimport Row, row_of


cdef inline bint is_among(uint32_t item, const uint32_t* items, int count) noexcept nogil:
    cdef bint found = False
    cdef int i
    for i in range(count):
        found |= items[i] == item
    return found


@cython.final
cdef class Filter:
    """Shrinks a query's domains. The owner points `stop` at a flag before use."""

    def __init__(self, Query query not None):
        self.query = query

    cdef bint refine(self, uint64_t stale, uint64_t counted, int64_t threshold) noexcept nogil:
        """Revise the `stale` orbits, and those that they affect, until nothing changes.

        Returns False as soon as an orbit is empty, or a `counted` one is under the threshold.
        """
        cdef uint64_t rest
        cdef int64_t before
        cdef int vertex, other
        cdef Domain* domain
        while stale and not self.stop[0]:
            # Small domains are cheap to revise, and are the likeliest to end the matter.
            vertex, rest = lowest(stale), stale
            while rest:
                other = lowest(rest)
                rest &= rest - 1
                if self.query.domains[other].alive_count < self.query.domains[vertex].alive_count:
                    vertex = other
            stale &= ~bit(vertex)
            domain = self.query.domains[vertex]
            before = domain.alive_count
            self.revise(vertex)
            if not domain.alive_count or (counted & bit(vertex) and domain.alive_count < threshold):
                return False
            # A trickle of removals is not worth another pass: the search finds what follows from it.
            if (before - domain.alive_count) * 64 > before:
                rest = self.query.shape.neighbours[vertex]
                while rest:
                    stale |= bit(self.query.orbits[lowest(rest)])
                    rest &= rest - 1
        return True

    cdef void revise(self, int vertex) noexcept nogil:
        cdef Domain* domain = self.query.domains[vertex]
        cdef uint64_t undecided
        cdef uint32_t image
        cdef uint32_t word
        for word in domain.occupied[:domain.occupied_count]:
            if self.stop[0]:
                return
            undecided = domain.alive[word] & ~domain.valid[word]
            while undecided:
                image = 64 * word + lowest(undecided)
                undecided &= undecided - 1
                if not self.has_neighbours(vertex, image):
                    refute(self.query, vertex, image)

    cdef inline bint has_neighbours(self, int vertex, uint32_t image) noexcept nogil:
        """Choose the neighbours greedily, which nearly always settles it."""
        cdef const Shape* shape = &self.query.shape
        cdef uint32_t[MAX_VERTICES] chosen
        cdef const uint64_t* alive
        cdef uint64_t served = 0
        cdef uint32_t i, base
        cdef int a, target, count = 0
        cdef bint contested
        cdef Row row
        for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
            target = shape.arcs[a].target
            row = row_of(&self.query.links[a].outward, image)
            alive, base, contested = self.query.domains[target].alive, self.query.base[target], False
            for i in range(row.length):
                if has_bit(alive, row.items[i]):
                    if served & bit(target):
                        break  # a parallel edge needs no neighbour of its own
                    if not is_among(base + row.items[i], chosen, count):
                        chosen[count] = base + row.items[i]
                        count += 1
                        break
                    contested = True
            else:
                self.steps += row.length + 1
                return contested and self.has_distinct_neighbours(vertex, image)
            self.steps += i + 1
            served |= bit(target)
        return True

    cdef bint has_distinct_neighbours(self, int vertex, uint32_t image) noexcept nogil:
        cdef const Shape* shape = &self.query.shape
        cdef Lists* lists = &self.lists
        cdef uint64_t served = 0
        cdef int a, target, enough, length
        cdef uint32_t i
        cdef Row row
        lists.count = 0
        for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
            target = shape.arcs[a].target
            if served & bit(target):
                continue
            served |= bit(target)
            row = row_of(&self.query.links[a].outward, image)
            enough, length = popcount(self.query.same_group[target] & shape.neighbours[vertex]), 0
            for i in range(row.length):
                if has_bit(self.query.domains[target].alive, row.items[i]):
                    lists.items[lists.count][length] = self.query.base[target] + row.items[i]
                    length += 1
                    if length == enough:
                        break  # its rivals cannot use them all up
            else:
                lists.lengths[lists.count] = length
                lists.count += 1
        return has_distinct_items(lists)
