"""The features of one graph or query, for each kind of index, and a table that numbers them."""

cimport cython
from libc.string cimport memcmp

from psi.engine.records cimport to_array
from psi.graph.bits cimport bit, lowest, scramble

MAX_FEATURE_EDGES = MOST_EDGES
NEIGHBOURHOOD_COLUMNS = COLUMNS

cdef enum:
    COLUMNS = 16  # each counts up to four arcs in unary, so that inclusion of multisets is inclusion of bits
    FINGERPRINT_BITS = 4096
    BASE_STEPS = 1 << 12
    MOST_STEPS = 1 << 20


cdef inline uint64_t mix(uint64_t key, uint64_t value) noexcept nogil:
    return scramble(key + value + 0x632be59bd9b4e019ULL)


@cython.final
cdef class Extractor:
    def __init__(self, Kind kind, int max_edges, bint directed, const uint8_t[::1] columns not None):
        if not 0 < max_edges <= <int>MOST_EDGES:
            raise ValueError("features cannot have that many edges")
        self.kind, self.max_edges, self.directed, self.columns = kind, max_edges, directed, columns
        self.width = max_edges + 2 if kind == PATH_SUBTREE else 1

    cdef int64_t budget(self, Lists lists) noexcept nogil:
        """It is linear in the graph's size, so building an index is linear in the collection's."""
        cdef int64_t size = <int64_t>lists.size + lists.first_arc[lists.size] - lists.first_arc[0]
        return min(<int>BASE_STEPS + (size << (self.max_edges + 2)), <int>MOST_STEPS)

    cdef int is_hopeless(self, Lists lists) except -1 nogil:
        """Whether the graph has so many walks that it is not worth spending the budget to find it too rich."""
        cdef vector[double] walks = vector[double](lists.size, 1), longer = walks  # by first vertex
        cdef double total = 0
        cdef int _, v, a
        for _ in range(self.max_edges):
            for v in range(lists.size):
                longer[v] = 0
                for a in range(lists.first_arc[v], lists.first_arc[v + 1]):
                    longer[v] += walks[lists.arcs[a].target]
                total += longer[v]
            walks.swap(longer)
        return total > (self.budget(lists) << self.max_edges)  # most walks of a sparse graph turn back on themselves

    cdef int extract(self, Lists lists) except -1 nogil:
        """Fill `features`. Returns 0 if the graph is too rich: it then holds only some of them."""
        cdef int root
        self.lists, self.steps_left = lists, self.budget(lists)
        self.features.clear()
        self.is_member.assign(lists.size, False)
        if self.kind == PATH_SUBTREE:
            self.describe_neighbourhoods()
        for root in range(lists.size):
            self.members[0], self.is_member[root] = root, True
            if self.kind == FINGERPRINT:
                self.extend_tree(1, 0)
                self.extend_cycle(1)
            else:
                self.extend_path(1)
            self.is_member[root] = False
            if self.steps_left < 0:
                return 0
        return 1

    cdef int describe_neighbourhoods(self) except -1 nogil:
        """Count each vertex's arcs by kind. Kinds that share a column are counted together, which keeps inclusion."""
        cdef uint64_t column, unset
        cdef Arc arc
        cdef int v, a
        self.neighbourhoods.assign(self.lists.size, 0)
        for v in range(self.lists.size):
            for a in range(self.lists.first_arc[v], self.lists.first_arc[v + 1]):
                arc = self.lists.arcs[a]
                column = (self.columns[self.lists.labels[arc.target]] + 3 * arc.channel) % <int>COLUMNS
                unset = (<uint64_t>15 << 4 * column) & ~self.neighbourhoods[v]
                if unset:
                    self.neighbourhoods[v] |= bit(lowest(unset))
        return 0

    cdef int extend_path(self, int size) except -1 nogil:
        """Every path is met from both ends. It counts from the end with the lower key, and a palindrome from both."""
        cdef uint64_t key = self.walk_key(size, 0, 1, False)
        cdef int i, a, last = self.members[size - 1]
        cdef Arc arc
        if key <= self.walk_key(size, size - 1, -1, False):
            self.features.push_back(key)
            if self.kind == PATH_SUBTREE:
                for i in range(size):
                    self.features.push_back(self.neighbourhoods[self.members[i]])
                self.features.resize(self.features.size() + self.max_edges + 1 - size)
        if size > self.max_edges:
            return 0
        for a in range(self.lists.first_arc[last], self.lists.first_arc[last + 1]):
            arc = self.lists.arcs[a]
            self.steps_left -= 1
            if self.steps_left < 0:
                break
            if not self.is_member[arc.target]:
                self.members[size], self.channels[size], self.is_member[arc.target] = arc.target, arc.channel, True
                self.extend_path(size + 1)
                self.is_member[arc.target] = False
        return 0

    cdef int extend_tree(self, int size, size_t first_branch) except -1 nogil:
        """Every tree, paths included, is met once: from its lowest vertex, taking its branches in their order."""
        cdef size_t b, inherited = self.branches.size()
        cdef int a, last = self.members[size - 1]
        cdef Branch branch
        self.features.push_back(self.tree_key(size) % <int>FINGERPRINT_BITS)
        if size > self.max_edges:
            return 0
        for a in range(self.lists.first_arc[last], self.lists.first_arc[last + 1]):
            self.steps_left -= 1
            if self.lists.arcs[a].target > self.members[0] and not self.is_member[self.lists.arcs[a].target]:
                self.branches.push_back(Branch(size - 1, self.lists.arcs[a]))
        for b in range(first_branch, self.branches.size()):
            branch = self.branches[b]
            self.steps_left -= 1
            if self.steps_left < 0:
                break
            if not self.is_member[branch.arc.target]:
                self.members[size], self.is_member[branch.arc.target] = branch.arc.target, True
                self.parents[size], self.channels[size] = branch.parent, branch.arc.channel
                self.extend_tree(size + 1, b + 1)
                self.is_member[branch.arc.target] = False
        self.branches.resize(inherited)
        return 0

    cdef int extend_cycle(self, int size) except -1 nogil:
        """Every cycle is met from its lowest vertex, in both directions. Its key is the least over all its readings."""
        cdef int start, a, last = self.members[size - 1]
        cdef uint64_t key
        cdef Arc arc
        for a in range(self.lists.first_arc[last], self.lists.first_arc[last + 1]):
            arc = self.lists.arcs[a]
            self.steps_left -= 1
            if self.steps_left < 0:
                break
            if arc.target == self.members[0] and size > 2 and self.members[1] < last:
                self.channels[0], key = arc.channel, ~<uint64_t>0
                for start in range(size):
                    key = min(key, self.walk_key(size, start, 1, True), self.walk_key(size, start, -1, True))
                self.features.push_back(key % <int>FINGERPRINT_BITS)
            elif (arc.target > self.members[0] and not self.is_member[arc.target]
                    and size < self.max_edges + <int>EXTRA_CYCLE_EDGES):
                self.members[size], self.channels[size], self.is_member[arc.target] = arc.target, arc.channel, True
                self.extend_cycle(size + 1)
                self.is_member[arc.target] = False
        return 0

    cdef uint64_t walk_key(self, int size, int start, int step, bint closed) noexcept nogil:
        """Hash the labels and channels of a path or a cycle, read from one member forwards (1) or backwards (-1)."""
        cdef uint64_t channel, key = mix(0, self.lists.labels[self.members[start]])
        cdef int _, following, at = start
        for _ in range(size - 1 + closed):
            following = at + step
            following = 0 if following == size else size - 1 if following < 0 else following
            channel = self.channels[following] if step > 0 else self.channels[at] ^ self.directed
            key = mix(key, channel << 32 | self.lists.labels[self.members[following]])
            at = following
        return mix(key, 0) if closed else key

    cdef uint64_t tree_key(self, int size) noexcept nogil:
        """Fold the leaves into their neighbours, round by round, down to the centre: one vertex or one edge."""
        cdef uint64_t[ROOM] keys
        cdef uint64_t[ROOM] around
        cdef uint64_t leaves, left = bit(size) - 1
        cdef int v, other
        cdef int32_t channel
        for v in range(size):
            keys[v], around[v] = mix(0, self.lists.labels[self.members[v]]), 0
        for v in range(1, size):
            around[v] |= bit(self.parents[v])
            around[self.parents[v]] |= bit(v)
        while left & (left - 1):
            leaves = 0
            for v in range(size):
                around[v] &= left
                leaves |= <uint64_t>(not around[v] & (around[v] - 1)) << v
            leaves &= left
            left &= ~leaves
            while leaves:
                v = lowest(leaves)
                leaves &= leaves - 1
                other = lowest(around[v])
                channel = self.channels[v] if other < v else self.channels[other] ^ self.directed
                if not left:
                    return scramble(mix(keys[v], channel) + mix(keys[other], channel ^ self.directed))
                keys[other] += mix(keys[v], channel)
        return scramble(keys[lowest(left)])


