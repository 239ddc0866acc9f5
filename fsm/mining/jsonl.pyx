"""JSON Lines straight from records, for runs that find patterns faster than Python can print them."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy, strlen
from libcpp.string cimport string
from libcpp.vector cimport vector

from psi.engine.records cimport Record, edges_of, labels_of
from psi.engine.shape cimport Edge
from psi.graph.bits cimport prefetch

cdef enum:
    SHORT = 8          # a text of up to so many bytes is copied as one word
    LINE_MARKUP = 128  # at most, with its three numbers
    EDGE_MARKUP = 12
    LINES_AHEAD = 6    # of the cache, that hold a pattern


cdef inline char* put(char* end, const char* literal) noexcept nogil:
    memcpy(end, literal, strlen(literal))
    return end + strlen(literal)


cdef inline char* put_text(char* end, const string& padded) noexcept nogil:
    cdef size_t length = padded.size() - <int>SHORT
    if length <= SHORT:
        memcpy(end, padded.data(), SHORT)
    else:
        memcpy(end, padded.data(), length)
    return end + length


cdef char* put_number(char* end, uint64_t number) noexcept nogil:
    if number >= 10:
        end = put_number(end, number // 10)
    end[0] = c'0' + number % 10
    return end + 1


cdef inline char* put_vertex(char* end, unsigned vertex) noexcept nogil:
    end[0] = c'0' + vertex // 10
    end += vertex >= 10
    end[0] = c'0' + vertex % 10
    return put(end + 1, b", ")


@cython.final
cdef class LineFormatter:
    """Gives the bytes that `fsm.output`'s JSON Lines writer would. Labels come already encoded as JSON."""

    cdef vector[string] vertex_labels, edge_labels  # like the next two, padded with SHORT bytes
    cdef string after_support, ending
    cdef vector[char] text

    def __init__(self, vertex_labels, edge_labels, bint exact, bytes ending):
        padding = bytes(<int>SHORT)
        self.vertex_labels = [label + b", " + padding for label in vertex_labels]
        self.edge_labels = [label + b"], " + padding for label in edge_labels]
        self.after_support = b', "exact": %b, "vertices": [' % (b"true" if exact else b"false") + padding
        self.ending = b"]" + ending + padding

    def format(self, const uint64_t[::1] batch, const int64_t[:] starts, const int64_t[:] ids,
               const int64_t[:] parents):
        cdef const Record* record
        cdef int64_t i, line, length = 0
        with nogil:
            for i in range(starts.shape[0]):
                for line in range(<int>LINES_AHEAD):
                    prefetch(&batch[starts[min(i + 2, starts.shape[0] - 1)]] + 8 * line)
                record = <const Record*>&batch[starts[i]]
                self.text.resize(max(self.text.size(), length + self.most_bytes(record)))
                length = self.put_line(self.text.data() + length, record, ids[i], parents[i]) - self.text.data()
        return self.text.data()[:length].decode("utf-8", "surrogatepass") if length else ""

    cdef size_t most_bytes(self, const Record* record) noexcept nogil:
        cdef size_t most = <int>LINE_MARKUP + self.after_support.size() + self.ending.size()
        cdef int i
        for i in range(record.size):
            most += self.vertex_labels[labels_of(record)[i]].size()
        for i in range(record.edge_count):
            most += <int>EDGE_MARKUP + self.edge_labels[edges_of(record)[i].channel >> 1].size()
        return most

    cdef char* put_line(self, char* end, const Record* record, int64_t id, int64_t parent) noexcept nogil:
        """Each list's last item leaves a comma and a space, which are written over."""
        cdef const string* vertex_labels = self.vertex_labels.data()
        cdef const string* edge_labels = self.edge_labels.data()
        cdef Edge edge
        cdef int label
        end = put(put_number(put(end, b'{"id": '), id), b', "parent": ')
        end = put(end, b"null") if parent < 0 else put_number(end, parent)
        end = put_text(put_number(put(end, b', "support": '), record.support), self.after_support)
        for label in labels_of(record)[:record.size]:
            end = put_text(end, vertex_labels[label])
        end = put(end - 2, b'], "edges": [')
        for edge in edges_of(record)[:record.edge_count]:
            end = put_vertex(put(end, b"["), edge.target if edge.channel & 1 else edge.source)
            end = put_vertex(end, edge.source if edge.channel & 1 else edge.target)
            end = put_text(end, edge_labels[edge.channel >> 1])
        return put_text(end - 2, self.ending)
