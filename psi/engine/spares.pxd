# What earlier trees have shown about spare neighbours; see trees.pxd.
#
# Whether a vertex has so many safe neighbours for a branch depends on the branch alone, and many trees share it. So
# branches and such *demands* get names, a piece at a time, and a demand keeps the vertices that were tested for it.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.graph.bits cimport spread


cdef enum:
    NAME_BITS = 15  # one tree takes a few hundred names at most
    MOST_BYTES = 1 << 26


cdef struct Tested:  # one word of vertices
    uint64_t all
    uint64_t passed


cdef struct Name:
    uint64_t key     # the shorter name and the last piece; 0 in a free slot
    Tested* tested   # NULL until a demand has some


cdef cppclass Spares:
    bint is_in_use        # for the current tree
    vector[Name] names    # open addressing; a name is its slot plus 1
    size_t name_count
    vector[Tested] words  # reserved, so that they do not move


cdef inline int begin_tree(Spares* spares, int64_t capacity) except -1 nogil:
    """Forgets everything once it is half full, and then reserves so many bytes. With 0, the tree goes without."""
    spares.is_in_use = capacity > 0
    if capacity and (2 * spares.words.size() >= spares.words.capacity() or 2 * spares.name_count > 1 << NAME_BITS):
        spares.names.assign(1 << NAME_BITS, Name(0, NULL))
        spares.name_count = 0
        spares.words.clear()
        spares.words.reserve(min(capacity, <int64_t>MOST_BYTES) // sizeof(Tested))
    return 0


cdef inline uint32_t name_after(Spares* spares, uint32_t name, uint32_t piece) noexcept nogil:
    """Never 0. The same pieces in the same order give the same name, and no others do. The first follows 0."""
    if not spares.is_in_use:
        return 1
    cdef uint64_t key = <uint64_t>(name + 1) << 32 | piece
    cdef uint32_t slot = spread(key) >> (64 - NAME_BITS)
    while spares.names[slot].key != key and spares.names[slot].key:
        slot = (slot + 1) % spares.names.size()
    spares.name_count += not spares.names[slot].key
    spares.names[slot].key = key
    return slot + 1


cdef inline Tested* tested_for(Spares* spares, uint32_t demand, size_t words) noexcept nogil:
    """NULL if there is no room."""
    if not spares.is_in_use:
        return NULL
    cdef Name* name = &spares.names[demand - 1]
    cdef size_t used = spares.words.size()
    if not name.tested and used + words <= spares.words.capacity():
        spares.words.resize(used + words)
        name.tested = &spares.words[used]
    return name.tested
