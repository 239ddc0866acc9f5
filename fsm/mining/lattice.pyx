"""The index of a level's growths; see lattice.pxd."""

cimport cython
from libcpp.algorithm cimport sort

from psi.engine.records cimport edges_of, labels_of, layers_of, subpatterns_of
from psi.engine.shape cimport NO_VERTEX, Edge
from psi.graph.bits cimport prefetch

cdef enum:
    RECORDS_AHEAD = 8
    INDEX_BYTES = 64  # of a pattern's pointer, hash slots and first growth


cdef extern from *:
    """
    template <typename T> struct by_kind { bool operator()(const T& a, const T& b) const { return a.kind < b.kind; } };
    """
    cdef cppclass by_kind[T] nogil:
        pass


cdef inline Growth reverse(const Record* record, int32_t place, int number, bint directed) noexcept nogil:
    cdef const Reduction* reduction = reduction_of(record, number)
    cdef const int8_t* images = images_of(reduction)
    cdef Edge edge = edges_of(record)[reduction.edge]
    if edge.source == reduction.dropped or reduction.dropped == NO_VERTEX and edge.channel & 1:
        edge = Edge(edge.target, edge.source, edge.channel ^ directed)
    cdef uint64_t kind = closing_kind(edge.channel)
    if reduction.dropped != NO_VERTEX:
        kind, edge.target = leaf_kind(edge.channel, labels_of(record)[edge.target]), edge.source
    return Growth(kind, reduction.alike, place, number, images[edge.source], images[edge.target])


def index_bytes(const uint64_t[::1] batch):
    """About what the batch's records will add to a level and its lattice."""
    cdef const Record* record
    cdef int64_t at = 0, total = 0
    while at < batch.shape[0]:
        record = <const Record*>&batch[at]
        at += record.words
        total += INDEX_BYTES + record.subpattern_count * sizeof(Growth)
    return total


@cython.final
cdef class Lattice:
    cdef int build(self, const vector[const Record*]& records, bint directed) except -1 nogil:
        """A counting sort by subpattern. Each count is kept two places on, and ends as its successor's start."""
        cdef const Record* record
        cdef by_kind[Growth] order
        cdef size_t place, subpattern
        cdef int number
        for place in range(records.size()):
            record = records[place]
            prefetch(records[min(place + 2 * <int>RECORDS_AHEAD, records.size() - 1)])
            prefetch(subpatterns_of(records[min(place + <int>RECORDS_AHEAD, records.size() - 1)]))
            if record.edge_count < 2 or <uint64_t*>reduction_of(record, 0) == layers_of(record):
                return 0
            for subpattern in subpatterns_of(record)[:record.subpattern_count]:
                if self.first_growth.size() < subpattern + 3:
                    self.first_growth.resize(subpattern + 3)
                self.first_growth[subpattern + 2] += 1
        for place in range(1, self.first_growth.size()):
            self.first_growth[place] += self.first_growth[place - 1]
        self.growths.resize(self.first_growth.back() if records.size() else 0)
        for place in range(records.size()):
            prefetch(records[min(place + 2 * <int>RECORDS_AHEAD, records.size() - 1)])
            record = records[min(place + <int>RECORDS_AHEAD, records.size() - 1)]
            for number in range(record.layers_at // 8):
                prefetch(<uint64_t*>record + 8 * (number + 1))
            record = records[place]
            for number in range(record.subpattern_count):
                subpattern = subpatterns_of(record)[number]
                self.growths[self.first_growth[subpattern + 1]] = reverse(record, place, number, directed)
                self.first_growth[subpattern + 1] += 1
        for place in range(1, self.first_growth.size()):
            sort(self.growths.data() + self.first_growth[place - 1], self.growths.data() + self.first_growth[place],
                 order)
        self.is_known = True
        return 0
