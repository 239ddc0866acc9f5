cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.search cimport Search
from psi.engine.shape cimport MAX_VERTICES


cdef struct Matches:  # one vertex's feasible matches: an ascending run of `lists`
    size_t first, end  # equal while the set is still the vertex's whole domain


@cython.final
cdef class DualRefiner:
    cdef Search search
    cdef vector[uint32_t] lists  # a stack
    cdef size_t tops[MAX_VERTICES + 1]  # by depth: the length of `lists`
    cdef Matches matches[MAX_VERTICES + 1][MAX_VERTICES]  # by depth, then by vertex
    cdef vector[uint64_t] seen  # a bitset over one label; empty between calls

    cdef int prepare(self) except -1 nogil
    cdef int refine(self) except -1 nogil
    cdef int revise(self, Matches* matches, int vertex, int arc) except -1 nogil
    cdef inline bint is_match(self, const Matches* matches, int vertex, uint32_t image) noexcept nogil
