cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.map cimport map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.query cimport Query
from psi.engine.search cimport UNFINISHED, Status
from psi.engine.shape cimport MAX_VERTICES
from psi.engine.training cimport Model


cdef struct Choice:
    uint64_t key
    bint valid
    int plan


@cython.final
cdef class Realist:
    cdef Query query
    cdef Prover prover
    cdef bint is_frugal               # `auto`; otherwise do as the paper does
    cdef Model* models[MAX_VERTICES]  # by orbit of the current query; NULL until trained
    cdef map[pair[uint64_t, int], Model] kept  # a long record comes back many times
    cdef uint64_t query_key
    cdef vector[Choice] cache

    cdef int begin(self, uint64_t query_key, bint was_begun) except -1 nogil
    cdef Model* new_model(self, int vertex) except NULL nogil
    cdef inline int method_for(self, const Model* model, bint valid) noexcept nogil
    cdef Choice choose(self, int vertex, uint32_t image, bint* cached) noexcept nogil
    cdef void score(self, int vertex, Choice choice, bint cached, Status status) noexcept nogil
    cdef Status decide_early(self, int vertex, uint32_t image, int64_t least_budget) except? UNFINISHED nogil
    cdef Status decide_late(self, const Plan* plan, int method, uint32_t image,
                            int64_t budget) except? UNFINISHED nogil
