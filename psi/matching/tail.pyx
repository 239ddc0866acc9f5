"""Count, without listing them, the ways to finish an embedding whose unassigned vertices are not joined to one another.

Such a *tail* vertex can take any of its options, so only injectivity ties the choices together. Different groups of
labels multiply. Within a group the options of the classes of twins overlap; the count depends only on the sizes of the
regions of their Venn diagram.
"""

cimport cython
from libc.string cimport memset

from psi.engine.domains cimport Domain
from psi.engine.lookahead cimport Block, blocks_before
from psi.graph.bits cimport bit, bits_below, clear_bit, lowest, popcount, set_bit
from psi.matching.big_uint cimport add, multiply, set_big_uint

cdef enum:
    NO_WORD = 0x7fffffff

cdef uint64_t[MAX_VERTICES + 1][MAX_VERTICES + 1] BINOMIALS


cdef void fill_binomials() noexcept:
    cdef int n, k
    for n in range(<int>MAX_VERTICES + 1):
        BINOMIALS[n][0] = 1
        for k in range(1, n + 1):
            BINOMIALS[n][k] = BINOMIALS[n - 1][k - 1] + BINOMIALS[n - 1][k]


fill_binomials()


cdef inline uint64_t allowed_bits(const TwinClass* twins, const Block* block) noexcept nogil:
    return block.bits & ~bits_below(twins.floor - 64 * block.word) if twins.floor > 64 * block.word else block.bits


cdef inline uint64_t bits_in_word(const TwinClass* twins, uint32_t word) noexcept nogil:
    cdef uint32_t at = blocks_before(twins.options.blocks, twins.options.block_count, word)
    if at == twins.options.block_count or twins.options.blocks[at].word != word:
        return 0
    return allowed_bits(twins, &twins.options.blocks[at])


cdef inline void multiply_falling(BigUint* product, uint32_t images, int vertices) noexcept nogil:
    """By the number of ways to give so many vertices distinct images."""
    cdef uint32_t i
    for i in range(min(<uint32_t>vertices, images + 1)):
        multiply(product, product, images - i)


