# What is known of the images of one orbit. Its bitsets span the orbit's group, but work on them visits only the
# occupied words, so a pattern of rare edges costs little in a large graph.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from psi.graph.bits cimport bit, bits_below, intersect_bits, popcount, words_for
from psi.graph.layout cimport Adjacency, Row, count_below, next_source, row_of


cdef struct Domain:
    uint64_t* alive      # not refuted
    uint64_t* valid      # seen in an embedding; a subset of alive
    uint64_t* postponed  # exceeded the current round's budget
    int64_t words
    uint32_t* occupied   # ascending; all three bitsets are 0 in every other word
    int64_t occupied_count
    int64_t alive_count
    int64_t valid_count
    # The counts to expect if the other shares of a split task go as this one does. Only a GUESS is decided by them.
    int64_t projected_alive
    int64_t projected_valid


cdef struct StoredDomain:  # a domain within a record
    const uint64_t* bits    # `length` words of the alive set
    const uint32_t* places  # of those words, plus `origin`; NULL when no word is left out
    int64_t length
    int64_t origin
    int64_t stride          # from there to the same word of the valid set, and of the postponed; 0 without them


cdef inline int64_t find_word(const StoredDomain* stored, uint32_t word) noexcept nogil:
    """Its index in `bits`, or -1 if it is left out."""
    if not stored.places:
        return word
    cdef int64_t at = count_below(stored.places, stored.length, word + stored.origin)
    return at if at < stored.length and stored.places[at] == word + stored.origin else -1


cdef inline void clear_domain(Domain* domain) noexcept nogil:
    cdef uint32_t word
    for word in domain.occupied[:domain.occupied_count]:
        domain.alive[word] = domain.valid[word] = domain.postponed[word] = 0
    domain.occupied_count = 0


cdef inline void add_images(Domain* domain, uint32_t word, uint64_t bits) noexcept nogil:
    """Words must come in ascending order."""
    if bits and not domain.alive[word]:
        domain.occupied[domain.occupied_count] = word
        domain.occupied_count += 1
    domain.alive[word] |= bits


cdef inline void add_members(Domain* domain, Row members, int64_t extent) noexcept nogil:
    """To an empty domain, the vertices with a label, as `members_of` gives them."""
    cdef uint32_t i
    for i in range(members.length):
        add_images(domain, members.items[i] >> 6, bit(members.items[i] & 63))
    for i in range(0 if members.length else words_for(extent)):
        add_images(domain, i, bits_below(min(extent - 64 * <int64_t>i, <int64_t>64)))


cdef inline void add_sources(Domain* domain, const Adjacency* adjacency, Row members, int64_t extent) noexcept nogil:
    """To an empty domain, those of them that have an arc in a relation, at the cost of the shorter of the two lists."""
    cdef uint32_t image, at
    if members.length and members.length < adjacency.arc_count:
        for image in members.items[:members.length]:
            add_images(domain, image >> 6, <uint64_t>(row_of(adjacency, image).length > 0) << (image & 63))
        return
    image = next_source(adjacency, 0)
    while image < extent:
        at = count_below(members.items, members.length, image)
        if not members.length or at < members.length and members.items[at] == image:
            add_images(domain, image >> 6, <uint64_t>(row_of(adjacency, image).length > 0) << (image & 63))
        image = next_source(adjacency, image + 1)


cdef inline void add_stored(Domain* domain, const StoredDomain* stored) noexcept nogil:
    """To an empty domain."""
    cdef const uint64_t* bits = stored.bits
    cdef int64_t i, word, count = 0
    for i in range(stored.length):
        word = stored.places[i] - stored.origin if stored.places else i
        domain.alive[word], domain.occupied[count] = bits[i], word
        count += bits[i] != 0
    domain.occupied_count = count
    for i in range(stored.length if stored.stride else 0):
        word = stored.places[i] - stored.origin if stored.places else i
        if bits[i]:
            domain.valid[word], domain.postponed[word] = bits[stored.stride + i], bits[2 * stored.stride + i]


cdef inline void intersect_stored(Domain* domain, const StoredDomain* stored) noexcept nogil:
    cdef uint32_t word
    cdef int64_t at
    if not stored.places:
        intersect_bits(domain.alive, stored.bits, stored.length)
        return
    for word in domain.occupied[:domain.occupied_count]:
        at = find_word(stored, word)
        domain.alive[word] &= stored.bits[at] if at >= 0 else 0


cdef inline void recount_domain(Domain* domain) noexcept nogil:
    """After any change in bulk."""
    cdef int64_t kept = 0, alive = 0, valid = 0
    cdef uint32_t word
    for word in domain.occupied[:domain.occupied_count]:
        domain.postponed[word] &= domain.alive[word]
        domain.occupied[kept] = word
        kept += domain.alive[word] != 0
        alive += popcount(domain.alive[word])
        valid += popcount(domain.valid[word])
    domain.occupied_count = kept
    domain.alive_count = domain.projected_alive = alive
    domain.valid_count = domain.projected_valid = valid
