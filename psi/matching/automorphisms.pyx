"""A query's automorphisms, all of them. (The miner may miss some; counting by symmetry may not.)"""

cimport cython
from libc.string cimport memcpy
from libcpp.algorithm cimport sort, unique

from psi.engine.shape cimport NO_VERTEX, are_twins
from psi.engine.symmetry cimport extend_isomorphism, refine_colours
from psi.graph.bits cimport bit, bits_below, lowest, scramble

cdef enum:
    QUICK_BUDGET = 256  # enough when no choice has to be taken back


cdef inline int count_colours(const uint32_t* colours, int size) noexcept nogil:
    cdef uint32_t[MAX_VERTICES] copy
    memcpy(copy, colours, size * sizeof(uint32_t))
    sort(&copy[0], &copy[0] + size)
    return unique(&copy[0], &copy[0] + size) - &copy[0]


@cython.final
cdef class Automorphisms:
    """Those that fix the pinned vertices. Once the `stop` flag is set, no result means anything."""

    cdef void load(self, const Shape* shape, uint64_t pinned) noexcept nogil:
        cdef int8_t[MAX_VERTICES] images
        cdef uint32_t[MAX_VERTICES] colours
        cdef int u, v, slot
        self.shape, self.pinned = shape, pinned
        for v in range(shape.size):
            images[v] = v if pinned & bit(v) else NO_VERTEX
        self.refine(images, False, colours)
        for slot in range(<int>KNOWN_ORBITS):
            self.known[slot].vertex = NO_VERTEX
        for v in range(shape.size):
            self.alike[v] = self.twins[v] = 0
            for u in range(shape.size):
                if u != v and colours[u] == colours[v] and not pinned & (bit(u) | bit(v)):
                    self.alike[v] |= bit(u)
                    self.twins[v] |= bit(u) if are_twins(shape, u, v) else 0

    cdef uint64_t orbit(self, uint64_t fixed, int vertex) noexcept nogil:
        """The other vertices that `vertex` is sent to by the automorphisms that move none of `fixed`."""
        cdef int8_t[MAX_VERTICES] images
        cdef uint64_t found = self.twins[vertex] & ~fixed, doubtful = self.alike[vertex] & ~fixed & ~found
        if not doubtful:
            return found
        cdef KnownOrbit* known = &self.known[(scramble(fixed) + vertex) % <int>KNOWN_ORBITS]
        if known.vertex == vertex and known.fixed == fixed:
            return known.others
        while doubtful:
            if self.find(fixed, vertex, lowest(doubtful), images):
                found |= bit(lowest(doubtful))
            doubtful &= doubtful - 1
        if not self.stop[0]:
            known[0] = KnownOrbit(fixed, found, vertex)
        return found

    cdef bint find(self, uint64_t fixed, int vertex, int image, int8_t* images) noexcept nogil:
        """Fill `images` with an automorphism that sends `vertex` to `image` and moves none of `fixed`, if any."""
        cdef bint is_swap = self.twins[vertex] & bit(image) != 0
        cdef int v
        for v in range(self.shape.size):
            images[v] = v if is_swap or (fixed | self.pinned) & bit(v) else NO_VERTEX
        images[vertex] = image
        if is_swap:
            images[image] = vertex
        return is_swap or self.complete(images)

    cdef bint complete(self, int8_t* images) noexcept nogil:
        """Individualise and refine. On failure `images` is as it was."""
        cdef uint32_t[MAX_VERTICES] source, target
        cdef int8_t[MAX_VERTICES] trial
        cdef uint64_t free = bits_below(self.shape.size)
        cdef int v, vertex = NO_VERTEX
        if self.stop[0] or self.refine(images, False, source) != self.refine(images, True, target):
            return False
        memcpy(trial, images, self.shape.size)
        if extend_isomorphism(self.shape, source, self.shape, target, trial, QUICK_BUDGET):
            memcpy(images, trial, self.shape.size)
            return True
        for v in range(self.shape.size):
            if images[v] != NO_VERTEX:
                free &= ~bit(images[v])
            elif vertex == NO_VERTEX:
                vertex = v
        if vertex == NO_VERTEX:
            return False
        for v in range(self.shape.size):
            if free & bit(v) and target[v] == source[vertex]:
                images[vertex] = v
                if self.complete(images):
                    return True
        images[vertex] = NO_VERTEX
        return False

    cdef uint64_t refine(self, const int8_t* images, bint as_target, uint32_t* colours) noexcept nogil:
        """Colour one side of a partial map, until no colour splits. Returns a hash of the colours."""
        cdef const Shape* shape = self.shape
        cdef uint64_t total = 0
        cdef int v, before = 0, after = 1
        for v in range(shape.size):
            colours[v] = shape.labels[v] + <int>MAX_VERTICES
        for v in range(shape.size):
            if images[v] != NO_VERTEX:
                colours[images[v] if as_target else v] = v
        while after > before:
            total = refine_colours(shape, colours, 1)
            before, after = after, count_colours(colours, shape.size)
        return total

    cdef list transversals(self):
        """Lists of permutations, each starting with the identity. Every automorphism is one product of one of each."""
        cdef int8_t[MAX_VERTICES] images
        cdef uint64_t others
        cdef bint exists
        cdef int v, size = self.shape.size
        levels = []
        for v in range(size):
            level, others = [bytes(range(size))], self.alike[v] & ~bits_below(v)
            while others:
                with nogil:
                    exists = self.find(bits_below(v), v, lowest(others), images)
                if exists:
                    level.append((<char*>images)[:size])
                others &= others - 1
            if len(level) > 1:
                levels.append(level)
        return levels
