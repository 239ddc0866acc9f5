# Harvesting: list, and mark as valid, the undecided images of a vertex that lie in the rows of all its neighbours'
# images. The counts are the caller's to update. Each function returns the end of the list.

from libc.stdint cimport uint32_t, uint64_t

from psi.engine.domains cimport Domain
from psi.graph.bits cimport bit, lowest, set_bit
from psi.graph.layout cimport Row, row_has


cdef inline uint32_t* harvest_bitsets(Domain* domain, const Row* rows, int count, uint32_t* fresh) noexcept nogil:
    cdef uint64_t bits
    cdef uint32_t word
    cdef int r
    for word in domain.occupied[:domain.occupied_count]:
        bits = domain.alive[word] & ~domain.valid[word]
        for r in range(count):
            bits &= rows[r].bits[word]
        domain.valid[word] |= bits
        while bits:
            fresh[0] = 64 * word + lowest(bits)
            fresh += 1
            bits &= bits - 1
    return fresh


cdef inline uint32_t* harvest_lists(Domain* domain, const Row* rows, int count, uint32_t* fresh) noexcept nogil:
    """The first row lists. It is sifted without a branch, and only what is left is sought in the others."""
    cdef const uint64_t* alive = domain.alive
    cdef uint64_t* valid = domain.valid
    cdef uint32_t* sifted = fresh
    cdef uint32_t image
    cdef int r
    for image in rows.items[:rows.length]:
        sifted[0] = image
        sifted += alive[image >> 6] & ~valid[image >> 6] & bit(image & 63) != 0
    for image in fresh[:sifted - fresh]:
        for r in range(1, count):
            if not row_has(&rows[r], image):
                break
        else:
            set_bit(valid, image)
            fresh[0] = image
            fresh += 1
    return fresh
