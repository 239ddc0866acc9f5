cimport cython
from libc.stdint cimport uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.lookahead cimport Block, Options
from psi.engine.search cimport Search
from psi.engine.shape cimport MAX_VERTICES
from psi.matching.big_uint cimport BigUint


cdef enum:
    MAX_CLASSES = 6  # of one group
    MAX_REGIONS = 1 << MAX_CLASSES


cdef struct TwinClass:  # unassigned vertices with one label and the same edges, and so the same options
    const Options* options
    uint32_t floor  # no image is lower
    int members


@cython.final
cdef class Tail:
    cdef Search search
    cdef const uint64_t* twins
    cdef vector[uint64_t] taken  # a bitset over one group; empty between calls
    cdef vector[Block] blocks    # behind the options of isolated vertices, which the lookahead never lists
    cdef Options isolated[MAX_VERTICES]
    cdef int class_count
    cdef TwinClass classes[MAX_CLASSES]
    # regions[c][m]: how many free images are options of exactly those classes from c on that the bits of m name
    cdef uint32_t regions[MAX_CLASSES][MAX_REGIONS]
    cdef BigUint ways

    cdef int prepare(self, const uint64_t* twins) except -1 nogil
    cdef bint is_countable(self, uint64_t rest) noexcept nogil
    cdef void count(self, uint64_t rest, const uint32_t* floors, BigUint* product) noexcept nogil
    cdef uint32_t count_free(self, const TwinClass* twins, uint64_t rivals) noexcept nogil
    cdef void measure_regions(self, uint64_t rivals) noexcept nogil
    cdef void place(self, int which, int first_region, int left, const BigUint* product) noexcept nogil
