# The domains for searching some graphs of a collection: their vertices with enough arcs in each relation. Those
# searches mostly fail, as the graphs with an easy embedding are settled by then, so narrowing pays.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.map cimport map
from libcpp.utility cimport pair
from libcpp.vector cimport vector

from psi.collection.windows cimport Windows, start_of
from psi.engine.domains cimport Domain, add_images, add_members
from psi.engine.query cimport Link, Query
from psi.graph.bits cimport bits_below, lowest, set_bit, words_for
from psi.graph.layout cimport Relation, Row, members_of, next_source, row_of


cdef cppclass DegreeFilter:
    map[pair[int64_t, int], vector[uint64_t]] bitsets  # by relation and degree, over its source group
    int64_t size                                       # their bytes


cdef inline void open_windows(Query query, int vertex, Windows windows, const uint64_t* graphs) noexcept nogil:
    """Add to the vertex's empty domain those with its label, in these graphs at least."""
    cdef Row members = members_of(query.graph, query.shape.labels[vertex])
    cdef int64_t w, first, end, at
    cdef uint64_t rest
    if members.length:
        add_members(query.domains[vertex], members, query.extent[vertex])
        return
    for w in range(words_for(query.graph.graph_count)):
        rest = graphs[w]
        while rest:
            first = start_of(query.graph, windows, 64 * w + lowest(rest))
            end = start_of(query.graph, windows, 64 * w + lowest(rest) + 1)
            rest &= rest - 1
            while first < end:
                at = first - (first & 63)
                add_images(query.domains[vertex], at >> 6, bits_below(min(end - at, 64)) & ~bits_below(first & 63))
                first = at + 64


cdef inline int mark_sources(const Link* link, uint32_t degree, uint32_t extent,
                             vector[uint64_t]* bits) except -1 nogil:
    cdef uint32_t vertex = next_source(&link.outward, 0)
    bits.resize(words_for(extent))
    while vertex < extent:
        if row_of(&link.outward, vertex).length >= degree:
            set_bit(bits.data(), vertex)
        vertex = next_source(&link.outward, vertex + 1)
    return 0


cdef inline int filter_degrees(DegreeFilter* cache, Query query, int vertex, int64_t room) except -1 nogil:
    """Narrow the vertex's own domain, by the bitsets that fit in `room` bytes. The caller recounts."""
    cdef const Link* links = query.links.data() + query.shape.first_arc[vertex]
    cdef int count = query.shape.first_arc[vertex + 1] - query.shape.first_arc[vertex], a, b, degree
    cdef Domain* domain = query.domains[vertex]
    cdef int64_t needed = 8 * domain.words + 96
    cdef vector[uint64_t]* bits
    cdef pair[int64_t, int] key
    cdef uint32_t word
    for a in range(count):
        degree = 0
        for b in range(a + 1):
            degree += links[b].relation == links[a].relation
        key.first, key.second = links[a].relation - <const Relation*>query.graph.relations, degree
        if cache.size + needed > room and not cache.bitsets.count(key):
            continue
        bits = &cache.bitsets[key]
        if bits.empty():
            mark_sources(&links[a], degree, query.extent[vertex], bits)
            cache.size += needed
        for word in domain.occupied[:domain.occupied_count]:
            domain.alive[word] &= bits[0][word]
    return 0
