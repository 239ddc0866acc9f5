# The embeddings of one part, with a level for each of its vertices. A path from the top level to the bottom one is an
# embedding. The children of a node are adjacent and ascending, so they serve a join as a row of the graph would.

cimport cython
from libc.stdint cimport int64_t, uint32_t

from psi.engine.shape cimport MAX_VERTICES


cdef struct Level:
    uint32_t* images       # local numbers, by node
    uint32_t* first_child  # by node, and one more after the last; NULL at the bottom level
    uint32_t length, capacity


@cython.final
cdef class Budget:
    cdef readonly int64_t limit, used, peak  # bytes; changed only under the GIL


@cython.final
cdef class Trie:
    cdef Budget budget
    cdef readonly int depth
    cdef readonly int64_t size_in_bytes
    cdef Level levels[MAX_VERTICES]

    cdef bint append(self, const uint32_t* images) noexcept nogil
    cdef bint grow(self, int place) noexcept with gil
