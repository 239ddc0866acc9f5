cimport cython
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.features cimport FEATURE_COUNT
from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.query cimport Query
from psi.engine.search cimport RAISED, Status


cdef enum:
    MAX_PLANS = 6
    CUT_OFF_FACTOR = 4  # costs have long tails, so a search that was cut off is taken to need this much more


cdef struct Node:  # a row of a learning.Tree
    int32_t feature, threshold, left, right


cdef struct Example:
    uint32_t image
    int32_t valid
    int64_t costs[MAX_PLANS]                # estimated, for a plan that was cut off
    uint16_t features[<int>FEATURE_COUNT]  # for the run's model; an orbit's own reads the image's signature


cdef struct Model:  # of one orbit, or of the whole run
    vector[Node] alpha  # 1 for a valid vertex; empty, like beta, until trees are fitted
    vector[Node] beta   # a plan's number
    int64_t budgets[2][MAX_PLANS]  # by predicted validity and plan
    Plan plans[MAX_PLANS]     # the heuristic one, the same with the lookahead, and sampled ones
    int methods[MAX_PLANS]    # what each plan adds to a search's method
    int plan_count
    vector[Example] examples  # kept until the trees are fitted or turned down
    uint64_t salt             # keeps its cache entries apart from other models'
    # For `auto`:
    int best_plan             # over the whole sample
    int64_t patience          # the least budget: a few times that plan's mean cost
    int64_t searches          # that the orbit is expected to need
    int64_t uses, next_check, checks
    int64_t checked_costs[2]  # of neighbouring images, with the model and without
    bint is_in_use            # it promised a gain, and the checks have not shown a loss


cdef int load_trees(Model* model, arrays) except -1
cdef object take_examples(Model* model)


@cython.final
cdef class Trainer:
    cdef Query query
    cdef Prover prover
    cdef uint64_t seed
    cdef bint is_frugal        # `auto`: weigh every expense
    cdef int64_t fitting_cost, first_budget
    cdef double hoped          # what trees might have saved so far, had there been signatures
    cdef double foregone       # what they would have saved so far, had scikit-learn been imported

    cdef int train(self, int vertex, Model* model, int64_t undecided, int64_t allowance) except -1 nogil
    cdef int finish(self, int vertex, Model* model) except -1 nogil
    cdef void sample_plans(self, int vertex, Model* model, int most) noexcept nogil
    cdef Status race_plans(self, Model* model, Example* example, int64_t last_budget) except RAISED nogil

    cdef int draw_sample(self, int vertex, vector[uint64_t]& sample) except -1 nogil
    cdef void summarise(self, Model* model, int64_t undecided) noexcept nogil
    cdef int consider_signatures(self, Model* model) except -1
    cdef int consider_trees(self, int vertex, Model* model) except -1
    cdef bint would_repay(self, double saving) except -1
