# Budget and retry. Search times have heavy tails, so a search that exceeds its budget is postponed, and restarted in
# the next *round* with a larger budget and another way of searching. Most postponed searches never need an answer.

from libc.stdint cimport int64_t, uint8_t, uint64_t

from psi.engine.query cimport LOOKAHEAD
from psi.engine.search cimport LOOKING_AHEAD
from psi.graph.bits cimport scramble


cdef struct Restart:  # what a schedule prescribes for a round
    int64_t budget      # in steps, for each search
    int method
    uint64_t plan_seed  # 0 for the heuristic plan


cdef inline Restart alternating_schedule(int round, int64_t first_budget, uint64_t seed, int rules) noexcept nogil:
    """Plain search and the lookahead take turns on a doubling budget. Once both have had one, the plan varies."""
    return Restart(
        min(first_budget, <int64_t>1 << (60 - min(round + 1, 60))) << min(round + (round > 0), 60),
        LOOKING_AHEAD if round & 1 and rules & LOOKAHEAD else 0,
        scramble(seed + round) if round > 1 else 0,
    )


cdef inline Restart escalating_schedule(int round, int64_t first_budget) noexcept nogil:
    """One plain search, and then the lookahead on a budget that grows fourfold."""
    return Restart(first_budget << min(2 * round, 48), LOOKING_AHEAD if round else 0, 0)


cdef enum Progress:
    SEARCHED
    ROUND_OVER
    BLOCKED  # nothing more can be done here, in this round or the next
    SWEEP_RAISED  # only for `except`, like a search's RAISED


cdef class Rounds:
    cdef const volatile uint8_t* stop
    cdef int round

    # Sweep round after round until it is decided, stopped or blocked, or has searched and then reached the step limit.
    cdef int run_rounds(self, int64_t limit) except -1 nogil
    cdef int next_round(self) except -1 nogil

    # For subclasses:
    cdef bint is_decided(self) noexcept nogil
    cdef int begin_round(self) except -1 nogil                        # take up the postponed searches again
    cdef Progress sweep(self, int64_t limit) except SWEEP_RAISED nogil  # run at least one of the round's searches
    cdef int64_t steps(self) noexcept nogil
    cdef bint must_return(self, int64_t limit) noexcept nogil
