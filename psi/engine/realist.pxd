cimport cython
from libc.stdint cimport int64_t, uint16_t, uint32_t, uint64_t
from libcpp.map cimport map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.query cimport Query
from psi.engine.records cimport Record
from psi.engine.search cimport RAISED, Status
from psi.engine.shape cimport MAX_VERTICES
from psi.engine.training cimport Model


cdef struct Choice:
    uint64_t key  # in the cache
    bint valid
    int plan
    bint is_cached


@cython.final
cdef class Realist:
    cdef Query query
    cdef Prover prover
    cdef Model shared                 # the run's trees, with the plans of the orbit at hand
    cdef Model* models[MAX_VERTICES]  # by orbit of the current query; NULL unless it has its own
    cdef map[pair[uint64_t, int], Model] kept  # a long record comes back many times
    cdef uint64_t query_key
    cdef bint is_unseen               # the current query has given the run's trees no example
    cdef int recently_valid[MAX_VERTICES]
    cdef vector[Choice] cache

    cdef int begin(self, const Record* record) except -1 nogil
    cdef Model* new_model(self, int vertex) except NULL nogil
    cdef void describe(self, int vertex, uint32_t image, uint16_t* features) noexcept nogil
    cdef Choice choose(self, const Model* model, int vertex, uint32_t image) noexcept nogil
    cdef void note_verdict(self, int vertex, bint valid) noexcept nogil
    cdef void score(self, const Model* model, int vertex, Choice choice, bint valid) noexcept nogil
    cdef Status decide_early(self, const Model* model, uint32_t image, int64_t least_budget) except RAISED nogil
    cdef Status decide_late(self, const Model* model, const Plan* plan, int method, uint32_t image,
                            int64_t budget) except RAISED nogil
    cdef Status decide_frugally(self, Model* model, uint32_t image, int64_t budget) except RAISED nogil
    cdef void check(self, Model* model, bint is_control, int64_t cost) noexcept nogil
