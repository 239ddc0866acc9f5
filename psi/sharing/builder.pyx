"""List the embeddings of a part into a trie."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.algorithm cimport sort
from libcpp.vector cimport vector

import numpy as np

from psi.graph.layout cimport Layout
from psi.sharing.trie cimport Budget, Trie

from psi.matching.enumerator import Enumerator

STEPS_PER_WALK = 1 << 40
ROWS_PER_WALK = 1 << 14
MOST_EMBEDDINGS = 1 << 23  # they are sorted within a second, so a stop is heeded in time


cdef struct Table:
    const uint32_t* cells
    int width
    const volatile uint8_t* stop


@cython.final
cdef class TrieBuilder:
    """The enumerator lists one embedding of each orbit. The part's automorphisms give the others."""

    cdef Layout graph
    cdef object enumerator

    def __init__(self, Layout graph not None):
        self.graph, self.enumerator = graph, Enumerator(graph)

    def build(self, labels, edges, Budget budget not None, const uint8_t[::1] stop):
        """A trie with a level for each vertex, in their order. None if it outgrows the budget, or after a stop."""
        cdef Trie trie = Trie(len(labels), budget)
        cdef int64_t borrowed = 0
        bases = np.array([self.graph.group_start[self.graph.group_of[label]] for label in labels], np.uint32)
        try:
            if self.enumerator.load(labels, edges, (), False, False, False, False, stop):
                transversals, symmetries = self.enumerator.transversals(stop), 1
                for level in transversals:
                    symmetries *= len(level)
                blocks, spans, count = [], [([], 0, 2**32 - 1)], 0
                while spans and not stop[0]:
                    found, rows, left = self.enumerator.walk(spans, STEPS_PER_WALK, ROWS_PER_WALK, stop)
                    spans, count = [span for piece in left for span in piece], count + found * symmetries
                    # The rows are held twice while they are multiplied, and once with a key while they are sorted.
                    size = found * symmetries * 8 * len(labels)
                    if count > MOST_EMBEDDINGS or budget.used + size > budget.limit:
                        return None
                    borrowed += size
                    budget.used += size
                    budget.peak = max(budget.peak, budget.used)
                    blocks.append(rows - bases)
                if count and not stop[0] and not fill(trie, multiply_rows(blocks, transversals), &stop[0]):
                    return None
            return None if stop[0] else trie
        finally:
            budget.used -= borrowed


cdef object multiply_rows(list blocks, list transversals):
    rows = np.concatenate(blocks)
    blocks.clear()
    for level in transversals:
        columns = np.frombuffer(b"".join(level), np.uint8)
        rows = rows.take(columns, axis=1).reshape(-1, rows.shape[1])
    return rows


cdef int fill(Trie trie, const uint32_t[:, ::1] rows, const uint8_t* stop) except -1:
    cdef Table table = Table(&rows[0, 0], trie.depth, stop)
    cdef vector[uint64_t] keys = vector[uint64_t](rows.shape[0])
    cdef bint complete
    cdef size_t row
    with nogil:
        for row in range(keys.size()):
            keys[row] = row
        complete = append_sorted(trie, &table, keys.data(), keys.size(), 0)
    return complete


cdef bint append_sorted(Trie trie, const Table* table, uint64_t* keys, size_t count, int column) noexcept nogil:
    """Append rows that agree before `column`. The low half of a key is its row's number."""
    cdef size_t first = 0, end, row
    if count == 1:
        return not table.stop[0] and trie.append(table.cells + <size_t><uint32_t>keys[0] * table.width)
    for end in range(count):
        row = <uint32_t>keys[end]
        keys[end] = <uint64_t>table.cells[row * table.width + column] << 32 | row
    sort(keys, keys + count)
    while first < count:
        end = first + 1
        while end < count and keys[end] >> 32 == keys[first] >> 32:
            end += 1
        if not append_sorted(trie, table, keys + first, end - first, column + 1):
            return False
        first = end
    return True
