"""Sort patterns into isomorphism classes."""

cimport cython
from libc.stdint cimport int8_t, uint32_t
from libcpp.vector cimport vector

from psi.engine.records cimport fill_shape
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Shape
from psi.engine.symmetry cimport colour_vertices, extend_isomorphism

cdef enum:
    ISOMORPHISM_BUDGET = 20000  # an isomorphism that we miss only costs a second class
    MOST_RIVALS = 8             # of one hash; regular graphs can make many


@cython.final
cdef class Isomorphs:
    """Classes are numbered from 0. The first pattern of each is kept in `representatives`."""

    cdef readonly list representatives
    cdef dict classes_by_hash
    cdef vector[Shape] shapes

    def __init__(self, bint directed):
        self.representatives, self.classes_by_hash = [], {}
        self.shapes.resize(2)
        self.shapes[0].directed = self.shapes[1].directed = directed

    def classify(self, pattern):
        """The pattern's class, and for each vertex of that class's representative, its vertex in the pattern."""
        cdef Shape* known = &self.shapes[0]
        cdef Shape* shape = &self.shapes[1]
        cdef uint32_t[MAX_VERTICES] known_colours, colours
        cdef int8_t[MAX_VERTICES] images
        cdef int v
        fill_shape(shape, pattern[0], pattern[1], NO_VERTEX)
        rivals = self.classes_by_hash.setdefault(colour_vertices(shape, NO_VERTEX, colours), [])
        for number in rivals[:MOST_RIVALS]:
            labels, edges = self.representatives[number]
            fill_shape(known, labels, edges, NO_VERTEX)
            colour_vertices(known, NO_VERTEX, known_colours)
            for v in range(known.size):
                images[v] = NO_VERTEX
            if extend_isomorphism(known, known_colours, shape, colours, images, ISOMORPHISM_BUDGET):
                return number, [images[v] for v in range(shape.size)]
        rivals.append(len(self.representatives))
        self.representatives.append(pattern)
        return len(self.representatives) - 1, list(range(shape.size))

    def count_lookalikes(self, pattern, vertices):
        """How many of the vertices, at most, colour refinement cannot tell apart: a guess at the automorphisms."""
        cdef uint32_t[MAX_VERTICES] colours
        fill_shape(&self.shapes[0], pattern[0], pattern[1], NO_VERTEX)
        colour_vertices(&self.shapes[0], NO_VERTEX, colours)
        seen = [colours[v] for v in vertices]
        return max(map(seen.count, seen))
