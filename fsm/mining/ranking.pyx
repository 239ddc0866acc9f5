"""Records in the order of `--top`: by falling support, or bound on it, and then in mining order."""

cimport cython
from cython.operator cimport dereference, preincrement
from libc.stdint cimport INT64_MAX, int64_t, uint64_t
from libc.stdlib cimport free, malloc
from libc.string cimport memcpy
from libcpp.algorithm cimport pop_heap, push_heap, sort
from libcpp.map cimport map
from libcpp.vector cimport vector

from fsm.mining.minimum_code cimport compare_codes
from psi.engine.records cimport Record, append_pattern

import numpy as np


cdef bint ranks_lower(const Record* first, const Record* second) noexcept nogil:
    if first.support != second.support:
        return first.support < second.support
    return compare_codes(first, second) > 0


cdef bint is_mined_earlier(const Record* first, const Record* second) noexcept nogil:
    return compare_codes(first, second) < 0


cdef cppclass Tie:  # records with one support. Most leave together, so they are put in order only when that is needed
    vector[Record*] records
    size_t heaped  # so many of them, from the first, form a heap


cdef const Record* first_of(Tie* tie) noexcept nogil:
    while tie.heaped < tie.records.size():
        tie.heaped += 1
        push_heap(tie.records.begin(), tie.records.begin() + tie.heaped, &ranks_lower)
    return tie.records[0]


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


cdef object batch_of(const vector[Record*]& records):
    cdef int64_t words = 0
    cdef size_t i
    for i in range(records.size()):
        words += records[i].words
    array = np.empty(words, np.uint64)
    cdef uint64_t[::1] view = array
    words = 0
    for i in range(records.size()):
        memcpy(&view[words], records[i], 8 * records[i].words)
        words += records[i].words
    return array


cdef object moved_to_batch(const vector[Record*]& records):
    cdef size_t i
    try:
        return batch_of(records)
    finally:
        for i in range(records.size()):
            free(records[i])


@cython.final
cdef class Queue:
    """Holds copies of records. When their domains pass `room` bytes, those of the least support lose them."""

    cdef map[int64_t, Tie] ties  # by support; none is empty
    cdef public int64_t floor  # a record with less support is not taken in
    cdef int64_t room, domain_bytes
    cdef size_t count
    cdef size_t pushes  # since domains were last shed

    def __init__(self, int64_t room):
        self.room = room

    def __dealloc__(self):
        while self.count:
            free(self.take_last())

    def __len__(self):
        return self.count

    @property
    def best(self):
        """The first record's support; 0 if there is none."""
        return self.highest().records[0].support if self.count else 0

    def push(self, const uint64_t[::1] batch, int64_t most=INT64_MAX):
        """Add the records, with their supports lowered to `most`."""
        cdef const Record* record
        cdef Record* copy
        cdef int64_t at = 0
        while at < batch.shape[0]:
            record = <const Record*>&batch[at]
            at += record.words
            if min(record.support, most) < self.floor:
                continue
            if self.domain_bytes + domain_bytes(record) > self.room:
                self.shed_domains()
            copy = copy_of(record, self.domain_bytes + domain_bytes(record) <= self.room)
            copy.support = min(record.support, most)
            self.ties[copy.support].records.push_back(copy)
            self.domain_bytes += domain_bytes(copy)
            self.count += 1
            self.pushes += 1

    def pop(self, size_t count, int64_t least=0, size_t room=INT64_MAX):
        """A batch of up to `count` of the first records, down to the support `least`, or until `room` bytes.

        Those with one support come in no order if all of them fit.
        """
        cdef vector[Record*] taken
        cdef size_t words = 0, tied_words
        cdef bint all_fit
        cdef Tie* tie
        while taken.size() < count and self.count and self.best >= least and 8 * words <= room:
            tie, tied_words = self.highest(), 0
            all_fit = taken.size() + tie.records.size() <= count
            if all_fit:
                for record in tie.records:
                    tied_words += record.words
                all_fit = 8 * (words + tied_words) <= room
            for _ in range(min(count - taken.size(), tie.records.size())):
                taken.push_back(self.take_last() if all_fit else self.take_first())
                words += taken.back().words
                if 8 * words > room:
                    break
        return moved_to_batch(taken)

    def pop_ahead_of(self, queues, int64_t least, bint with_extensions):
        """A batch of the records, down to the support `least`, that outrank all that can come of the other queues.

        If asked, only as far as their extensions would, given the same support.
        """
        cdef vector[Record*] taken
        cdef const Record* rival = NULL
        cdef const Record* first
        cdef Queue other
        for other in queues:
            if other.count and (not rival or ranks_lower(rival, first_of(other.highest()))):
                rival = first_of(other.highest())
        while self.count and self.highest().records[0].support >= least:
            first = first_of(self.highest())
            if rival and not ranks_lower(rival, first):
                break
            if rival and with_extensions and rival.support == first.support and rival.edge_count < first.edge_count + 2:
                break
            taken.push_back(self.take_first())
        return moved_to_batch(taken)

    def copy(self):
        """A batch of all the records, in no order."""
        cdef vector[Record**] places = self.places()
        cdef vector[Record*] records
        for place in places:
            records.push_back(place[0])
        return batch_of(records)

    cdef inline Tie* highest(self) noexcept:
        return &dereference(self.ties.rbegin()).second

    cdef Record* take_first(self) noexcept:
        cdef Tie* tie = self.highest()
        first_of(tie)
        pop_heap(tie.records.begin(), tie.records.end(), &ranks_lower)
        return self.take_last()

    cdef Record* take_last(self) noexcept:
        """Of those with the highest support, as they lie."""
        cdef Tie* tie = self.highest()
        cdef Record* record = tie.records.back()
        tie.records.pop_back()
        tie.heaped = min(tie.heaped, tie.records.size())
        if tie.records.empty():
            self.ties.erase(record.support)
        self.domain_bytes -= domain_bytes(record)
        self.count -= 1
        return record

    cdef vector[Record**] places(self) except *:
        """Of all the records, by rising support, and roughly by rising rank."""
        cdef vector[Record**] places
        cdef map[int64_t, Tie].iterator at = self.ties.begin()
        cdef size_t i
        while at != self.ties.end():
            for i in reversed(range(dereference(at).second.records.size())):
                places.push_back(&dereference(at).second.records[i])
            preincrement(at)
        return places

    cdef int shed_domains(self) except -1:
        """Down to half the room. It visits every record, so it waits until a good part of them are new."""
        if 8 * self.pushes < self.count or not self.domain_bytes:
            return 0
        self.pushes = 0
        cdef vector[Record**] places = self.places()
        for place in places:
            if place[0].layers and 2 * self.domain_bytes > self.room:
                record, place[0] = place[0], copy_of(place[0], False)
                self.domain_bytes -= domain_bytes(record)
                free(record)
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
