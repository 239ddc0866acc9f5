cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.domains cimport Domain
from psi.engine.shape cimport MAX_VERTICES, Shape
from psi.graph.bits cimport clear_bit, has_bit, set_bit
from psi.graph.layout cimport Adjacency, Layout, Relation


cpdef enum Rule:  # every pruning rule and fast path has a switch, so that tests can show that none changes an answer
    SUBPATTERNS = 1 << 0  # count a candidate only if all its subpatterns are frequent
    INHERIT = 1 << 1      # start from the subpatterns' domains
    ORBITS = 1 << 2       # automorphic pattern vertices share a domain
    FILTER = 1 << 3       # dual simulation with distinct neighbours
    WITNESS = 1 << 4      # one embedding validates all its vertices
    HARVEST = 1 << 5      # and every vertex that could replace one of them
    TWINS = 1 << 6        # interchangeable pattern vertices take their images in one order
    BACKJUMP = 1 << 7     # return to the cause of a conflict
    NOGOODS = 1 << 8      # remember refuted assignments while their cause stands
    LOOKAHEAD = 1 << 9    # forward checking and smallest domain first, for hard vertices
    HALL = 1 << 10        # all-different by bipartite matching, within the lookahead
    SPARSE = 1 << 11      # a domain starts from its rarest edge, and is stored without its empty words
    DIVE = 1 << 12        # make the first search for an image a dive
    REUSE = 1 << 13       # validate images by the witnesses of earlier patterns
    PATIENCE = 1 << 14    # larger budgets where every vertex needs a verdict
    LATTICE = 1 << 15     # propose extensions, and find their subpatterns, by how the parent's subpatterns grew
    PLACES = 1 << 16      # a code is minimal only if its parent comes first among its subpatterns
    EMBEDDINGS = 1 << 17  # in a collection: keep an embedding for each graph, and extend it before any search
    ENOUGH_ARCS = 1 << 18  # in a collection: search only among vertices with enough arcs in each relation
    OFFSETS = 1 << 19     # in a collection: give sparse relations offset tables
    TREES = 1 << 20       # validate a tree's images by counting their spare neighbours
    AHEAD = 1 << 21       # settle more images of small patterns than their verdicts need
    SPARES = 1 << 22      # remember which vertices have the spare neighbours that a tree's branch needs
    PREFIXES = 1 << 23    # start a dive from the embedding that its cycles had in an earlier pattern
    ALL_RULES = (1 << 30) - 1  # the bits from 25 on are those of `fsm.mining.shortcuts`


cdef enum:
    RECENT_BITS = 10


cdef struct Link:  # the relations behind one arc of the shape
    Adjacency outward  # from the arc's source to its target
    Adjacency inward
    const Relation* relation  # outward


@cython.final
cdef class Query:
    cdef Layout graph
    cdef int rules
    cdef uint64_t representatives           # the lowest vertex of each orbit
    cdef uint8_t orbits[MAX_VERTICES]       # each vertex's representative
    cdef uint64_t twins[MAX_VERTICES]       # the other vertices that it can be swapped with
    cdef int32_t groups[MAX_VERTICES]       # of its label
    cdef uint64_t same_group[MAX_VERTICES]  # the vertices that may compete with it for an image, and itself
    cdef uint32_t base[MAX_VERTICES]        # the number of its group's first graph vertex
    cdef uint32_t extent[MAX_VERTICES]      # how many graph vertices its group has
    cdef Domain* domains[MAX_VERTICES]      # shared within an orbit
    cdef Domain own_domains[MAX_VERTICES]
    cdef vector[Link] links                 # by arc
    cdef vector[uint64_t] bitsets           # all alive sets, then all valid sets, then all postponed sets
    cdef vector[uint32_t] occupied          # room for the domains' lists; as long as each of those three layers
    cdef int64_t layer_words                # how much of a layer this query uses
    cdef uint64_t laid_out                  # the orbits that have room in it
    cdef uint32_t share, share_count        # this task decides the vertices that are `share` modulo a power of two
    cdef Shape shape
    cdef int64_t recent[1 << RECENT_BITS]   # relations that were bound, by the hash of their keys

    cdef int bind(self) except -1 nogil
    cdef inline const Relation* relation_of(self, int source_group, int target_group, int channel) noexcept nogil
    cdef const Link* rarest_link(self, int vertex) noexcept nogil
    cdef int empty_domains(self) except -1 nogil
    cdef void open_domains(self, uint64_t orbits) noexcept nogil
    cdef int reset_domains(self) except -1 nogil
    cdef int64_t occupied_words(self) noexcept nogil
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
