# A part is a run of a collection's graphs, short enough for a processor's cache. Within a group the vertices are
# ordered by graph, so a part is one window of each group, and each of its graphs is a window within that.

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.map cimport map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from psi.graph.bits cimport bits_below, popcount
from psi.graph.layout cimport Layout, Relation


cdef cppclass Window:         # the part's vertices of one group
    uint32_t origin           # the local number, a multiple of 64, that the following count from
    uint32_t words            # of a bitset over them
    vector[uint32_t] starts   # by graph of the part; last, where the part ends
    vector[uint32_t] degrees  # by vertex, in arcs


@cython.final
cdef class Part:
    cdef Layout graph
    cdef int64_t first_graph, graph_count
    cdef vector[uint32_t] vertex_counts, group_counts  # by graph of the part
    cdef map[int, Window] windows                      # these three are filled on demand
    cdef map[pair[int64_t, int64_t], vector[uint64_t]] bitsets
    cdef map[pair[int64_t, int64_t], vector[uint8_t]] tallies
    cdef vector[uint32_t] lengths

    cdef int open(self, int64_t first_graph, int64_t end_graph) except -1 nogil
    cdef const Window* window(self, int group) except NULL nogil
    cdef const uint8_t* tally(self, int group, uint32_t least) except NULL nogil
    cdef const uint64_t* with_arcs(self, const Relation* relation, uint32_t least) except NULL nogil
    cdef void add_row_lengths(self, const Relation* relation, const Window* window, uint32_t* sums) noexcept nogil


cdef uint32_t window_start(Layout graph, int group, int64_t number) noexcept nogil


cdef inline uint32_t count_between(const uint64_t* bits, uint32_t first, uint32_t end) noexcept nogil:
    """How many bits from `first` to `end` are set. Reads the word that holds bit `end`."""
    cdef uint32_t word = first >> 6, count = 0
    cdef uint64_t rest = bits[word] & ~bits_below(first & 63)
    while word < end >> 6:
        count += popcount(rest)
        word += 1
        rest = bits[word]
    return count + popcount(rest & bits_below(end & 63))
