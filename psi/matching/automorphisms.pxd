cimport cython
from libc.stdint cimport int8_t, uint8_t, uint32_t, uint64_t

from psi.engine.shape cimport MAX_VERTICES, Shape


cdef enum:
    KNOWN_ORBITS = 1 << 11


cdef struct KnownOrbit:
    uint64_t fixed, others
    int vertex  # NO_VERTEX in an empty slot


@cython.final
cdef class Automorphisms:
    cdef const Shape* shape
    cdef const volatile uint8_t* stop
    cdef uint64_t pinned
    cdef uint64_t alike[MAX_VERTICES]  # the other vertices that colour refinement cannot tell from it
    cdef uint64_t twins[MAX_VERTICES]  # the other vertices that it can be swapped with
    cdef KnownOrbit known[KNOWN_ORBITS]  # a cache, by hash

    cdef void load(self, const Shape* shape, uint64_t pinned) noexcept nogil
    cdef uint64_t orbit(self, uint64_t fixed, int vertex) noexcept nogil
    cdef bint find(self, uint64_t fixed, int vertex, int image, int8_t* images) noexcept nogil
    cdef bint complete(self, int8_t* images) noexcept nogil
    cdef uint64_t refine(self, const int8_t* images, bint as_target, uint32_t* colours) noexcept nogil
    cdef list transversals(self)
