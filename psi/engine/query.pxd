cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.shape cimport MAX_VERTICES, Shape
from psi.graph.bits cimport clear_bit, has_bit, set_bit
from psi.graph.layout cimport Adjacency, Layout, Relation


cdef struct Link:  # the relations behind one arc of the shape
    Adjacency outward  # from the arc's source to its target
    Adjacency inward
    const Relation* relation  # outward


cdef struct Domain:  # what is known of the images of one orbit; bitsets over the orbit's label
    uint64_t* alive      # not refuted
    uint64_t* valid      # seen in an embedding; a subset of alive
    uint64_t* postponed  # exceeded the current round's budget
    int64_t words
    int64_t alive_count
    int64_t valid_count
    # The counts to expect if the other shares of a split task go as this one does. Only a GUESS is decided by them.
    int64_t projected_alive
    int64_t projected_valid


@cython.final
cdef class Query:
    cdef Layout graph
    cdef int rules
    cdef uint64_t representatives           # the lowest vertex of each orbit
    cdef uint8_t orbits[MAX_VERTICES]       # each vertex's representative
    cdef uint64_t twins[MAX_VERTICES]       # the other vertices that it can be swapped with
    cdef uint64_t kin[MAX_VERTICES]         # the vertices with its label, itself included
    cdef uint32_t base[MAX_VERTICES]        # the number of its label's first graph vertex
    cdef uint32_t extent[MAX_VERTICES]      # how many graph vertices have its label
    cdef Domain* domains[MAX_VERTICES]      # shared within an orbit
    cdef Domain own_domains[MAX_VERTICES]
    cdef vector[Link] links                 # by arc
    cdef vector[uint64_t] bitsets           # all alive sets, then all valid sets, then all postponed sets
    cdef int64_t layer_words                # the length of each of those three layers
    cdef uint32_t share, share_count        # this task decides the vertices that are `share` modulo a power of two
    cdef Shape shape

    cdef int bind(self) except -1 nogil
    cdef int reset_domains(self) except -1 nogil
    cdef void recount(self) noexcept nogil
    cdef void project_share(self) noexcept nogil


cdef inline int64_t share_weight(Query query, uint32_t image) noexcept nogil:
    return query.share_count if image & (query.share_count - 1) == query.share else 0


cdef inline void validate(Query query, int vertex, uint32_t image) noexcept nogil:
    """Record that an embedding maps `vertex` to `image`."""
    cdef Domain* domain = query.domains[vertex]
    cdef bint fresh = not has_bit(domain.valid, image)
    set_bit(domain.valid, image)
    domain.valid_count += fresh
    domain.projected_valid += fresh * share_weight(query, image)


cdef inline void refute(Query query, int vertex, uint32_t image) noexcept nogil:
    """Record that no embedding maps `vertex` to `image`."""
    cdef Domain* domain = query.domains[vertex]
    if has_bit(domain.alive, image):
        clear_bit(domain.alive, image)
        domain.alive_count -= 1
        domain.projected_alive -= share_weight(query, image)
