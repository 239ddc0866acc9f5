from libc.stdint cimport uint8_t, uint64_t

from psi.engine.query cimport Query
from psi.engine.shape cimport MAX_VERTICES


cdef struct Plan:
    uint8_t order[MAX_VERTICES]  # starts with the pivot


cdef void make_plan(Query query, int pivot, uint64_t seed, Plan* plan) noexcept nogil
