# What earlier trees have shown about spare neighbours; see trees.pxd.
#
# Whether a vertex has so many safe neighbours for a branch depends on the branch alone, and many trees share it. So
# branches and such *demands* get names, and a demand keeps the vertices that were tested for it.

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.names cimport NAME_COUNT, Names, are_used_up, forget_names, name_after


cdef enum:
    MOST_BYTES = 1 << 26


cdef struct Tested:  # one word of vertices
    uint64_t all
    uint64_t passed


cdef cppclass Spares:
    bint is_in_use          # for the current tree
    Names names
    vector[Tested*] tested  # by name; NULL until a demand has some
    vector[Tested] words    # reserved, so that they do not move


cdef inline int begin_tree(Spares* spares, int64_t capacity) except -1 nogil:
    """Forgets everything once it is half full, and then reserves so many bytes. With 0, the tree goes without."""
    spares.is_in_use = capacity > 0
    if capacity and (2 * spares.words.size() >= spares.words.capacity() or are_used_up(&spares.names)):
        forget_names(&spares.names)
        spares.tested.assign(NAME_COUNT + 1, <Tested*>NULL)
        spares.words.clear()
        spares.words.reserve(min(capacity, <int64_t>MOST_BYTES) // sizeof(Tested))
    return 0


cdef inline uint32_t name_part(Spares* spares, uint32_t name, uint64_t piece) noexcept nogil:
    """Never NO_NAME."""
    return name_after(&spares.names, name, piece) if spares.is_in_use else 1


cdef inline Tested* tested_for(Spares* spares, uint32_t demand, size_t words) noexcept nogil:
    """NULL if there is no room."""
    if not spares.is_in_use:
        return NULL
    cdef size_t used = spares.words.size()
    if not spares.tested[demand] and used + words <= spares.words.capacity():
        spares.words.resize(used + words)
        spares.tested[demand] = &spares.words[used]
    return spares.tested[demand]