@cython.final
cdef class Tail:
    """Reads the options from the lookahead of a search."""

    def __init__(self, Search search not None):
        self.search = search

    cdef int prepare(self, const uint64_t* twins) except -1 nogil:
        """Call it once the domains are final."""
        cdef const Domain* domain
        cdef uint32_t word
        cdef int v
        self.blocks.clear()
        self.blocks.reserve(self.search.query.occupied_words())
        for v in range(self.search.query.shape.size):
            if not self.search.query.shape.neighbours[v]:
                domain = self.search.query.domains[v]
                self.isolated[v] = Options(
                    self.blocks.data() + self.blocks.size(), domain.occupied_count, domain.alive_count
                )
                for word in domain.occupied[:domain.occupied_count]:
                    self.blocks.push_back(Block(domain.alive[word], word))
        self.twins = twins
        self.taken.resize(self.search.query.graph.vertex_count // 64 + 1)
        return 0

    cdef bint is_countable(self, uint64_t rest) noexcept nogil:
        """Whether the tail has few enough classes in each group."""
        cdef uint64_t group
        cdef int classes
        while popcount(rest) > MAX_CLASSES:
            group, classes = rest & self.search.query.same_group[lowest(rest)], 0
            rest &= ~group
            while group:
                group &= (group - 1) & ~self.twins[lowest(group)]
                classes += 1
            if classes > MAX_CLASSES:
                return False
        return True

    cdef void count(self, uint64_t rest, const uint32_t* floors, BigUint* product) noexcept nogil:
        """Multiply by the number of ways to assign `rest`. The result means nothing once the stop flag is set."""
        cdef uint64_t rivals, group, members
        cdef const Options* options
        cdef int vertex
        while rest:
            rivals = self.search.query.same_group[lowest(rest)]
            group, self.class_count = rest & rivals, 0
            rest &= ~rivals
            while group:
                vertex = lowest(group)
                members = group & (self.twins[vertex] | bit(vertex))
                group &= ~members
                options = &self.search.lookahead.options[vertex]
                if not self.search.query.shape.neighbours[vertex]:
                    options = &self.isolated[vertex]
                self.classes[self.class_count] = TwinClass(options, floors[vertex], popcount(members))
                self.class_count += 1
            rivals &= self.search.assigned
            if self.class_count == 1:
                multiply_falling(product, self.count_free(&self.classes[0], rivals), self.classes[0].members)
            else:
                self.measure_regions(rivals)
                set_big_uint(&self.ways, 0)
                self.place(0, 1, self.classes[0].members, product)
                multiply(product, &self.ways, 1)

    cdef uint32_t count_free(self, const TwinClass* twins, uint64_t rivals) noexcept nogil:
        """How many options are neither under the floor nor the image of a rival."""
        cdef const Block* block = twins.options.blocks
        cdef const Block* end = block + twins.options.block_count
        cdef uint32_t image, free = twins.options.size
        while block != end and 64 * block.word < twins.floor:
            free -= popcount(block.bits ^ allowed_bits(twins, block))
            block += 1
        self.search.steps += popcount(rivals) + (block - twins.options.blocks) // 4
        while rivals:
            image = self.search.images[lowest(rivals)]
            free -= (bits_in_word(twins, image >> 6) >> (image & 63)) & 1
            rivals &= rivals - 1
        return free

    cdef void measure_regions(self, uint64_t rivals) noexcept nogil:
        """Fill `regions[0]`. The class with the longest bitset goes last, and is only probed, never read through."""
        cdef uint32_t[MAX_CLASSES] at
        cdef uint64_t[MAX_CLASSES] bits
        cdef TwinClass* classes = self.classes
        cdef uint32_t* regions = self.regions[0]
        cdef int c, region, last = self.class_count - 1
        cdef uint64_t rest = rivals, unsorted, alike
        cdef uint32_t word
        for c in range(last):
            at[c] = 0
            if classes[c].options.block_count > classes[last].options.block_count:
                classes[c], classes[last] = classes[last], classes[c]
        memset(regions, 0, sizeof(uint32_t) << self.class_count)
        regions[1 << last] = self.count_free(&classes[last], rivals)
        while rest:
            set_bit(self.taken.data(), self.search.images[lowest(rest)])
            rest &= rest - 1
        while True:
            word, unsorted = NO_WORD, 0
            for c in range(last):
                if at[c] < classes[c].options.block_count:
                    word = min(word, classes[c].options.blocks[at[c]].word)
            if word == NO_WORD:
                break
            for c in range(last):
                bits[c] = 0
                if at[c] < classes[c].options.block_count and classes[c].options.blocks[at[c]].word == word:
                    bits[c] = allowed_bits(&classes[c], &classes[c].options.blocks[at[c]]) & ~self.taken[word]
                    unsorted |= bits[c]
                    at[c] += 1
            bits[last] = bits_in_word(&classes[last], word) & unsorted if unsorted else 0
            regions[1 << last] -= popcount(bits[last])
            while unsorted:
                region, alike = 0, unsorted
                for c in range(last + 1):
                    region |= ((bits[c] >> lowest(unsorted)) & 1) << c
                    alike &= bits[c] if region >> c else ~bits[c]
                regions[region] += popcount(alike)
                unsorted &= ~alike
            self.search.steps += 2
        while rivals:
            clear_bit(self.taken.data(), self.search.images[lowest(rivals)])
            rivals &= rivals - 1

    cdef void place(self, int which, int first_region, int left, const BigUint* product) noexcept nogil:
        """Add to `ways` the placings of `left` members of a class, in its regions from one on, and of later classes."""
        cdef uint32_t* regions = self.regions[which]
        cdef int region, placed, region_count = 1 << (self.class_count - which)
        cdef BigUint ordered, chosen
        cdef uint32_t size
        self.search.steps += 1
        if self.search.stop[0]:
            return
        if not left and which + 2 == self.class_count:
            multiply(&chosen, product, 1)
            multiply_falling(&chosen, regions[2] + regions[3], self.classes[which + 1].members)
            add(&self.ways, &chosen)
        elif not left:  # regions that differ only in this class are now one
            for region in range(1, region_count // 2):
                self.regions[which + 1][region] = regions[2 * region] + regions[2 * region + 1]
            self.place(which + 1, 1, self.classes[which + 1].members, product)
        else:
            for region in range(first_region, region_count, 2):
                size = regions[region]
                for placed in range(1, min(<uint32_t>left, size) + 1):
                    multiply(&ordered, product if placed == 1 else &ordered, regions[region])
                    multiply(&chosen, &ordered, BINOMIALS[left][placed])
                    regions[region] -= 1
                    self.place(which, region + 2, left - placed, &chosen)
                regions[region] = size
