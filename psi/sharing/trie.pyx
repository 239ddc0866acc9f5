"""Tries that grow within a memory budget. Their layout is described in trie.pxd."""

cimport cython
from libc.stdint cimport INT32_MAX
from libc.stdlib cimport free, realloc

cdef enum:
    FIRST_CAPACITY = 16


@cython.final
cdef class Budget:
    """The memory that all the tries of one process may hold together."""

    def __init__(self, int64_t limit):
        self.limit = limit


cdef bint resize(uint32_t** array, int64_t length) noexcept:
    cdef uint32_t* moved = <uint32_t*>realloc(array[0], length * sizeof(uint32_t))
    if moved:
        array[0] = moved
    return moved != NULL


@cython.final
@cython.no_gc_clear
cdef class Trie:
    """Filled once by a `TrieBuilder`, and then read by any number of threads. Its memory returns when it is dropped."""

    def __cinit__(self, int depth, Budget budget not None):
        self.depth, self.budget = depth, budget

    def __dealloc__(self):
        cdef int place
        for place in range(self.depth):
            free(self.levels[place].images)
            free(self.levels[place].first_child)
        if self.budget is not None:
            self.budget.used -= self.size_in_bytes

    cdef bint append(self, const uint32_t* images) noexcept nogil:
        """Add an embedding that sorts after all the others. Returns False, and spoils the trie, if there is no room."""
        cdef Level* level = self.levels
        cdef int place, first_new = 0
        while level.length and first_new < self.depth - 1 and level.images[level.length - 1] == images[first_new]:
            first_new += 1
            level += 1
        for place in range(first_new, self.depth):
            level = &self.levels[place]
            if level.length + 1 >= level.capacity and not self.grow(place):
                return False
            level.images[level.length] = images[place]
            level.length += 1
            if place:
                (level - 1).first_child[(level - 1).length] = level.length
        return True

    cdef bint grow(self, int place) noexcept with gil:
        cdef Level* level = &self.levels[place]
        cdef bint has_children = place < self.depth - 1
        cdef int64_t added = <int>FIRST_CAPACITY + level.capacity // 4
        cdef int64_t cost = added * sizeof(uint32_t) * (1 + has_children), capacity = level.capacity + added
        if self.budget.used + cost > self.budget.limit or capacity > INT32_MAX:
            return False
        if not resize(&level.images, capacity) or (has_children and not resize(&level.first_child, capacity)):
            return False
        if has_children:
            level.first_child[0] = 0
        level.capacity = capacity
        self.size_in_bytes += cost
        self.budget.used += cost
        self.budget.peak = max(self.budget.peak, self.budget.used)
        return True
