"""The frequent patterns with one number of edges, in their fixed order, and looked up by hash."""

cimport cython
from libc.stdint cimport uint8_t

from psi.engine.records cimport next_record, subpatterns_of

PARENT_SHIFT = RANK_BITS


@cython.final
cdef class Level:
    def __init__(self, batches):
        cdef const uint64_t[::1] batch
        cdef const Record* record
        cdef uint64_t capacity = 2, at
        cdef size_t place
        self.batches = [array for array in batches if len(array)]
        for batch in self.batches:
            record = <const Record*>&batch[0]
            while <const uint64_t*>record < &batch[0] + batch.shape[0]:
                self.records.push_back(record)
                record = next_record(record)
        while capacity < 2 * self.records.size():
            capacity *= 2
        self.slots.assign(capacity, Slot(0, NOT_FOUND))
        for place in range(self.records.size()):
            at = self.records[place].hash
            while self.slots[at & (capacity - 1)].place != NOT_FOUND:
                at += 1
            self.slots[at & (capacity - 1)] = Slot(self.records[place].hash, place)

    def __len__(self):
        return self.records.size()

    def most_vertices(self):
        cdef const Record* record
        cdef int most = 0
        for record in self.records:
            most = max(most, <int>record.size)
        return most

    def mark_extended(self, Level larger not None, bint same_support, uint8_t[::1] marks):
        """Mark the patterns that have a one-edge extension in the next level; if asked, one with the same support."""
        cdef const Record* record
        cdef int32_t place
        for record in larger.records:
            for place in subpatterns_of(record)[:record.subpattern_count]:
                if not same_support or self.records[place].support == record.support:
                    marks[place] = True
