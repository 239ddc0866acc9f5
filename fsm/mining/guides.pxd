# A parent's subpatterns as guides to its extensions; see lattice.pxd.

from libc.stdint cimport int8_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

from fsm.mining.lattice cimport (
    Growth, Growths, Lattice, Reduction, closing_kind, first_of_kind, growths_of, images_of, leaf_kind, reduction_of,
)
from psi.engine.records cimport Record, colours_of, edges_of, subpatterns_of
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Edge, Shape
from psi.engine.support cimport Subpattern
from psi.graph.bits cimport bit, prefetch


cdef struct Guide:
    const Reduction* reduction  # the parent's
    Growths growths
    const Growth* taken         # the growth that is exactly the extension at hand, or NULL


cdef inline int list_guides(Lattice lattice, const Record* parent, vector[Guide]& guides) except -1 nogil:
    """The parent's own parent comes first, as it rules out the most."""
    cdef int number
    for number in range(parent.subpattern_count - 1, -1, -1):
        guides.push_back(Guide(reduction_of(parent, number), growths_of(lattice, subpatterns_of(parent)[number]), NULL))
        prefetch(guides.back().growths.first)
    return 0


cdef inline const Guide* guide_with(vector[Guide]& guides, int vertex) noexcept nogil:
    cdef size_t g
    for g in range(guides.size()):
        if guides[g].reduction.dropped != vertex:
            return &guides[g]
    return NULL


cdef inline uint64_t closable_from(const Guide* guide, int vertex) noexcept nogil:
    """A superset of the guide's vertices that it grew an edge to, from the image of the parent's vertex."""
    cdef const Growth* growth = first_of_kind(guide.growths, closing_kind(0))
    cdef uint64_t closable = 0
    while growth < guide.growths.end:
        if growth.alike & bit(images_of(guide.reduction)[vertex]):
            closable |= growth.alike
        growth += 1
    return closable


cdef inline bint ask_guides(vector[Guide]& guides, const Shape* candidate, int64_t least_place) noexcept nogil:
    """Look the candidate's last edge up in each. Returns False if one did not grow so, to a place from the least on.

    A guide takes nothing if it lacks an end of the edge, or grew only at vertices that are like the ends.
    """
    cdef Edge edge = candidate.edges[candidate.edge_count - 1]
    cdef uint64_t kind = closing_kind(edge.channel), ends
    cdef const Growth* growth
    cdef Guide* guide
    cdef bint is_possible
    cdef int source, target
    cdef size_t g
    if edge.target > edge.source:
        kind, edge.target = leaf_kind(edge.channel, candidate.labels[edge.target]), edge.source
    elif edge.channel & 1:
        edge.source, edge.target = edge.target, edge.source
    for g in range(guides.size()):
        guide = &guides[g]
        guide.taken = NULL
        source, target = images_of(guide.reduction)[edge.source], images_of(guide.reduction)[edge.target]
        if source == NO_VERTEX or target == NO_VERTEX:
            continue
        ends, growth, is_possible = bit(source) | bit(target), first_of_kind(guide.growths, kind), False
        while growth < guide.growths.end and growth.kind == kind:
            if bit(growth.source) | bit(growth.target) == ends and (growth.source == source or not candidate.directed):
                guide.taken, is_possible = growth, growth.place >= least_place
                break
            is_possible |= growth.alike & ends == ends and growth.place >= least_place
            growth += 1
        if not is_possible:
            return False
    return True


cdef inline void compose(const Guide* guide, int parent_size, const Record* grown,
                         Subpattern* subpattern) noexcept nogil:
    """Map the parent into the guide, and that into the pattern that it grew to."""
    cdef const Reduction* reduction = reduction_of(grown, guide.taken.reduction)
    cdef const int8_t* down = images_of(reduction)
    cdef int8_t[MAX_VERTICES + 1] up  # by the guide's vertex, plus one for NO_VERTEX
    cdef int v
    for v in range(grown.size):
        up[down[v] + 1] = v
    up[0], down = NO_VERTEX, images_of(guide.reduction)
    for v in range(parent_size):
        subpattern.images[v] = up[down[v] + 1]
    if reduction.dropped != NO_VERTEX:
        subpattern.images[parent_size] = reduction.dropped
    subpattern.record = grown


cdef inline uint64_t vertices_like(const Record* record, int vertex) noexcept nogil:
    """Those of its colour, which include its orbit. None for NO_VERTEX."""
    cdef const uint32_t* colours = colours_of(record)
    cdef uint64_t alike = 0
    cdef int v, count = 0
    if vertex == NO_VERTEX:
        return 0
    for v in range(record.size):
        count += colours[v] == colours[vertex]
    if count == 1:
        return bit(vertex)
    for v in range(record.size):
        alike |= <uint64_t>(colours[v] == colours[vertex]) << v
    return alike


cdef inline void write_reduction(Record* record, int number, const Subpattern* subpattern, int lacked) noexcept nogil:
    cdef Reduction* reduction = reduction_of(record, number)
    cdef Edge edge = edges_of(record)[lacked]
    cdef int source = subpattern.images[edge.source], target = subpattern.images[edge.target]
    reduction.alike = vertices_like(subpattern.record, source) | vertices_like(subpattern.record, target)
    reduction.edge, reduction.dropped = lacked, NO_VERTEX
    if source == NO_VERTEX or target == NO_VERTEX:
        reduction.dropped = edge.source if source == NO_VERTEX else edge.target
    memcpy(images_of(reduction), &subpattern.images[0], record.size)