@cython.final
cdef class FeatureTable:
    """Numbers distinct features in the order of their arrival."""

    def __init__(self, int width):
        self.width = width
        self.slots.assign(64, -1)

    def rows(self):
        return to_array(self.words).reshape(-1, self.width)

    def add(self, const uint64_t[:, ::1] features, int64_t[::1] numbers):
        """Fill in the number of each feature."""
        cdef int64_t i
        if features.shape[1] != self.width or features.shape[0] != numbers.shape[0]:
            raise ValueError("the arrays do not fit the table")
        with nogil:
            for i in range(features.shape[0]):
                numbers[i] = self.number(&features[i, 0])

    cdef int64_t count(self) noexcept nogil:
        return self.words.size() // self.width

    cdef int64_t number(self, const uint64_t* feature) except -1 nogil:
        cdef int64_t* slot = self.slot_of(feature)
        cdef int64_t i, fresh
        if slot[0] >= 0:
            return slot[0]
        fresh = slot[0] = self.count()
        self.words.insert(self.words.end(), <uint64_t*>feature, <uint64_t*>feature + self.width)
        if 2 * fresh > <int64_t>self.slots.size():
            self.slots.assign(2 * self.slots.size(), -1)
            for i in range(fresh + 1):
                self.slot_of(&self.words[i * self.width])[0] = i
        return fresh

    cdef int64_t* slot_of(self, const uint64_t* feature) noexcept nogil:
        cdef uint64_t at = 0, mask = self.slots.size() - 1
        cdef int i
        for i in range(self.width):
            at = mix(at, feature[i])
        while self.slots[at & mask] >= 0 and memcmp(
            &self.words[self.slots[at & mask] * self.width], feature, 8 * self.width
        ):
            at += 1
        return &self.slots[at & mask]
