# Distinct representatives: can each of a few short lists be given an item of its own?

from libc.stdint cimport uint32_t, uint64_t

from psi.engine.shape cimport MAX_VERTICES
from psi.graph.bits cimport bit


cdef struct Lists:
    int count
    int lengths[MAX_VERTICES]
    uint32_t items[MAX_VERTICES][MAX_VERTICES]
    uint32_t chosen[MAX_VERTICES]
    uint64_t visited  # after a failure: a Hall set, whose lists hold fewer items than they are


cdef inline int chooser_of(const Lists* lists, uint32_t item, int served) noexcept nogil:
    cdef int other
    for other in range(served):
        if lists.chosen[other] == item:
            return other
    return -1


cdef inline bint augment(Lists* lists, int which, int served) noexcept nogil:
    cdef int i, other
    lists.visited |= bit(which)
    for i in range(lists.lengths[which]):
        if chooser_of(lists, lists.items[which][i], served) < 0:
            lists.chosen[which] = lists.items[which][i]
            return True
    for i in range(lists.lengths[which]):
        other = chooser_of(lists, lists.items[which][i], served)
        if not lists.visited & bit(other) and augment(lists, other, served):
            lists.chosen[which] = lists.items[which][i]
            return True
    return False


cdef inline bint has_distinct_items(Lists* lists) noexcept nogil:
    cdef int which
    for which in range(lists.count):
        lists.visited = 0
        if not augment(lists, which, which):
            return False
    return True
