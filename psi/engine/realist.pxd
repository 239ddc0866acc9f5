cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.query cimport Query
from psi.engine.search cimport Status
from psi.engine.shape cimport MAX_VERTICES


cdef enum:
    MAX_PLANS = 6


cdef struct Node:  # a row of learning.fit_forest
    int32_t feature, threshold, left, right


cdef struct Model:  # of one orbit
    vector[Node] alpha  # 1 for a valid vertex
    vector[Node] beta   # a plan's number
    Plan plans[MAX_PLANS]  # the first is the heuristic one
    int plan_count
    int64_t budgets[2][MAX_PLANS]  # by predicted validity and plan: twice the mean cost in training
    bint commoner_class
    uint64_t salt  # keeps its cache entries apart from other models'


cdef struct Choice:
    uint64_t key
    bint valid
    int plan


cdef struct Example:
    uint32_t image
    bint valid
    int plan
    int64_t costs[2]  # of the pessimist and the optimist


@cython.final
cdef class Realist:
    cdef Query query
    cdef Prover prover
    cdef uint64_t seed
    cdef uint64_t trained  # the orbits of the current query that have a model
    cdef vector[Model] models
    cdef vector[Choice] cache
    cdef vector[Example] examples

    cdef int train(self, int vertex) except -1 nogil
    cdef void sample_plans(self, int vertex, Model* model) noexcept nogil
    cdef int race_plans(self, const Model* model, uint32_t image) except -1 nogil
    cdef int fit(self, int vertex, Model* model) except -1
    cdef Choice choose(self, int vertex, uint32_t image, bint* cached) noexcept nogil
    cdef void score(self, int vertex, uint32_t image, Choice choice, bint cached, Status status) noexcept nogil
    cdef Status decide_early(self, int vertex, uint32_t image) noexcept nogil
    cdef Status decide_late(self, const Plan* plan, int method, uint32_t image, int64_t budget) noexcept nogil
