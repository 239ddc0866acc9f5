cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.collection.part cimport Part, Window
from psi.engine.query cimport Query
from psi.engine.shape cimport MAX_VERTICES


cpdef enum LightFilter:  # what a graph must have to contain the query, in the order of testing
    VERTICES      # as many vertices
    LABELS        # as many different labels
    LABEL_COUNTS  # as many vertices of each label
    DEGREES       # for each label, a falling sequence of degrees that is nowhere lower
    DOMAINS       # for each query vertex, one with its label and at least its arcs of each kind
    PASSED


@cython.final
cdef class LightFilters:
    cdef Query query
    cdef Part part
    cdef int switched_off  # a bit for each LightFilter
    cdef vector[uint8_t] rejections  # by graph: the first of the first four filters to reject it, or PASSED
    cdef const Window* windows[MAX_VERTICES]
    cdef vector[vector[uint64_t]] alive  # by query vertex: the memory of its domain
    cdef int rarest_first[MAX_VERTICES]  # the query's vertices, by the sizes of their domains in the part
    cdef uint32_t domain_sizes[MAX_VERTICES]  # in the graph that passed last

    cdef int prepare(self) except -1 nogil
    cdef LightFilter test(self, int64_t place) noexcept nogil
    cdef int compare_counts(self) except -1 nogil
    cdef int fill_domain(self, int vertex) except -1 nogil
    cdef void keep_members(self, int vertex, uint64_t* bits) noexcept nogil
