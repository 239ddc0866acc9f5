# What must be known about a query's images, and which orbit stands most in the way.

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from psi.engine.query cimport Domain, Query
from psi.engine.shape cimport NO_VERTEX
from psi.graph.bits cimport bit, lowest


cpdef enum Precision:
    BOUND = 0        # whether the support reaches the threshold
    EXACT = 1        # and if so, the support
    EVERY_IMAGE = 2  # and every image of every vertex
    GUESS = 3        # BOUND, going by a sample of the images: for `fsm estimate` alone


cdef struct Goal:
    int64_t threshold
    Precision precision
    uint64_t counted  # the orbits whose least count is the support: all, or the root's


cdef enum Verdict:
    UNDECIDED
    FREQUENT
    INFREQUENT


cdef inline uint64_t counted_orbits(Query query) noexcept nogil:
    return query.representatives if query.shape.root == NO_VERTEX else bit(query.orbits[query.shape.root])


cdef inline uint64_t involved_orbits(Query query, const Goal* goal) noexcept nogil:
    return query.representatives if goal.precision == EVERY_IMAGE else goal.counted


cdef inline int64_t ceiling(Query query, const Goal* goal, bint projected) noexcept nogil:
    """The most that the support can be."""
    cdef int64_t least = INT64_MAX
    cdef uint64_t rest = goal.counted
    cdef const Domain* domain
    while rest:
        domain = query.domains[lowest(rest)]
        least = min(least, domain.projected_alive if projected else domain.alive_count)
        rest &= rest - 1
    return least


cdef inline int64_t images_wanted(const Goal* goal, int64_t alive, int64_t most_support) noexcept nogil:
    """How many valid images an orbit must show, as things stand."""
    return goal.threshold if goal.precision == BOUND else most_support if goal.precision == EXACT else alive


cdef inline Verdict judge(Query query, const Goal* goal) noexcept nogil:
    cdef int64_t most_support = ceiling(query, goal, False)
    cdef uint64_t rest = involved_orbits(query, goal)
    cdef const Domain* domain
    if most_support < goal.threshold:
        return INFREQUENT
    while rest:
        domain = query.domains[lowest(rest)]
        if domain.valid_count < images_wanted(goal, domain.alive_count, most_support):
            return UNDECIDED
        rest &= rest - 1
    return FREQUENT
