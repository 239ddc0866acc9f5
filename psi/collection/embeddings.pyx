"""Keeping embeddings, and extending a subpattern's by one look-up; see embeddings.pxd."""

cimport cython
from libc.stdint cimport INT64_MAX, int8_t, uint16_t
from libc.string cimport memcpy, memset

from psi.collection.tables cimport find_adjacency, find_windows, start_of
from psi.engine.records cimport edges_of, labels_of
from psi.engine.shape cimport NO_VERTEX, Edge
from psi.graph.bits cimport bit, bits_below, lowest, popcount, prefetch, sorted_contains, words_for
from psi.graph.layout cimport Relation, find_relation, graph_number, group_size, members_of, row_has, row_of

cdef enum:
    STAYS_OPEN = -1
    LINES_AHEAD = 16  # of a parent's embeddings; from there on the processor fetches ahead by itself


cdef inline uint32_t get_lane(const uint8_t* embedding, int lane, int lane_bytes) noexcept nogil:
    if lane_bytes == 1:
        return embedding[lane]
    return (<const uint16_t*>embedding)[lane] if lane_bytes == 2 else (<const uint32_t*>embedding)[lane]


cdef inline void set_lane(uint8_t* embedding, int lane, int lane_bytes, uint32_t value) noexcept nogil:
    if lane_bytes == 1:
        embedding[lane] = value
    elif lane_bytes == 2:
        (<uint16_t*>embedding)[lane] = value
    else:
        (<uint32_t*>embedding)[lane] = value


cdef inline void copy_words(uint8_t* copy, const uint8_t* embedding, int length) noexcept nogil:
    """`length` bytes, rounded up. For so few this is quicker than a call."""
    cdef int at = 0
    while at < length:
        memcpy(copy + at, embedding + at, 8)
        at += 8


cdef inline bint is_taken(const Gap* gap, const uint8_t* embedding, uint64_t lane) noexcept nogil:
    """Whether a rival has this lane. Adding `low_bits` to a difference other than 0 carries into its top bit."""
    cdef uint64_t word
    cdef int w
    for w in range(gap.words):
        memcpy(&word, embedding + 8 * w, 8)
        word ^= lane * gap.lane_ones
        if gap.rivals[w] & ~((word & gap.low_bits) + gap.low_bits | word):
            return True
    return False


cdef inline int64_t close_gap(Layout graph, const Gap* gap, int64_t number, const uint8_t* embedding,
                              int lane_bytes) noexcept nogil:
    """The lane of an image for the edge's target, or STAYS_OPEN."""
    cdef uint32_t start = start_of(graph, gap.source_windows, number), image
    cdef Row row = row_of(&gap.adjacency, start + get_lane(embedding, gap.source, lane_bytes))
    start = start_of(graph, gap.target_windows, number)
    if gap.target != NO_VERTEX:
        image = get_lane(embedding, gap.target, lane_bytes)
        return <int64_t>image if row_has(&row, start + image) else <int64_t>STAYS_OPEN
    for image in row.items[:row.length]:
        if is_taken(gap, embedding, image - start):
            continue
        if not gap.members.length or sorted_contains(gap.members.items, gap.members.length, image):
            return image - start
    return STAYS_OPEN


cdef inline uint64_t edge_key(uint64_t source, uint64_t target, uint64_t channel, bint directed) noexcept nogil:
    """The same from either end."""
    return min(source, target) << 40 | max(source, target) << 32 | channel ^ (directed and source > target)


cdef Edge missing_edge(const Record* pattern, const Subpattern* subpattern, bint directed) noexcept nogil:
    """The leaf's; or the one that is left when the edges of the two cancel out."""
    cdef const int8_t* images = &subpattern.images[0]
    cdef const Edge* last = edges_of(pattern) + pattern.edge_count - 1
    cdef uint64_t left = 0
    cdef Edge edge
    if subpattern.record.size < pattern.size:
        while images[last.source] != NO_VERTEX and images[last.target] != NO_VERTEX:
            last -= 1
        return last[0]
    for edge in edges_of(pattern)[:pattern.edge_count]:
        left ^= edge_key(images[edge.source], images[edge.target], edge.channel, directed)
    for edge in edges_of(subpattern.record)[:subpattern.record.edge_count]:
        left ^= edge_key(edge.source, edge.target, edge.channel, directed)
    while edge_key(images[last.source], images[last.target], last.channel, directed) != left:
        last -= 1
    return last[0]


cdef int64_t longest_window(Layout graph) noexcept nogil:
    cdef int64_t longest = 0, vertex
    cdef int group
    for group in range(graph.group_count):
        for vertex in range(group_size(graph, group)):
            if vertex >= longest and graph_number(graph, group, vertex - longest) == graph_number(graph, group, vertex):
                longest += 1
    return longest


