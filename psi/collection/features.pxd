# A feature is a row of words: a key, which hashes a small labelled subgraph, and in the Path-Subtree Index the
# neighbourhood of each vertex along it. One feature *includes* another if their keys are equal and it has every bit of
# the other's neighbourhoods. If a graph contains a query, each feature of the query is included in one of the graph's.
#
# Keys and neighbourhoods are stored: to change how they are made is to change the version in index.py.

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.shape cimport Arc


cpdef enum Kind:
    PATH
    PATH_SUBTREE
    FINGERPRINT


cdef enum:
    MOST_EDGES = 8         # of a path or a tree
    EXTRA_CYCLE_EDGES = 2  # cycles are few, so they may be longer
    ROOM = 11              # for the vertices of any feature


cdef struct Lists:  # a graph or a query, as adjacency lists
    int size
    const int32_t* labels
    const int* first_arc
    const Arc* arcs


cdef struct Branch:  # an arc that leaves a tree
    int parent  # its source's place in the tree
    Arc arc


@cython.final
cdef class Extractor:
    cdef Kind kind
    cdef int max_edges
    cdef readonly int width           # of a feature, in words
    cdef bint directed
    cdef const uint8_t[::1] columns   # by vertex label: where neighbourhoods count it
    cdef vector[uint64_t] features    # of the last graph, with repeats
    cdef Lists lists
    cdef int64_t steps_left
    cdef vector[uint8_t] is_member
    cdef vector[uint64_t] neighbourhoods
    cdef vector[Branch] branches
    # The path, cycle or tree at hand: its vertices, and the arc that brought in each one.
    cdef int members[ROOM]
    cdef int parents[ROOM]
    cdef int32_t channels[ROOM]

    cdef int64_t budget(self, Lists lists) noexcept nogil
    cdef int is_hopeless(self, Lists lists) except -1 nogil
    cdef int extract(self, Lists lists) except -1 nogil
    cdef int describe_neighbourhoods(self) except -1 nogil
    cdef int extend_path(self, int size) except -1 nogil
    cdef int extend_tree(self, int size, size_t first_branch) except -1 nogil
    cdef int extend_cycle(self, int size) except -1 nogil
    cdef uint64_t walk_key(self, int size, int start, int step, bint closed) noexcept nogil
    cdef uint64_t tree_key(self, int size) noexcept nogil


@cython.final
cdef class FeatureTable:
    cdef int width
    cdef vector[uint64_t] words  # the features, by number
    cdef vector[int64_t] slots   # open addressing; -1 is free

    cdef int64_t count(self) noexcept nogil
    cdef int64_t number(self, const uint64_t* feature) except -1 nogil
    cdef int64_t* slot_of(self, const uint64_t* feature) noexcept nogil
