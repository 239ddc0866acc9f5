cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.query cimport Query
from psi.engine.race cimport Race
from psi.engine.realist cimport Realist
from psi.engine.records cimport Record
from psi.engine.search cimport Status
from psi.engine.shape cimport MAX_VERTICES
from psi.engine.training cimport Trainer


cdef enum Strategy:  # in the order of settings.STRATEGIES
    AUTO, SMART, ONLY_OPTIMIST, ONLY_PESSIMIST, RACE


cdef enum:
    LAST_GROWING_ROUND = 48


@cython.final
cdef class Tactics:
    cdef Query query
    cdef Prover prover
    cdef Trainer trainer
    cdef Realist realist
    cdef Race race                         # None under the other strategies
    cdef Strategy strategy
    cdef uint64_t seed
    cdef int64_t first_budget
    cdef int round
    cdef Plan plans[MAX_VERTICES]
    cdef uint64_t planned                  # the orbits whose plan is this round's
    cdef int64_t first_step, first_search  # the counters when the record was begun

    cdef int begin(self, const Record* record, bint is_possible) except -1 nogil
    cdef void next_round(self) noexcept nogil
    cdef int turn_to(self, int vertex) except -1 nogil
    cdef int consider_training(self, int vertex) except -1 nogil
    cdef Status decide(self, int vertex, uint32_t image) noexcept nogil


cdef inline int64_t round_budget(Tactics tactics) noexcept nogil:
    """The steps that one vertex may take in this round."""
    return tactics.first_budget << min(tactics.round + (tactics.round > 0), <int>LAST_GROWING_ROUND)
