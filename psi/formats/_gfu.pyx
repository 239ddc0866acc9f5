"""GRAPES collections. Each graph is `#name`, a vertex count, a label a line, an edge count, and an edge a line."""

cimport cython
from libc.stdint cimport INT32_MAX, int32_t, int64_t

from psi.formats._names cimport TEXT, Token, intern, push32, push64
from psi.formats._parser cimport DECIMAL, Parser, add_edge, next_line, scan_word, skip_blanks

cdef enum Part:
    NAME
    VERTEX_COUNT
    VERTICES
    EDGE_COUNT
    EDGES


@cython.final
cdef class GfuParser(Parser):
    cdef Part expected
    cdef int64_t left  # lines of that part
    cdef int64_t first_vertex, vertex_count  # of the open graph

    def finish(self):
        if self.expected != NAME:
            self.fail("the file ends inside a graph", "it is truncated, or a count is too large", NULL)

    cdef const char* read_line(self, const char* at) except NULL nogil:
        cdef Token word
        at = scan_word(skip_blanks(at), &word, DECIMAL)
        if word.length == 0:
            return at + 1
        if self.expected == EDGES:
            at = self.read_edge(&word, at)
        elif self.expected == NAME:
            if word.start[0] != c'#':
                self.fail("expected a graph's `#name` line, but found {}", "check the edge count above", &word)
            self.expected = VERTEX_COUNT
            return next_line(at)
        elif self.expected == VERTICES:
            push32(self.vertex_labels, intern(self.vertex_names, &word))
            push64(self.ids.values, self.vertex_count - self.left)
            self.left -= 1
        else:
            self.read_count(&word)
        if at[0] != c'\n':
            self.fail("too much follows {} on this line", "check the counts above; labels cannot have spaces", &word)
        if self.left == 0:
            self.expected = EDGE_COUNT if self.expected == VERTICES else NAME
        return at + 1

    cdef int read_count(self, const Token* count) except -1 nogil:
        if count.value == TEXT or count.value < 0:
            self.fail("expected a count, but found {}", "check the count above", count)
        if count.value > INT32_MAX - (self.vertex_labels.size if self.expected == VERTEX_COUNT else 0):
            self.fail("the count {} passes the limit of 2147483647", "", count)
        self.left = count.value
        if self.expected == VERTEX_COUNT:
            self.first_vertex, self.vertex_count = self.vertex_labels.size, count.value
            push64(self.graph_starts, self.first_vertex)
        self.expected = VERTICES if self.expected == VERTEX_COUNT else EDGES
        return 0

    cdef inline const char* read_edge(self, const Token* source, const char* at) except NULL nogil:
        cdef Token target, label
        at = scan_word(scan_word(at, &target, DECIMAL), &label, DECIMAL)
        if target.length == 0:
            self.fail("expected an edge, but found {}", "check the edge count above; is the file truncated?", source)
        add_edge(self, self.position_of(source), self.position_of(&target), &label)
        self.left -= 1
        return at

    cdef inline int32_t position_of(self, const Token* name) except -1 nogil:
        if not 0 <= name.value < self.vertex_count:
            self.fail("the edge uses vertex {}, which is not declared", "number a graph's vertices from 0", name)
        return <int32_t>(self.first_vertex + name.value)
