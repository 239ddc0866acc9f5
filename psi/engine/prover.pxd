cimport cython
from libc.stdint cimport int64_t, uint32_t

from psi.engine.plans cimport Plan
from psi.engine.query cimport Query
from psi.engine.search cimport Search, Status
from psi.engine.shape cimport MAX_VERTICES


cdef struct Statistics:
    int64_t searches
    int64_t settled_at_stage_1
    int64_t settled_at_stage_2
    int64_t settled_at_stage_3
    int64_t postponed
    int64_t signature_requests   # by `auto`, which then hands its record back at once
    int64_t models
    int64_t training_vertices
    int64_t training_nanoseconds
    int64_t predictions          # by model alpha, for vertices that it was not trained on and that were then settled
    int64_t right_predictions
    int64_t right_common_guesses  # of those, how many are in the commoner class of the training sample
    int64_t cache_hits


@cython.final
cdef class Prover:
    cdef Query query
    cdef Search search
    cdef Statistics statistics
    cdef int64_t wasted_steps                # in searches that found nothing
    cdef int64_t wanted[MAX_VERTICES]        # by orbit: more valid images than this are of no use
    cdef int64_t credit[MAX_VERTICES]        # by vertex: the steps that harvesting may still spend

    cdef int prepare(self) except -1 nogil
    cdef void warm_up(self, int pivot, int64_t word) noexcept nogil
    cdef Status attempt(self, const Plan* plan, int method, uint32_t image, int64_t budget) noexcept nogil
    cdef void record(self, Search search, Status status, uint32_t image, int64_t steps) noexcept nogil
    cdef void count_settled(self, int stage) noexcept nogil
    cdef inline void harvest(self, Search search, int vertex) noexcept nogil