@cython.final
cdef class Embeddings:
    """Those of one pattern at a time. The caller keeps the set of their graphs."""

    def __init__(self, Layout graph not None):
        cdef int64_t longest = longest_window(graph)
        self.graph = graph
        self.lane_bytes = 1 if longest <= 1 << 8 else 2 if longest <= 1 << 16 else 4
        self.lane_ones = bits_below(64) // bits_below(8 * self.lane_bytes)
        self.place_of.resize(graph.graph_count)

    cdef int clear(self, int size, int64_t most) except -1 nogil:
        """Make room for `most` embeddings of a pattern with `size` vertices."""
        self.size, self.stored, self.latest = size, 0, -1
        self.store.resize(max(self.store.size(), <size_t>(most * size * self.lane_bytes + 8)))
        return 0

    cdef inline uint8_t* new_embedding(self, int64_t number) noexcept nogil:
        self.place_of[number], self.latest = self.stored, number if number > self.latest else INT64_MAX
        self.stored += self.size * self.lane_bytes
        return self.store.data() + self.place_of[number]

    cdef void load(self, const uint64_t* graphs, const uint64_t* words) noexcept nogil:
        """A record's, after `clear`."""
        cdef uint64_t rest
        cdef int64_t w
        for w in range(words_for(self.graph.graph_count)):
            rest = graphs[w]
            while rest:
                self.new_embedding(64 * w + lowest(rest))
                rest &= rest - 1
        memcpy(self.store.data(), words, self.stored)

    cdef void add(self, int64_t number, const Windows* windows, const uint32_t* images) noexcept nogil:
        """One that a search found, in local numbers. Both arrays are by pattern vertex."""
        cdef uint8_t* embedding = self.new_embedding(number)
        cdef int v
        for v in range(self.size):
            set_lane(embedding, v, self.lane_bytes, images[v] - start_of(self.graph, windows[v], number))

    cdef int append_to(self, vector[uint64_t]& batch, const uint64_t* graphs, int64_t count) except -1 nogil:
        cdef int length = self.size * self.lane_bytes
        cdef int64_t w, start = batch.size()
        cdef uint64_t rest
        batch.resize(start + (count * length + 7) // 8 + 1)
        cdef uint8_t* end = <uint8_t*>&batch[start]
        if self.latest != INT64_MAX:
            memcpy(end, self.store.data(), self.stored)
            return 0
        for w in range(words_for(self.graph.graph_count)):
            rest = graphs[w]
            while rest:
                copy_words(end, self.store.data() + self.place_of[64 * w + lowest(rest)], length)
                end += length
                rest &= rest - 1
        return 0

    cdef int64_t extend(self, const Record* pattern, const Subpattern* subpattern, const uint64_t* offered,
                        const uint64_t* words, const uint64_t* wanted, uint64_t* found) except -1 nogil:
        """Add a subpattern's embeddings that can take the pattern's further edge. Returns how many.

        They are in `words`, for the graphs `offered`. Only those `wanted` and not yet `found` are tried.
        """
        cdef Gap gap
        cdef const uint8_t* embedding
        cdef uint8_t* extended
        cdef int64_t w, number, image, place, before = 0, added = 0
        cdef uint64_t rest
        cdef int v, lane_bytes = self.lane_bytes, size = self.size
        cdef const int8_t* images = &subpattern.images[0]
        cdef int length = subpattern.record.size * lane_bytes
        cdef bint has_same_lanes = True, takes_all
        for v in range(subpattern.record.size):
            has_same_lanes &= images[v] == v
        for w in range(min(subpattern.record.support * length // 64 + 1, <int64_t>LINES_AHEAD) * has_same_lanes):
            prefetch(words + 8 * w)
        self.open_gap(pattern, subpattern, &gap)
        for w in range(words_for(self.graph.graph_count)):
            rest = offered[w] & wanted[w] & ~found[w]
            takes_all, place = rest == offered[w], before - 1
            while rest:
                number = 64 * w + lowest(rest)
                rest &= rest - 1
                place = place + 1 if takes_all else before + popcount(offered[w] & bit(number & 63) - 1)
                embedding = <const uint8_t*>words + place * length
                image = close_gap(self.graph, &gap, number, embedding, lane_bytes)
                if image == STAYS_OPEN:
                    continue
                extended = self.new_embedding(number)
                if has_same_lanes:
                    copy_words(extended, embedding, length)
                else:
                    for v in range(size):
                        set_lane(extended, v, lane_bytes, get_lane(embedding, max(images[v], 0), lane_bytes))
                if gap.target == NO_VERTEX:
                    set_lane(extended, gap.new_vertex, lane_bytes, image)
                found[w] |= bit(number & 63)
                added += 1
            before += popcount(offered[w])
        return added

    cdef int open_gap(self, const Record* pattern, const Subpattern* subpattern, Gap* gap) except -1 nogil:
        cdef const int8_t* images = &subpattern.images[0]
        cdef Edge ends = missing_edge(pattern, subpattern, self.graph.directed)
        cdef int v
        if images[ends.source] == NO_VERTEX:
            ends = Edge(ends.target, ends.source, ends.channel ^ self.graph.directed)
        cdef int source_group = self.graph.group_of[labels_of(pattern)[ends.source]]
        cdef int target_group = self.graph.group_of[labels_of(pattern)[ends.target]]
        cdef const Relation* relation = find_relation(self.graph, source_group, target_group, ends.channel)
        find_adjacency(self.tables, self.graph, relation, &gap.adjacency)
        find_windows(self.tables, self.graph, source_group, &gap.source_windows)
        find_windows(self.tables, self.graph, target_group, &gap.target_windows)
        gap.members = members_of(self.graph, labels_of(pattern)[ends.target])
        gap.source, gap.target, gap.new_vertex = images[ends.source], images[ends.target], ends.target
        if gap.target != NO_VERTEX:
            return 0
        gap.lane_ones, gap.low_bits = self.lane_ones, ~(self.lane_ones << 8 * self.lane_bytes - 1)
        gap.words = ((pattern.size - 1) * self.lane_bytes + 7) // 8
        memset(gap.rivals, 0, 8 * gap.words)
        for v in range(pattern.size):
            if v != ends.target:
                set_lane(<uint8_t*>gap.rivals, images[v], self.lane_bytes,
                         <uint32_t>(self.graph.group_of[labels_of(pattern)[v]] == target_group)
                         << 8 * self.lane_bytes - 1)
        return 0
