cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from psi.engine.bipartite cimport Lists
from psi.engine.query cimport Query


@cython.final
cdef class Filter:
    cdef Query query
    cdef const volatile uint8_t* stop
    cdef int64_t steps
    cdef Lists lists

    cdef bint refine(self, uint64_t stale, uint64_t counted, int64_t threshold) noexcept nogil
    cdef void revise(self, int vertex) noexcept nogil
    cdef inline bint has_neighbours(self, int vertex, uint32_t image) noexcept nogil
    cdef bint has_distinct_neighbours(self, int vertex, uint32_t image) noexcept nogil
