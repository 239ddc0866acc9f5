"""The hook by which cached results steer the first frames of a search."""


cdef class Guide:
    """This one leaves every choice to the search. A subclass may withhold only options that are in no embedding."""

    cdef bint supply(self, Search search) noexcept nogil:
        return True
