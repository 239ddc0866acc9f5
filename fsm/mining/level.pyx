"""Frequent patterns by place and by hash: those with one number of edges, or for `--top` those of every size."""

cimport cython
from libc.stdint cimport uint8_t

from fsm.mining.minimum_code cimport compare_codes
from psi.engine.records cimport next_record, subpatterns_of, to_array

import numpy as np

PARENT_SHIFT = RANK_BITS


@cython.final
cdef class Level:
    def __init__(self, batches):
        self.batches = []
        self.slots.assign(2, Slot(0, NOT_FOUND))
        self.add(batches)

    def add(self, batches):
        """Give their records the next places. No task may be reading the level."""
        cdef const uint64_t[::1] batch
        cdef const Record* record
        cdef uint64_t capacity = self.slots.size(), at
        cdef size_t place, unlisted = self.records.size()
        for array in filter(len, batches):
            self.batches.append(array)
            batch = array
            record = <const Record*>&batch[0]
            while <const uint64_t*>record < &batch[0] + batch.shape[0]:
                self.records.push_back(record)
                record = next_record(record)
        while capacity < 2 * self.records.size():
            capacity *= 2
        if capacity > self.slots.size():
            self.slots.assign(capacity, Slot(0, NOT_FOUND))
            unlisted = 0
        for place in range(unlisted, self.records.size()):
            at = self.records[place].hash
            while self.slots[at & (capacity - 1)].place != NOT_FOUND:
                at += 1
            self.slots[at & (capacity - 1)] = Slot(self.records[place].hash, place)

    def __len__(self):
        return self.records.size()

    def most_vertices(self, int64_t least_support=0):
        cdef const Record* record
        cdef int most = 0
        for record in self.records:
            if record.support >= least_support:
                most = max(most, <int>record.size)
        return most

    def mark_extended(self, Level larger not None, bint same_support, uint8_t[::1] marks):
        """Mark the patterns that have a one-edge extension in the next level; if asked, one with the same support.

        A support of 0 means that a pattern has turned out to be infrequent.
        """
        cdef const Record* record
        cdef int32_t place
        for record in larger.records:
            for place in subpatterns_of(record)[:record.subpattern_count if record.support else 0]:
                if not same_support or self.records[place].support == record.support:
                    marks[place] = True

    def extended_in(self, Level larger not None, bint same_support):
        """Those marks, made afresh."""
        marks = np.zeros(self.records.size(), np.uint8)
        self.mark_extended(larger, same_support, marks)
        return marks.view(bool)

    def field(self, int word):
        """One of the header's words, for each pattern."""
        cdef int64_t[::1] values = np.empty(self.records.size(), np.int64)
        cdef size_t place
        for place in range(self.records.size()):
            values[place] = (<const int64_t*>self.records[place])[word]
        return np.asarray(values)

    def gather(self, const int64_t[::1] places):
        """A batch of copies, each with its place as its order."""
        cdef vector[uint64_t] batch
        cdef int64_t i, start
        for i in range(places.shape[0]):
            start, record = batch.size(), self.records[places[i]]
            batch.insert(batch.end(), <uint64_t*>record, <uint64_t*>next_record(record))
            (<Record*>&batch[start]).order = places[i]
        return to_array(batch)

    def correct(self, bint is_frequent, const uint64_t[::1] batch):
        """Take the verdicts on such copies into the level's own batches."""
        cdef const Record* copy
        cdef Record* record
        cdef int64_t at = 0
        while at < batch.shape[0]:
            copy = <const Record*>&batch[at]
            at += copy.words
            record = <Record*>self.records[copy.order]
            record.support, record.estimate = copy.support * is_frequent, 0

    def holds(self, const uint64_t[::1] batch, const int64_t[::1] starts):
        """For each of the records that start there, whether its pattern is here."""
        cdef uint8_t[::1] found = np.zeros(starts.shape[0], np.uint8)
        cdef const Record* record
        cdef uint64_t probe
        cdef int64_t i, place
        for i in range(starts.shape[0]):
            record, probe = <const Record*>&batch[starts[i]], 0
            place = next_with_hash(self, record.hash, &probe)
            while place != NOT_FOUND and compare_codes(record, self.records[place]):
                place = next_with_hash(self, record.hash, &probe)
            found[i] = place != NOT_FOUND
        return np.asarray(found).view(bool)


def outline(const uint64_t[::1] batch, const int64_t[::1] starts):
    """For the records that start there: their numbers of vertices and of edges, and their parents' places or -1."""
    cdef int64_t[:, ::1] columns = np.empty((3, starts.shape[0]), np.int64)
    cdef const Record* record
    cdef int64_t i
    for i in range(starts.shape[0]):
        record = <const Record*>&batch[starts[i]]
        columns[0, i], columns[1, i] = record.size, record.edge_count
        columns[2, i] = subpatterns_of(record)[record.subpattern_count - 1] if record.edge_count > 1 else -1
    return tuple(np.asarray(columns))


def shift_places(uint64_t[::1] batch, int32_t offset):
    """For records whose subpatterns have moved that many places up."""
    cdef const Record* record
    cdef int64_t at = 0
    cdef int number
    while at < batch.shape[0]:
        record = <const Record*>&batch[at]
        at += record.words
        for number in range(record.subpattern_count):
            subpatterns_of(record)[number] += offset
