"""Records in the order of `--top`: by falling support, or bound on it, and then in mining order."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy
from libcpp.algorithm cimport make_heap, pop_heap, push_heap, sort
from libcpp.vector cimport vector

from fsm.mining.minimum_code cimport compare_codes
from psi.engine.records cimport Record, append_pattern, next_record, to_array

import numpy as np


cdef bint ranks_lower(const Record* first, const Record* second) noexcept nogil:
    if first.support != second.support:
        return first.support < second.support
    return compare_codes(first, second) > 0


cdef bint is_mined_earlier(const Record* first, const Record* second) noexcept nogil:
    return compare_codes(first, second) < 0


cdef inline int64_t domain_bytes(const Record* record) noexcept nogil:
    return 8 * (record.words - record.layers_at)


cdef Record* copy_of(const Record* record, bint with_domains) except NULL:
    cdef vector[uint64_t] pattern
    if not with_domains:
        append_pattern(pattern, record)
        record = <const Record*>pattern.data()
    cdef Record* copy = <Record*>malloc(8 * record.words)
    if not copy:
        raise MemoryError
    return <Record*>memcpy(copy, record, 8 * record.words)


@cython.final
cdef class Queue:
    """Holds copies of records. When their domains pass `room` bytes, those of the lowest ranks lose them."""

    cdef vector[Record*] heap
    cdef public int64_t floor  # a record with less support is not taken in
    cdef int64_t room, domain_bytes
    cdef size_t pushes  # since domains were last shed

    def __init__(self, int64_t room):
        self.room = room

    def __dealloc__(self):
        for record in self.heap:
            free(record)

    def __len__(self):
        return self.heap.size()

    @property
    def best(self):
        """The first record's support; 0 if there is none."""
        return self.heap[0].support if self.heap.size() else 0

    def push(self, const uint64_t[::1] batch, int64_t most=INT64_MAX):
        """Add the records, with their supports lowered to `most`."""
        cdef const Record* record
        cdef int64_t at = 0
        while at < batch.shape[0]:
            record = <const Record*>&batch[at]
            at += record.words
            if min(record.support, most) < self.floor:
                continue
            if self.domain_bytes + domain_bytes(record) > self.room:
                self.shed_domains()
            self.heap.push_back(copy_of(record, self.domain_bytes + domain_bytes(record) <= self.room))
            self.heap.back().support = min(record.support, most)
            self.domain_bytes += domain_bytes(self.heap.back())
            push_heap(self.heap.begin(), self.heap.end(), &ranks_lower)
            self.pushes += 1

    def pop(self, int64_t count, int64_t least=0, size_t room=INT64_MAX):
        """A batch of up to `count` of the first records, down to the support `least`, or until `room` bytes."""
        cdef vector[uint64_t] batch
        while count and self.heap.size() and self.heap[0].support >= least and 8 * batch.size() <= room:
            self.move_first(batch)
            count -= 1
        return to_array(batch)

    def pop_ahead_of(self, queues, int64_t least, bint with_extensions):
        """A batch of the records, down to the support `least`, that outrank all that can come of the other queues.

        If asked, only as far as their extensions would, given the same support.
        """
        cdef vector[uint64_t] batch
        cdef const Record* rival = NULL
        cdef const Record* first
        cdef Queue other
        for other in queues:
            if other.heap.size() and (not rival or ranks_lower(rival, other.heap[0])):
                rival = other.heap[0]
        while self.heap.size() and self.heap[0].support >= least:
            first = self.heap[0]
            if rival and not ranks_lower(rival, first):
                break
            if rival and with_extensions and rival.support == first.support and rival.edge_count < first.edge_count + 2:
                break
            self.move_first(batch)
        return to_array(batch)

    def copy(self):
        """A batch of all the records, in no order."""
        cdef int64_t words = 0
        for record in self.heap:
            words += record.words
        array = np.empty(words, np.uint64)
        cdef uint64_t[::1] view = array
        for record in self.heap:
            words -= record.words
            memcpy(&view[words], record, 8 * record.words)
        return array

    cdef int move_first(self, vector[uint64_t]& batch) except -1:
        cdef Record* record = self.heap[0]
        batch.insert(batch.end(), <uint64_t*>record, <uint64_t*>next_record(record))
        pop_heap(self.heap.begin(), self.heap.end(), &ranks_lower)
        self.heap.pop_back()
        self.domain_bytes -= domain_bytes(record)
        free(record)
        return 0

    cdef int shed_domains(self) except -1:
        """Down to half the room. It takes a sort, so it waits until a good part of the records are new."""
        cdef size_t i
        if 8 * self.pushes < self.heap.size():
            return 0
        self.pushes = 0
        sort(self.heap.begin(), self.heap.end(), &ranks_lower)
        for i in range(self.heap.size()):
            if self.heap[i].layers and 2 * self.domain_bytes > self.room:
                self.domain_bytes -= domain_bytes(self.heap[i])
                record, self.heap[i] = self.heap[i], copy_of(self.heap[i], False)
                free(record)
        make_heap(self.heap.begin(), self.heap.end(), &ranks_lower)
        return 0


def in_mining_order(const uint64_t[::1] batch, const int64_t[::1] starts):
    """The starts of the batch's records, sorted."""
    cdef vector[const Record*] records
    cdef int64_t i
    for i in range(starts.shape[0]):
        records.push_back(<const Record*>&batch[starts[i]])
    sort(records.begin(), records.end(), &is_mined_earlier)
    return np.array([<const uint64_t*>record - &batch[0] for record in records], np.int64)


@cython.final
cdef class Numbering:
    """Ids for patterns whose places depend on timing: by rank, an unreported ancestor getting one when it is needed."""

    cdef vector[int64_t] parents, ids  # by place; -1 for none
    cdef int64_t next_id

    def add(self, const int64_t[::1] parents):
        """The parents' places of the next patterns."""
        cdef int64_t i
        for i in range(parents.shape[0]):
            self.parents.push_back(parents[i])
        self.ids.resize(self.parents.size(), -1)

    def report(self, const int64_t[::1] places):
        """Their ids, and those of their parents."""
        cdef int64_t[:, ::1] columns = np.empty((2, places.shape[0]), np.int64)
        cdef int64_t i
        for i in range(places.shape[0]):
            columns[1, i] = self.id_of(self.parents[places[i]])
            columns[0, i] = self.id_of(places[i])
        return tuple(np.asarray(columns))

    cdef int64_t id_of(self, int64_t place) noexcept:
        if place < 0:
            return -1
        if self.ids[place] < 0:
            self.id_of(self.parents[place])
            self.ids[place] = self.next_id
            self.next_id += 1
        return self.ids[place]
