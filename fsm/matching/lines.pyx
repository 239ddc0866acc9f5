"""Turn rows of vertex numbers into lines of text, far faster than Python would."""

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.string cimport string

import numpy as np

cdef enum:
    LENGTH_BITS = 24


cdef class LineMaker:
    """`spell(number)` gives the bytes for a vertex. It is asked once for each, and only for those that occur."""

    cdef object spell
    cdef string words
    cdef uint64_t[::1] places  # by vertex: where its word starts, then its length; 0 until it is spelt
    cdef string text

    def __init__(self, int64_t vertex_count, spell):
        self.spell = spell
        self.words = b" "  # so that no word starts at 0
        self.places = np.zeros(vertex_count, np.uint64)

    def lines(self, const uint32_t[:, ::1] rows, string opening, string separator, string closing):
        cdef int64_t row, column
        cdef uint64_t place
        self.text.clear()
        for row in range(rows.shape[0]):
            for column in range(rows.shape[1]):
                place = self.places[rows[row, column]] or self.learn(rows[row, column])
                self.text.append(separator if column else opening)
                self.text.append(self.words.data() + (place >> <int>LENGTH_BITS), place % (1 << <int>LENGTH_BITS))
            self.text.append(closing)
        return self.text.decode("utf-8", "surrogatepass")

    cdef uint64_t learn(self, uint32_t vertex) except 0:
        cdef string word = self.spell(vertex)
        if word.size() >> <int>LENGTH_BITS:
            raise OverflowError("a vertex id is longer than 16 MB")
        self.places[vertex] = self.words.size() << <int>LENGTH_BITS | word.size()
        self.words.append(word)
        return self.places[vertex]
