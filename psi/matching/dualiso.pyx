"""DualIso's pruning (Saltz et al.): after each assignment, refine the feasible matches by dual simulation."""

cimport cython
from libc.string cimport memcpy, memset
from libcpp.algorithm cimport binary_search, sort

from psi.engine.shape cimport Shape
from psi.graph.bits cimport bit, clear_bit, has_bit, lowest, set_bit
from psi.graph.layout cimport Row, row_of


@cython.final
cdef class DualRefiner:
    """Keeps a version of the feasible matches for each depth of a search, so that backtracking undoes nothing."""

    def __init__(self, Search search not None):
        self.search = search

    cdef int prepare(self) except -1 nogil:
        self.seen.resize(self.search.query.graph.vertex_count // 64 + 1)
        memset(self.matches[0], 0, sizeof(self.matches[0]))
        return 0

    cdef int refine(self) except -1 nogil:
        """Take in the search's latest assignment. Returns 0 if that leaves some vertex without a match."""
        cdef const Shape* shape = &self.search.query.shape
        cdef int a, target, depth = self.search.depth, vertex = self.search.frames[depth - 1].vertex
        cdef Matches* matches = self.matches[depth]
        cdef uint64_t changed = bit(vertex)
        if not self.is_match(self.matches[depth - 1], vertex, self.search.images[vertex]):
            return 0
        memcpy(matches, self.matches[depth - 1], shape.size * sizeof(Matches))
        self.lists.resize(self.tops[depth - 1])
        self.lists.push_back(self.search.images[vertex])
        matches[vertex] = Matches(self.lists.size() - 1, self.lists.size())
        while changed and not self.search.stop[0]:
            vertex = lowest(changed)
            changed &= changed - 1
            for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
                target = shape.arcs[a].target
                if self.revise(matches, vertex, a):
                    if matches[target].first == matches[target].end:
                        return 0
                    changed |= bit(target)
        self.tops[depth] = self.lists.size()
        return 1

    cdef int revise(self, Matches* matches, int vertex, int arc) except -1 nogil:
        """Keep those matches of the arc's target that a match of `vertex` leads to. Returns whether that is news."""
        cdef int target = self.search.query.shape.arcs[arc].target
        cdef size_t at, first = self.lists.size(), before = matches[target].end - matches[target].first
        cdef uint32_t i
        cdef Row row
        for at in range(matches[vertex].first, matches[vertex].end):
            row = row_of(&self.search.query.links[arc].outward, self.lists[at])
            self.search.steps += 1 + row.length
            for i in range(row.length):
                if not has_bit(self.seen.data(), row.items[i]) and self.is_match(matches, target, row.items[i]):
                    set_bit(self.seen.data(), row.items[i])
                    self.lists.push_back(row.items[i])
        for at in range(first, self.lists.size()):
            clear_bit(self.seen.data(), self.lists[at])
        if before and self.lists.size() - first == before:
            self.lists.resize(first)
            return 0
        sort(self.lists.begin() + first, self.lists.end())
        matches[target] = Matches(first, self.lists.size())
        return 1

    cdef inline bint is_match(self, const Matches* matches, int vertex, uint32_t image) noexcept nogil:
        if matches[vertex].first == matches[vertex].end:
            return has_bit(self.search.query.domains[vertex].alive, image)
        return binary_search(self.lists.data() + matches[vertex].first, self.lists.data() + matches[vertex].end, image)
