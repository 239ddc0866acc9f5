"""Forward checking over bitset domains, all-different by matching, and smallest domain first: for hard searches."""

cimport cython

from psi.engine.bipartite cimport has_distinct_items
from psi.engine.query cimport HALL
from psi.engine.shape cimport NO_VERTEX, Shape
from psi.graph.bits cimport bit, bits_below, lowest, popcount
from psi.graph.layout cimport count_below, row_of

cdef enum:
    BISECTION_WORK = 4
    BIT_TESTS_PER_LOOKUP = 8


cdef inline Block* put(Block* top, uint32_t word, uint64_t bits) noexcept nogil:
    top.bits, top.word = bits, word
    return top + (bits != 0)


cdef inline uint32_t gather_word(const Row* row, uint32_t at, uint32_t word, uint64_t* bits) noexcept nogil:
    """Collect the row's items that fall in `word`, starting with item `at`. Returns the first item past them."""
    bits[0] = 0
    while at < row.length and row.items[at] >> 6 == word:
        bits[0] |= bit(row.items[at] & 63)
        at += 1
    return at


@cython.final
cdef class Lookahead:
    """What each unassigned vertex can still become, kept in step with a search's assignments."""

    def __init__(self, Query query not None):
        self.query = query

    cdef int prepare(self) except -1 nogil:
        """Size the stacks for the bound query. Along one branch each arc narrows a domain once."""
        cdef int64_t blocks = 1
        cdef size_t a
        cdef int v
        for a in range(self.query.links.size()):
            blocks += min(<int64_t>self.query.links[a].outward.words, self.query.links[a].relation.longest_row)
        self.pool.resize(max(self.pool.size(), <size_t>blocks))
        self.trail.resize(max(self.trail.size(), self.query.links.size()))
        self.pool_top, self.trail_top = self.pool.data(), self.trail.data()
        for v in range(self.query.shape.size):
            self.options[v].blocks = NULL
            self.failures[v] = 1
        return 0

    cdef bint assign(self, int vertex, uint32_t image, uint64_t assigned, const uint8_t* holders,
                     int64_t* steps) noexcept nogil:
        """Narrow the neighbours' options. If no embedding can follow, set `conflict` and return False."""
        cdef const Shape* shape = &self.query.shape
        cdef int a, target
        cdef Row row
        self.pool_marks[vertex], self.trail_marks[vertex] = self.pool_top, self.trail_top
        for a in range(shape.first_arc[vertex], shape.first_arc[vertex + 1]):
            target = shape.arcs[a].target
            if assigned & bit(target):
                continue
            row = row_of(&self.query.links[a].outward, image)
            steps[0] += 1 + self.narrow(target, &row) // 2
            if not self.options[target].size:
                self.failures[target] += 1
                self.conflict = shape.neighbours[target] & assigned
                return False
        return not self.query.rules & HALL or self.all_different(assigned, holders, steps)

    cdef void unassign(self, int vertex) noexcept nogil:
        while self.trail_top != self.trail_marks[vertex]:
            self.trail_top -= 1
            self.options[self.trail_top.vertex] = self.trail_top.options
        self.pool_top = self.pool_marks[vertex]

    cdef inline int64_t narrow(self, int vertex, const Row* row) noexcept nogil:
        """Intersect the vertex's options with a row. Returns the work done."""
        cdef Options old = self.options[vertex]
        cdef const uint64_t* alive = self.query.domains[vertex].alive
        cdef Block* top = self.pool_top
        cdef uint32_t i, word, at = 0, size = 0, work, words = self.query.domains[vertex].words
        cdef uint64_t bits
        cdef const Block* block = old.blocks
        if old.blocks and row.length * (BIT_TESTS_PER_LOOKUP if row.bits else 1) < old.block_count:
            # A short row among many blocks: bisect the blocks for each of its words.
            work = BISECTION_WORK * row.length
            while at < row.length:
                word = row.items[at] >> 6
                at = gather_word(row, at, word, &bits)
                block += blocks_before(block, old.blocks + old.block_count - 1 - block, word)
                top = put(top, word, block.bits & bits if block.word == word else 0)
        elif old.blocks and row.bits:  # a hub's row: one word of its bitset for each block
            work = old.block_count
            for i in range(old.block_count):
                top = put(top, old.blocks[i].word, old.blocks[i].bits & row.bits[old.blocks[i].word])
        elif old.blocks:  # few blocks: bisect the row for each
            work = old.block_count + min(row.length, BISECTION_WORK * old.size)
            for i in range(old.block_count):
                word = old.blocks[i].word
                at += count_below(row.items + at, row.length - at, 64 * word)
                at = gather_word(row, at, word, &bits)
                top = put(top, word, old.blocks[i].bits & bits)
        elif row.bits and words < 2 * row.length:  # the first row, and a dense one: word by word with the domain
            work = words
            for word in range(words):
                top = put(top, word, alive[word] & row.bits[word])
        else:  # the first row, and a sparse one: only the words that it touches
            work = row.length
            while at < row.length:
                word = row.items[at] >> 6
                at = gather_word(row, at, word, &bits)
                top = put(top, word, alive[word] & bits)
        for i in range(top - self.pool_top):
            size += popcount(self.pool_top[i].bits)
        self.trail_top[0] = Undo(vertex, old)
        self.trail_top += 1
        self.options[vertex] = Options(self.pool_top, top - self.pool_top, size)
        self.pool_top = top
        return work

    cdef bint all_different(self, uint64_t assigned, const uint8_t* holders, int64_t* steps) noexcept nogil:
        """Whether the vertices with few options can have distinct, unused images. This also settles the leaves."""
        cdef uint64_t[MAX_VERTICES] causes
        cdef uint8_t[MAX_VERTICES] vertices
        cdef uint64_t rest = bits_below(self.query.shape.size) & ~assigned
        cdef Lists* lists = &self.lists
        cdef uint32_t* items
        cdef uint32_t i, number
        cdef int vertex, length
        lists.count = 0
        while rest:
            vertex = lowest(rest)
            rest &= rest - 1
            # With as many options as there are pattern vertices of its group, one is always left for it.
            if (not self.options[vertex].blocks
                    or self.options[vertex].size >= <uint32_t>popcount(self.query.same_group[vertex])):
                continue
            items, length = lists.items[lists.count], 0
            vertices[lists.count], causes[lists.count] = vertex, self.query.shape.neighbours[vertex] & assigned
            for i in range(self.list_options(vertex, items)):
                number = self.query.base[vertex] + items[i]
                if holders[number]:
                    causes[lists.count] |= bit(holders[number] - 1)
                else:
                    items[length] = number
                    length += 1
            steps[0] += 1 + length // 2
            lists.lengths[lists.count] = length
            lists.count += 1
        if has_distinct_items(lists):
            return True
        self.conflict, rest = 0, lists.visited
        while rest:
            self.conflict |= causes[lowest(rest)]
            self.failures[vertices[lowest(rest)]] += 1
            rest &= rest - 1
        return False

    cdef int choose_vertex(self, uint64_t assigned) noexcept nogil:
        """Of the vertices with an assigned neighbour, that with the fewest options for the failures around it."""
        cdef uint64_t rest = bits_below(self.query.shape.size) & ~assigned, around
        cdef int vertex, best = NO_VERTEX
        cdef double cost, weight, best_cost = 0
        while rest:
            vertex = lowest(rest)
            rest &= rest - 1
            if not self.options[vertex].blocks:
                continue
            # A vertex that constrains no other goes last: all_different keeps an image for it.
            around = self.query.shape.neighbours[vertex] & ~assigned
            weight = self.failures[vertex] if around else 1e-12
            while around:
                weight += self.failures[lowest(around)]
                around &= around - 1
            cost = self.options[vertex].size / weight
            if best == NO_VERTEX or cost < best_cost:
                best, best_cost = vertex, cost
        return best

    cdef uint32_t list_options(self, int vertex, uint32_t* images) noexcept nogil:
        cdef const Options* options = &self.options[vertex]
        cdef uint32_t i, count = 0
        cdef uint64_t bits
        for i in range(options.block_count):
            bits = options.blocks[i].bits
            while bits:
                images[count] = 64 * options.blocks[i].word + lowest(bits)
                count += 1
                bits &= bits - 1
        return count
