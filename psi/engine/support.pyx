"""The loop over a batch that every support measure shares; see support.pxd."""

from libc.stdint cimport INT64_MAX, uint8_t

from psi.engine.records cimport next_record, to_array


cdef int presume(const Record* record, int64_t threshold, vector[uint64_t]& batch) except -1 nogil:
    cdef int64_t start = batch.size()
    batch.insert(batch.end(), <uint64_t*>record, <uint64_t*>next_record(record))
    cdef Record* copy = <Record*>&batch[start]
    copy.support, copy.estimate = threshold, 1
    return 0


cdef class SupportCounter(Rounds):
    """One worker thread's engine for one measure."""

    def take_statistics(self):
        """The counters since the last call."""
        steps, self.counted_steps = self.steps() - self.counted_steps, self.steps()
        return {"steps": steps}

    def evaluate(self, const uint64_t[::1] batch, const uint8_t[::1] stop, int64_t threshold, Precision precision,
                 int64_t allowance, int64_t room=INT64_MAX, uint32_t share=0, uint32_t share_count=1,
                 bint keeps_infrequent=False, bint presumes=False):
        """Work through a batch for about `allowance` steps, or until the results pass `room` bytes.

        Returns a batch of the frequent records, a batch of the unfinished ones, the number of words of the batch that
        were reached, and how many records were decided. A share of a record always comes back unfinished. If
        asked, so does an infrequent one, with a bound as its support, to go on from at a lower threshold.

        If it `presumes`, a new record with `max_vertices` vertices and inherited domains comes back uncounted among
        the frequent: its support is the threshold, and its estimate is not 0.
        """
        cdef vector[uint64_t] frequent, unfinished
        cdef int64_t at = 0, decided = 0, limit = self.steps() + allowance, before
        cdef const Record* record
        cdef Verdict verdict
        self.stop, self.threshold, self.precision = &stop[0], threshold, precision
        self.share, self.share_count, self.room = share, share_count, room
        with nogil:
            while at < batch.shape[0] and not self.stop[0] and not self.must_return(limit):
                record, before = <const Record*>&batch[at], self.steps()
                self.round = record.round
                at += record.words
                if presumes and record.size == self.max_vertices and record.layers == 1:
                    presume(record, threshold, frequent)
                    decided += 1
                else:
                    self.begin(record)
                    self.run_rounds(INT64_MAX if precision == GUESS else before + allowance)
                    verdict = self.judge() if share_count == 1 else UNDECIDED
                    if verdict == INFREQUENT and keeps_infrequent:
                        verdict = UNDECIDED
                    if verdict == FREQUENT:
                        self.work_ahead()
                    self.file(record, verdict, self.steps() - before, frequent, unfinished)
                    decided += verdict != UNDECIDED
                if 8 * <int64_t>(frequent.size() + unfinished.size()) > room:
                    break
        return to_array(frequent), to_array(unfinished), at, decided

    cdef int file(self, const Record* record, Verdict verdict, int64_t steps, vector[uint64_t]& frequent,
                  vector[uint64_t]& unfinished) except -1 nogil:
        cdef Record* copy
        steps += record.steps
        if verdict == FREQUENT:
            copy = self.save(record, verdict, steps, frequent)
        elif verdict == UNDECIDED:
            copy = self.save(record, verdict, steps, unfinished)
        else:
            return 0
        copy.steps, copy.round = steps, self.round
        if verdict == FREQUENT and not is_exact(self.precision, self.threshold, copy.support):
            copy.support = self.threshold
        return 0

    cdef bint is_decided(self) noexcept nogil:
        return self.judge() != UNDECIDED

    cdef int inherit(self, vector[uint64_t]& batch, int64_t start, const vector[Subpattern]& subpatterns,
                     int64_t threshold) except -1 nogil:
        return 1

    cdef int begin(self, const Record* record) except -1 nogil:
        with gil:
            raise NotImplementedError

    cdef Verdict judge(self) noexcept nogil:
        return UNDECIDED

    cdef int work_ahead(self) except -1 nogil:
        return 0

    cdef Record* save(self, const Record* record, Verdict verdict, int64_t steps,
                      vector[uint64_t]& batch) except NULL nogil:
        with gil:
            raise NotImplementedError
