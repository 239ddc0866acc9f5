cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.query cimport Query


cdef enum:
    MAX_PLANS = 6


cdef struct Node:  # a row of a learning.Forest
    int32_t feature, threshold, left, right


cdef struct Example:
    uint32_t image
    bint valid
    int plan                  # the cheapest
    int64_t costs[MAX_PLANS]  # estimated, for a plan that was cut off
    int64_t optimist_cost


cdef struct Model:  # of one orbit
    vector[Node] alpha  # 1 for a valid vertex; empty, like beta, when forests would not repay their fitting
    vector[Node] beta   # a plan's number
    Plan plans[MAX_PLANS]    # the first is the heuristic one
    int methods[MAX_PLANS]   # what each plan adds to a search's method
    int plan_count
    int best_plan            # over the whole sample
    int64_t budgets[2][MAX_PLANS]  # by predicted validity and plan: twice the mean cost in training
    int second_plan          # where the best exceeded its budget, or was cut off
    bint commoner_class
    int64_t patience          # the least budget under `auto`: a few times the best plan's mean cost
    vector[Example] examples  # kept until the forests are fitted or turned down
    int64_t searches          # that the orbit is expected to need
    uint64_t salt  # keeps its cache entries apart from other models'


@cython.final
cdef class Trainer:
    cdef Query query
    cdef Prover prover
    cdef uint64_t seed
    cdef bint is_frugal                      # `auto`: weigh every expense; otherwise do as the paper does
    cdef int64_t fitting_cost, first_budget  # in steps
    cdef double hoped                        # what forests might have saved so far, had there been signatures
    cdef double foregone                     # what they would have saved so far, had scikit-learn been imported

    cdef int train(self, int vertex, Model* model, int64_t undecided, int64_t allowance) except -1 nogil
    cdef int finish(self, int vertex, Model* model) except -1 nogil

    cdef int draw_sample(self, int vertex, vector[uint64_t]& sample) except -1 nogil
    cdef void sample_plans(self, int vertex, Model* model) noexcept nogil
    cdef int race_plans(self, Model* model, uint32_t image) except -1 nogil
    cdef void summarise(self, Model* model, int64_t undecided) noexcept nogil
    cdef int cheapest_plan(self, Model* model, int usual, int64_t budget) noexcept nogil
    cdef int consider_signatures(self, Model* model) except -1
    cdef int consider_forests(self, int vertex, Model* model) except -1
    cdef bint would_repay(self, double saving) except -1
