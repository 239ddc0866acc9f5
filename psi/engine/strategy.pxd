cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.query cimport Query
from psi.engine.realist cimport Realist
from psi.engine.records cimport Record
from psi.engine.rounds cimport Restart
from psi.engine.search cimport RAISED, Search, Status
from psi.engine.shape cimport MAX_VERTICES
from psi.engine.signatures cimport Signatures
from psi.engine.training cimport Trainer


cdef enum StrategyName:  # in the order of settings.STRATEGIES
    AUTO, SMART, ONLY_OPTIMIST, ONLY_PESSIMIST, RACE


@cython.final
cdef class Strategy:
    cdef Query query
    cdef Prover prover
    cdef Trainer trainer
    cdef Realist realist
    cdef Search rival                      # the pessimist of a race; None under the other strategies
    cdef StrategyName name
    cdef uint64_t seed
    cdef int64_t first_budget, own_model_candidates, first_examples
    cdef int oracle_plans
    cdef int round
    cdef Restart restart                   # of this round
    cdef int64_t budget                    # for each image of the orbit at hand
    cdef Plan plans[MAX_VERTICES]
    cdef uint64_t planned                  # the orbits whose plan is this round's
    cdef uint64_t diving                   # and those of them that dive along it
    cdef int shared_pivot                  # the orbit whose plans the run's model has
    cdef int64_t examples, example_due     # for the run's model: how many so far, and the searches before the next
    cdef int64_t first_step, first_search  # the counters when the record was begun

    cdef void use_signatures(self, Signatures signatures) noexcept
    cdef int begin(self, const Record* record, const volatile uint8_t* stop) except -1 nogil
    cdef void begin_round(self, int round) noexcept nogil
    cdef int turn_to(self, int vertex, bint needs_every_verdict) except -1 nogil
    cdef int consider_training(self, int vertex) except -1 nogil
    cdef Status decide(self, int vertex, uint32_t image) except RAISED nogil
    cdef bint wants_example(self, int vertex) noexcept nogil
    cdef Status make_example(self, int vertex, uint32_t image) except RAISED nogil
    cdef int64_t steps(self) noexcept nogil
