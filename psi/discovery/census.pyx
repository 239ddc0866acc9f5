"""Which patterns are worth counting: a census, within a budget, of the labels along short walks.

An *ear* of a subgraph is a path that leaves it and comes back, and a cycle is an ear of one vertex. Both are found by
joining two half paths where they meet. A kind of walk counts once for each *place* that has it: a root, or a copy of a
pattern. The counts only guide the search; nothing that is reported rests on them.

Here a vertex goes by its rank in rising degree, and its neighbours are in that order. So a budget that runs out leaves
out the hubs, through which chance makes most of its cycles.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.unordered_set cimport unordered_set
from libcpp.vector cimport vector

import numpy as np

from psi.discovery.tally cimport Entry, resize, slot_of
from psi.engine.records cimport fill_shape
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Shape
from psi.engine.symmetry cimport colour_vertices
from psi.graph.bits cimport scramble
from psi.graph.layout cimport count_below

cdef enum:
    LONGEST_HALF = 3
    LONGEST_WALK = 6
    MOST_LABELLINGS = 64  # of one walk whose vertices have several labels; beyond that, a sample
    STEPS_PER_TALLY = 8
    LEAST_COUNT = 3       # a walk seen from fewer places is not reported
    FIRST_SLOTS = 1 << 10
    MARKED_LABEL = 1 << 28
    NO_PATH = -1


cdef enum Kind:
    CYCLE
    PATH
    EAR   # or a leaf, which does not come back


cdef struct Path:
    uint32_t vertices[LONGEST_HALF]  # after its origin
    int32_t channels[LONGEST_HALF]
    int32_t origin                   # which vertex of the place
    int32_t next                     # the next path of its length with the same last vertex


cdef struct Walk:  # one row of what `settle` returns
    int32_t length     # in edges
    int32_t start      # the pattern vertices at the ends of an ear; NO_VERTEX at an end that is new
    int32_t end        # a bridge ends at its own first new vertex, which is numbered after the pattern's
    int32_t labels[LONGEST_WALK + 1]
    int32_t channels[LONGEST_WALK]

WALK_FIELDS = {"length": 0, "start": 1, "end": 2, "labels": slice(3, 10), "channels": slice(10, 16)}


def pair_colours(labels, edges, bint directed):
    """A hash of the pattern for each ordered pair of its vertices, equal where an isomorphism maps pair to pair."""
    cdef vector[Shape] shape = vector[Shape](1)
    cdef uint32_t[MAX_VERTICES] scratch
    cdef int u, v
    shape[0].directed = directed
    fill_shape(&shape[0], labels, edges, NO_VERTEX)
    colours = np.empty((len(labels), len(labels)), np.uint64)
    cdef uint64_t[:, ::1] view = colours
    for v in range(shape[0].size):
        shape[0].labels[v] += MARKED_LABEL
        for u in range(shape[0].size):
            view[u, v] = colour_vertices(&shape[0], u, scratch)
        shape[0].labels[v] -= MARKED_LABEL
    return colours


cdef inline uint64_t token(int32_t label, int32_t channel) noexcept nogil:
    return scramble((<uint64_t>label + 1) << 32 | <uint32_t>channel)


cdef inline uint64_t least_rotation(const uint64_t* tokens, int length) noexcept nogil:
    cdef uint64_t base = 0x9e3779b97f4a7c15ULL, value = 0, power = 1, least
    cdef int i
    for i in range(length):
        value, power = value * base + tokens[i], power * base
    least = value
    for i in range(length - 1):
        value = value * base + tokens[i] * (1 - power)
        least = min(least, value)
    return least


@cython.final
cdef class Census:
    """`visit` a graph and count its walks; `settle` on those seen often; then `recount` just those in other graphs."""

    cdef const int64_t[::1] first_arc, first_label  # by vertex, and one more
    cdef const int32_t[::1] labels, channels
    cdef const uint32_t[::1] neighbours
    cdef const uint8_t[::1] stop
    cdef bint directed
    cdef readonly int64_t steps

    cdef vector[Entry] slots
    cdef size_t filled
    cdef bint is_settled
    cdef vector[Walk] walks    # those seen from LEAST_COUNT places
    cdef vector[uint64_t] keys  # theirs

    cdef Kind kind
    cdef uint32_t place
    cdef const uint32_t* origins  # the place's vertices
    cdef const uint64_t[:, ::1] colours
    cdef vector[vector[Path]] paths     # by length, less one
    cdef vector[vector[int32_t]] heads  # likewise, by last vertex: the first such path
    cdef vector[uint8_t] is_origin
    cdef Walk walk
    cdef uint32_t vertices[LONGEST_WALK + 1]  # the walk's

    def __init__(self, first_arc, first_label, labels, bint directed, stop):
        self.first_arc, self.first_label, self.labels = first_arc, first_label, labels
        self.directed, self.stop = directed, stop
        self.is_origin.resize(len(first_arc))
        self.paths.resize(LONGEST_HALF)
        self.heads.resize(LONGEST_HALF)
        for level in range(LONGEST_HALF):
            self.heads[level].resize(len(first_arc), NO_PATH)
        self.slots.resize(FIRST_SLOTS)

    def visit(self, neighbours, channels):
        self.neighbours, self.channels = neighbours, channels

    def settle(self):
        """The walks seen from several places, as rows of `WALK_FIELDS`, and their counts. No others count from now."""
        walks = np.empty((self.walks.size(), sizeof(Walk) // 4), np.int32)
        cdef int32_t[:, ::1] view = walks
        if self.walks.size():
            memcpy(&view[0, 0], self.walks.data(), self.walks.size() * sizeof(Walk))
        self.is_settled = True
        return walks, self.recount()

    def recount(self):
        """The counts of the settled walks since the last call."""
        counts = np.empty(self.keys.size(), np.int64)
        cdef int64_t[::1] view = counts
        cdef size_t i, size = FIRST_SLOTS
        for i in range(self.keys.size()):
            view[i] = slot_of(self.slots, self.keys[i]).count
        while size < 4 * self.keys.size():
            size *= 2
        self.slots = vector[Entry](size)
        for i in range(self.keys.size()):
            slot_of(self.slots, self.keys[i]).key = self.keys[i]
        return counts

    def count_cycles(self, int length, uint32_t root_count, int64_t budget):
        """From each of the first roots, the cycles in which it has the highest degree and no chord."""
        cdef int64_t limit = self.steps + budget, allowance
        cdef uint32_t root
        self.kind = CYCLE
        with nogil:
            for root in range(root_count):
                allowance = self.share_of(root, root_count, limit)
                self.explore(&root, 1, root, (length + 1) // 2, allowance // 4)
                self.join(length // 2, (length + 1) // 2, allowance)
                self.leave(1)

    def count_paths(self, uint32_t root_count, int64_t budget):
        """From each of the first roots, the paths of three edges in which it is an inner vertex."""
        cdef int64_t limit = self.steps + budget, allowance
        cdef uint32_t root
        self.kind = PATH
        with nogil:
            for root in range(root_count):
                allowance = self.share_of(root, root_count, limit)
                self.explore(&root, 1, self.is_origin.size(), 2, allowance // 4)
                self.pair_up(allowance)
                self.leave(1)

    def count_ears(self, const uint32_t[:, ::1] copies, colours, int most_new, int64_t allowance):
        """Each copy's further edges, and what adds up to `most_new` vertices, in `allowance` steps for each sort."""
        cdef int size = copies.shape[1], new
        cdef int64_t copy
        self.kind, self.colours = EAR, colours
        with nogil:
            for copy in range(copies.shape[0]):
                self.explore(&copies[copy, 0], size, self.is_origin.size(), min(most_new, 3), allowance // 2)
                self.count_chords(size)
                self.count_leaves(allowance)
                for new in range(1, min(most_new, 3) + 1):
                    self.join((new + 1) // 2, new // 2 + 1, allowance)
                self.count_bridges(size, allowance)
                self.leave(size)

    cdef inline int64_t share_of(self, uint32_t root, uint32_t root_count, int64_t limit) noexcept nogil:
        """What is left goes by degree. Few roots need all of their share, so each may take more."""
        cdef double degree = self.first_arc[root + 1] - self.first_arc[root]
        if self.stop[0] or self.steps >= limit:
            return 0
        return <int64_t>((limit - self.steps) * degree / (self.first_arc[root_count] - self.first_arc[root] + 1))

    cdef int explore(self, const uint32_t* origins, int size, uint32_t ceiling, int depth,
                     int64_t most_paths) except -1 nogil:
        """List the half paths that leave a place through vertices below the ceiling: up to so many of each length."""
        cdef Path path
        cdef int64_t i, count
        cdef int level, origin
        self.origins = origins
        self.place += 1
        for origin in range(size):
            self.is_origin[origins[origin]] = True
        for origin in range(size):
            path.origin = origin
            self.prolong(&path, 0, ceiling, (most_paths - self.paths[0].size()) // (size - origin))
        self.link(0)
        for level in range(1, depth):
            count = self.paths[level - 1].size()
            for i in range(count):
                path = self.paths[level - 1][i]
                if level == 1 or not self.has_chord(&path, level - 1):
                    self.prolong(&path, level, ceiling, (most_paths - self.paths[level].size() - 1) // (count - i) + 1)
            self.link(level)
        return 0

    cdef inline int prolong(self, Path* path, int level, uint32_t ceiling, int64_t most) except -1 nogil:
        cdef uint32_t last = path.vertices[level - 1] if level else self.origins[path.origin], vertex
        cdef int64_t arc = self.first_arc[last]
        while most > 0 and arc < self.first_arc[last + 1] and self.neighbours[arc] < ceiling:
            vertex = self.neighbours[arc]
            if not (self.is_origin[vertex] or (level == 2 and vertex == path.vertices[0])):
                path.vertices[level], path.channels[level] = vertex, self.channels[arc]
                self.paths[level].push_back(path[0])
                most -= 1
            arc += 1
        self.steps += 2 * (arc - self.first_arc[last]) + 1
        return 0

    cdef inline void link(self, int level) noexcept nogil:
        cdef Path* path
        cdef int32_t i
        for i in reversed(range(<int32_t>self.paths[level].size())):
            path = &self.paths[level][i]
            path.next = self.heads[level][path.vertices[level]]
            self.heads[level][path.vertices[level]] = i

    cdef inline bint has_chord(self, const Path* path, int level) noexcept nogil:
        """Whether its last vertex is next to the place, so that a shorter walk says the same."""
        return self.heads[0][path.vertices[level]] != NO_PATH

    cdef void leave(self, int size) noexcept nogil:
        cdef size_t i
        cdef int level, origin
        for origin in range(size):
            self.is_origin[self.origins[origin]] = False
        for level in range(LONGEST_HALF):
            for i in range(self.paths[level].size()):
                self.heads[level][self.paths[level][i].vertices[level]] = NO_PATH
            self.paths[level].clear()

    cdef int join(self, int near, int far, int64_t allowance) except -1 nogil:
        """Count the walks that go out by a half path of one length and come back by one of the other."""
        cdef int64_t limit = self.steps + allowance, count = self.paths[far - 1].size(), i, share
        cdef const Path* back
        cdef const Path* out
        cdef int32_t partner
        for i in range(count):
            back = &self.paths[far - 1][i]
            partner = back.next if near == far else self.heads[near - 1][back.vertices[far - 1]]
            if partner == NO_PATH or (near > 1 and self.has_chord(back, far - 1)):
                continue
            share = min(self.steps + 4 * (limit - self.steps) // (count - i) + STEPS_PER_TALLY, limit)
            while partner != NO_PATH and self.steps < share:
                out = &self.paths[near - 1][partner]
                partner = out.next
                self.steps += 1
                if are_apart(out, near - 1, back, far - 1):
                    self.lay_out(out, near, back, far)
                    self.count_labellings(self.kind == EAR, near + far - 1)
        return 0

    cdef inline void lay_out(self, const Path* out, int near, const Path* back, int far) noexcept nogil:
        cdef int i, length = near + far
        self.walk.length, self.walk.start, self.walk.end = length, out.origin, back.origin
        self.vertices[0] = self.origins[out.origin]
        for i in range(near):
            self.vertices[i + 1], self.walk.channels[i] = out.vertices[i], out.channels[i]
        for i in range(far):
            self.vertices[length - 1 - i] = back.vertices[i]
            self.walk.channels[length - 1 - i] = back.channels[i] ^ self.directed

    cdef int pair_up(self, int64_t allowance) except -1 nogil:
        """Count the paths that come in by one edge and go on by two. One of each sort stands for its like."""
        cdef int64_t limit = self.steps + allowance
        cdef const Path* before
        cdef const Path* after
        cdef vector[int32_t] firsts, seconds
        self.list_unlike(0, firsts)
        self.list_unlike(1, seconds)
        self.walk.length, self.walk.start, self.walk.end = 3, NO_VERTEX, NO_VERTEX
        for i in firsts:
            for j in seconds:
                before, after = &self.paths[0][i], &self.paths[1][j]
                if self.steps < limit and are_apart(before, 1, after, 2):
                    self.vertices[0], self.walk.channels[0] = before.vertices[0], before.channels[0] ^ self.directed
                    self.vertices[1], self.walk.channels[1] = self.origins[0], after.channels[0]
                    self.vertices[2], self.walk.channels[2] = after.vertices[0], after.channels[1]
                    self.vertices[3] = after.vertices[1]
                    self.count_labellings(0, 3)
        return 0

    cdef int list_unlike(self, int level, vector[int32_t]& chosen) except -1 nogil:
        """The first edges are taken from the hubs' end of the list, so that they seldom start a longer path too."""
        cdef unordered_set[uint64_t] seen
        cdef int32_t count = self.paths[level].size(), i, at
        cdef const Path* path
        cdef uint64_t key
        cdef int step
        for i in range(count):
            at = i if level else count - 1 - i
            path, key = &self.paths[level][at], 0
            for step in range(level + 1):
                key = scramble(key) + token(self.labels[self.first_label[path.vertices[step]]], path.channels[step])
            if seen.insert(key).second:
                chosen.push_back(at)
        self.steps += 2 * count
        return 0

    cdef int count_chords(self, int size) except -1 nogil:
        """Every edge within the copy, those of the pattern included."""
        cdef int64_t arc, end
        cdef int u, v
        for u in range(size):
            for v in range(u):
                arc, end = self.first_arc[self.origins[u]], self.first_arc[self.origins[u] + 1]
                arc += count_below(&self.neighbours[0] + arc, end - arc, self.origins[v])
                while arc < end and self.neighbours[arc] == self.origins[v]:
                    self.walk.length, self.walk.start, self.walk.end = 1, u, v
                    self.walk.channels[0] = self.channels[arc]
                    self.tally()
                    arc += 1
        return 0

    cdef int count_leaves(self, int64_t allowance) except -1 nogil:
        cdef int64_t limit = self.steps + 4 * allowance
        cdef size_t i
        for i in range(self.paths[0].size()):
            if self.steps < limit:
                self.walk.length, self.walk.start, self.walk.end = 1, self.paths[0][i].origin, NO_VERTEX
                self.vertices[1], self.walk.channels[0] = self.paths[0][i].vertices[0], self.paths[0][i].channels[0]
                self.count_labellings(1, 1)
        return 0

    cdef int count_bridges(self, int size, int64_t allowance) except -1 nogil:
        """Triangles that hang from the copy by one edge."""
        cdef int64_t limit = self.steps + allowance
        cdef const Path* around
        cdef const Path* direct
        cdef int32_t partner
        cdef size_t i
        cdef int step
        for i in range(self.paths[2].size()):
            around = &self.paths[2][i]
            partner = self.heads[1][around.vertices[2]]
            while partner != NO_PATH and self.steps < limit:
                direct = &self.paths[1][partner]
                partner = direct.next
                self.steps += 1
                if direct.vertices[0] == around.vertices[0] and not self.has_chord(direct, 1):
                    self.walk.length, self.walk.start, self.walk.end = 4, around.origin, size
                    for step in range(3):
                        self.vertices[step + 1], self.walk.channels[step] = around.vertices[step], around.channels[step]
                    self.walk.channels[3] = direct.channels[1] ^ self.directed
                    self.count_labellings(1, 3)
        return 0

    cdef inline int count_labellings(self, int first, int last) except -1 nogil:
        """Tally the walk with each choice of one label for each of its vertices from `first` to `last`."""
        cdef uint64_t ways = 1, way, digits, choices
        cdef int i
        for i in range(first, last + 1):
            ways *= self.first_label[self.vertices[i] + 1] - self.first_label[self.vertices[i]]
        for way in range(min(ways, <uint64_t>MOST_LABELLINGS)):
            digits = way if ways <= MOST_LABELLINGS else scramble(self.steps)
            for i in range(first, last + 1):
                self.walk.labels[i] = self.labels[self.first_label[self.vertices[i]]]
                if digits:
                    choices = self.first_label[self.vertices[i] + 1] - self.first_label[self.vertices[i]]
                    self.walk.labels[i] = self.labels[self.first_label[self.vertices[i]] + digits % choices]
                    digits //= choices
            self.tally()
        return 0

    cdef inline int tally(self) except -1 nogil:
        cdef uint64_t key = scramble(self.cycle_key() if self.kind == CYCLE else self.path_key()) | 1
        cdef Entry* entry = slot_of(self.slots, key)
        self.steps += STEPS_PER_TALLY
        if not entry.key:
            if self.is_settled:
                return 0
            entry.key = key
            self.filled += 1
        if entry.place != self.place:
            entry.place, entry.count = self.place, entry.count + 1
            if entry.count == LEAST_COUNT and not self.is_settled:
                self.walks.push_back(self.walk)
                self.keys.push_back(key)
        if not self.is_settled and 2 * self.filled > self.slots.size():
            resize(self.slots, 2 * self.slots.size())
        return 0

    cdef inline uint64_t cycle_key(self) noexcept nogil:
        """The same wherever the cycle starts and whichever way it runs."""
        cdef uint64_t[LONGEST_WALK] forward, backward
        cdef int i, length = self.walk.length
        for i in range(length):
            forward[i] = token(self.walk.labels[i], self.walk.channels[i])
            backward[length - 1 - i] = token(self.walk.labels[(i + 1) % length], self.walk.channels[i] ^ self.directed)
        return min(least_rotation(forward, length), least_rotation(backward, length))

    cdef inline uint64_t path_key(self) noexcept nogil:
        """The same from either end, and for ears that an automorphism of the pattern maps to one another."""
        cdef const Walk* walk = &self.walk
        cdef uint64_t forward, backward
        cdef int i, last = walk.length - 1
        if self.kind == PATH:
            forward, backward = token(walk.labels[0], -1), token(walk.labels[walk.length], -1)
        elif walk.end == NO_VERTEX:
            return ~self.colours[walk.start, walk.start] + token(walk.labels[1], walk.channels[0])
        elif walk.end == self.colours.shape[0]:
            forward = scramble(self.colours[walk.start, walk.start] + token(walk.labels[1], walk.channels[0]))
            backward = forward + token(walk.labels[3], walk.channels[3] ^ self.directed)
            forward += token(walk.labels[2], walk.channels[1])
            forward = scramble(scramble(forward) + token(walk.labels[3], walk.channels[2])) + walk.channels[3]
            backward = scramble(backward) + token(walk.labels[2], walk.channels[2] ^ self.directed)
            return min(forward, scramble(backward) + (walk.channels[1] ^ self.directed))
        else:
            forward, backward = self.colours[walk.start, walk.end], self.colours[walk.end, walk.start]
        for i in range(walk.length):
            if self.kind == EAR and i == last:
                forward = scramble(forward) + token(-1, walk.channels[last])
                backward = scramble(backward) + token(-1, walk.channels[0] ^ self.directed)
            else:
                forward = scramble(forward) + token(walk.labels[i + 1], walk.channels[i])
                backward = scramble(backward) + token(walk.labels[last - i], walk.channels[last - i] ^ self.directed)
        return min(forward, backward)


cdef inline bint are_apart(const Path* one, int one_length, const Path* other, int other_length) noexcept nogil:
    """Whether so many first vertices of the two paths are all different."""
    cdef int i, j
    for i in range(one_length):
        for j in range(other_length):
            if one.vertices[i] == other.vertices[j]:
                return False
    return True
