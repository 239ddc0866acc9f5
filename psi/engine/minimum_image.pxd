# Minimum-image support: what a query's domains prove about it so far.

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from psi.engine.domains cimport Domain
from psi.engine.query cimport Query
from psi.engine.shape cimport NO_VERTEX
from psi.engine.support cimport EVERY_IMAGE, FREQUENT, INFREQUENT, UNDECIDED, Precision, Verdict, is_exact
from psi.graph.bits cimport bit, lowest


cdef inline uint64_t counted_orbits(Query query) noexcept nogil:
    """Those whose least count is the support: all, or the root's."""
    return query.representatives if query.shape.root == NO_VERTEX else bit(query.orbits[query.shape.root])


cdef inline uint64_t involved_orbits(Query query, Precision precision) noexcept nogil:
    return query.representatives if precision == EVERY_IMAGE else counted_orbits(query)


cdef inline int64_t upper_bound(Query query, bint projected) noexcept nogil:
    cdef int64_t least = INT64_MAX
    cdef uint64_t rest = counted_orbits(query)
    cdef const Domain* domain
    while rest:
        domain = query.domains[lowest(rest)]
        least = min(least, domain.projected_alive if projected else domain.alive_count)
        rest &= rest - 1
    return least


cdef inline int64_t images_wanted(Precision precision, int64_t threshold, int64_t alive, int64_t bound) noexcept nogil:
    """How many valid images an orbit must show, as things stand."""
    return alive if precision == EVERY_IMAGE else bound if is_exact(precision, threshold, bound) else threshold


cdef inline Verdict judge_images(Query query, Precision precision, int64_t threshold) noexcept nogil:
    cdef int64_t bound = upper_bound(query, False)
    cdef uint64_t rest = involved_orbits(query, precision)
    cdef const Domain* domain
    if bound < threshold:
        return INFREQUENT
    while rest:
        domain = query.domains[lowest(rest)]
        if domain.valid_count < images_wanted(precision, threshold, domain.alive_count, bound):
            return UNDECIDED
        rest &= rest - 1
    return FREQUENT
