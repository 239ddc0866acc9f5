"""JSON Lines straight from records, for runs that find patterns faster than Python can print them."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libcpp.string cimport string
from libcpp.vector cimport vector

from psi.engine.records cimport Record, edges_of, labels_of
from psi.engine.shape cimport Edge


cdef inline int put_number(string& text, uint64_t number) except -1 nogil:
    if number >= 10:
        put_number(text, number // 10)
    text.push_back(c'0' + number % 10)
    return 0


@cython.final
cdef class LineFormatter:
    """Gives the bytes that `fsm.output`'s JSON Lines writer would. Labels come already encoded as JSON."""

    cdef vector[string] vertex_labels, edge_labels
    cdef string after_support, ending

    def __init__(self, vertex_labels, edge_labels, bint exact, bytes ending):
        self.vertex_labels, self.edge_labels, self.ending = vertex_labels, edge_labels, ending
        self.after_support = b', "exact": %b, "vertices": [' % (b"true" if exact else b"false")

    def format(self, const uint64_t[::1] batch, const int64_t[:] starts, const int64_t[:] ids,
               const int64_t[:] parents):
        cdef string text
        cdef int64_t i
        with nogil:
            for i in range(starts.shape[0]):
                self.put_line(text, <const Record*>&batch[starts[i]], ids[i], parents[i])
        return text.decode("utf-8", "surrogatepass")

    cdef int put_line(self, string& text, const Record* record, int64_t id, int64_t parent) except -1 nogil:
        cdef Edge edge
        cdef int i
        put_number(text.append(b'{"id": '), id)
        if parent < 0:
            text.append(b', "parent": null')
        else:
            put_number(text.append(b', "parent": '), parent)
        put_number(text.append(b', "support": '), record.support)
        text.append(self.after_support)
        for i in range(record.size):
            text.append(b", ", 2 * (i > 0)).append(self.vertex_labels[labels_of(record)[i]])
        text.append(b'], "edges": [')
        for i in range(record.edge_count):
            edge = edges_of(record)[i]
            put_number(text.append(b"], [" if i else b"["), edge.target if edge.channel & 1 else edge.source)
            put_number(text.append(b", "), edge.source if edge.channel & 1 else edge.target)
            text.append(b", ").append(self.edge_labels[edge.channel >> 1])
        text.append(b"]]").append(self.ending)
        return 0
