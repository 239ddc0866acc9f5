from libc.stdint cimport uint8_t, uint64_t

from psi.engine.search cimport Search
from psi.engine.shape cimport MAX_VERTICES


cdef class Guide:
    cdef int length                   # it decides the vertices of so many first frames
    cdef uint8_t order[MAX_VERTICES]
    cdef uint64_t supplied            # those among them whose options it gives, in place of the lookahead

    # Give the next frame's vertex its options, if it is supplied. Returns False if there are none.
    cdef bint supply(self, Search search) noexcept nogil
