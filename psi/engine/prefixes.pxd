# Embeddings of the dear part of a plan, kept for the next pattern whose plan starts alike.
#
# A plan takes a pattern's cycles first, and most patterns are a few such cores with other trees hung on them. So a
# dive starts from the embedding that the same *prefix* last had at its image, and has only the trees left to place.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.names cimport NO_NAME, Names, are_used_up, forget_names, name_after
from psi.engine.plans cimport Plan, core_of
from psi.engine.shape cimport Shape
from psi.graph.bits cimport popcount, spread
from psi.graph.layout cimport CHANNEL_BITS


cdef enum:
    LONGEST_PREFIX = 7
    MOST_EDGES = 256  # of a pattern, so that its names have room
    FEWEST_SLOTS = 1 << 12
    MOST_SLOTS = 1 << 21


cdef struct Prefix:  # of one pivot's plan
    uint32_t name    # NO_NAME if it is not kept
    int length
    uint8_t order[LONGEST_PREFIX]


cdef struct Embedded:
    uint32_t name
    uint32_t images[LONGEST_PREFIX]  # by depth


cdef cppclass Prefixes:
    Names names
    vector[Embedded] slots  # a power of two long. A newcomer takes its slot from whatever is there
    size_t newcomers        # since they last grew


cdef inline int begin_pattern(Prefixes* prefixes, int64_t capacity) except -1 nogil:
    """The slots double once half as many newcomers have come, up to `capacity` bytes."""
    cdef vector[Embedded] old
    cdef size_t size = prefixes.slots.size()
    if size and are_used_up(&prefixes.names):
        forget_names(&prefixes.names)
        prefixes.slots.clear()
        prefixes.slots.resize(size)
    if size < 2 * prefixes.newcomers and 2 * size <= min(capacity // sizeof(Embedded), <size_t>MOST_SLOTS):
        old.swap(prefixes.slots)
        prefixes.slots.resize(2 * size)
        prefixes.newcomers = 0
        for embedded in old:
            slot_of(prefixes, embedded.name, embedded.images[0])[0] = embedded
    return 0


cdef inline int name_prefix(Prefixes* prefixes, const Shape* shape, const Plan* plan, Prefix* prefix) except -1 nogil:
    """Its pieces are its vertices' labels, each followed by its edges to those before it."""
    cdef int depth, earlier, vertex, a
    prefix.name, prefix.length = NO_NAME, popcount(core_of(shape, plan.order[0]))
    if not 2 < prefix.length <= min(shape.size - 1, <int>LONGEST_PREFIX) or shape.edge_count > MOST_EDGES:
        return 0
    if prefixes.slots.empty():
        forget_names(&prefixes.names)
        prefixes.slots.resize(FEWEST_SLOTS)
    for depth in range(prefix.length):
        prefix.order[depth] = vertex = plan.order[depth]
        prefix.name = name_after(&prefixes.names, prefix.name, shape.labels[vertex])
        for earlier in range(depth):
            for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
                if shape.arcs[a].target == plan.order[earlier]:
                    prefix.name = name_after(
                        &prefixes.names, prefix.name, (earlier + 1) << <int>CHANNEL_BITS | shape.arcs[a].channel
                    )
    return 0


cdef inline Embedded* slot_of(Prefixes* prefixes, uint32_t name, uint32_t image) noexcept nogil:
    """A prefix's images follow one another, as its dives do."""
    return &prefixes.slots[((spread(name) >> 32) + image) & (prefixes.slots.size() - 1)]


cdef inline const uint32_t* kept_images(Prefixes* prefixes, const Prefix* prefix, uint32_t image) noexcept nogil:
    """By depth, of an embedding with that image for the pivot; or NULL."""
    if not prefix.name:
        return NULL
    cdef Embedded* slot = slot_of(prefixes, prefix.name, image)
    return &slot.images[0] if slot.name == prefix.name and slot.images[0] == image else NULL


cdef inline void keep_images(Prefixes* prefixes, const Prefix* prefix, const uint32_t* images) noexcept nogil:
    """Of an embedding of the whole pattern, by vertex."""
    if not prefix.name:
        return
    cdef Embedded* slot = slot_of(prefixes, prefix.name, images[prefix.order[0]])
    cdef int depth
    prefixes.newcomers += slot.name != prefix.name
    slot.name = prefix.name
    for depth in range(prefix.length):
        slot.images[depth] = images[prefix.order[depth]]
