"""Binary joins: let a search draw its next vertices from the tries of cached parts, not from the graph's rows.

Each drawn image still passes through the search's own test of which graph vertices are taken, and that keeps an
embedding injective across parts. What the joins leave open, the search finishes a vertex at a time.
"""

cimport cython
from libc.stdint cimport uint8_t, uint32_t

from psi.engine.search cimport Search
from psi.engine.shape cimport MAX_VERTICES
from psi.graph.bits cimport bit
from psi.graph.layout cimport Row, count_below
from psi.matching.guide cimport Guide
from psi.sharing.trie cimport Level, Trie


cdef struct Draw:  # how the vertex at one depth of the search gets its options
    const Level* levels  # of its trie; NULL if the graph's rows give them
    uint8_t vertices[MAX_VERTICES]  # the query vertex of each level
    int level            # its own
    bint continues       # the vertex before it was drawn from the level above
    uint32_t first, end  # the nodes that are its options


@cython.final
cdef class Joins(Guide):
    """Follows (trie, vertices) steps in order. A step without a trie assigns its vertices by intersection.

    The trie's levels stand for the vertices. Those that earlier steps assign, the *key*, must come first, and no edge
    may join the others to an earlier vertex outside the key.
    """

    cdef list steps  # keeps the tries alive
    cdef Draw draws[MAX_VERTICES]

    def __init__(self, list steps not None):
        cdef Trie trie
        cdef Draw* draw
        cdef int level, vertex, i
        self.steps, placed = steps, set()
        for trie, vertices in steps:
            key_length = len(placed.intersection(vertices))
            for level in range(key_length, len(vertices)):
                vertex, draw = vertices[level], &self.draws[self.length]
                if trie is not None:
                    draw.levels, draw.level = trie.levels, level
                    draw.continues = level > max(key_length, self.length == 1)
                    for i in range(level):
                        draw.vertices[i] = vertices[i]
                    self.supplied |= bit(vertex)
                self.order[self.length] = vertex
                self.length += 1
            placed.update(vertices)

    cdef bint supply(self, Search search) noexcept nogil:
        cdef Draw* draw = &self.draws[search.depth]
        cdef const Level* level
        cdef uint32_t node, image, first, end
        cdef int place
        cdef Row row
        if not draw.levels:
            return True
        if draw.continues:
            place, first, end = draw.level - 1, (draw - 1).first, (draw - 1).end
        else:
            place, first, end = 0, 0, draw.levels.length
        while place < draw.level:
            level, image = &draw.levels[place], search.images[draw.vertices[place]]
            node = first + count_below(level.images + first, end - first, image)
            if node == end or level.images[node] != image:
                return False
            first, end = level.first_child[node], level.first_child[node + 1]
            place += 1
        draw.first, draw.end = first, end
        row = Row(draw.levels[place].images + first, NULL, end - first)
        search.steps += 2 + search.lookahead.narrow(self.order[search.depth], &row) // 2
        return search.lookahead.options[self.order[search.depth]].size
