"""The one budget-and-retry loop; see rounds.pxd."""

cdef enum:
    LAST_ROUND = 255  # a record keeps the round in a byte


cdef class Rounds:
    cdef int run_rounds(self, int64_t limit) except -1 nogil:
        cdef bint searched = False
        cdef Progress progress = SEARCHED
        while not (progress == BLOCKED or self.is_decided() or self.stop[0] or searched and self.must_return(limit)):
            progress = self.sweep(limit)
            searched |= progress == SEARCHED
            if progress == ROUND_OVER:
                self.next_round()
        return 0

    cdef int next_round(self) except -1 nogil:
        self.round += self.round < LAST_ROUND
        return self.begin_round()

    cdef bint must_return(self, int64_t limit) noexcept nogil:
        return self.steps() >= limit

    cdef bint is_decided(self) noexcept nogil:
        return True

    cdef int begin_round(self) except -1 nogil:
        return 0

    cdef Progress sweep(self, int64_t limit) except SWEEP_RAISED nogil:
        return BLOCKED

    cdef int64_t steps(self) noexcept nogil:
        return 0
