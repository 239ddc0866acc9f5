# The compiled half of a support measure: how a record's support is counted, and what a candidate inherits from its
# subpatterns. The measure alone knows what a record's layers mean. The other half is `fsm.running.measures.Measure`.

from libc.stdint cimport int8_t, int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.records cimport Record
from psi.engine.rounds cimport Rounds
from psi.engine.shape cimport MAX_VERTICES


cpdef enum Precision:
    BOUND = 0          # whether the support reaches the threshold
    EXACT = 1          # and if so, the support
    EVERY_IMAGE = 2    # and every image of every vertex
    GUESS = 3          # BOUND, going by a sample of the images: for `fsm estimate` alone
    EXACT_IF_NEAR = 4  # BOUND, but EXACT where that costs little more


cdef enum Verdict:
    UNDECIDED
    FREQUENT
    INFREQUENT


cdef struct Subpattern:  # a frequent pattern that is a candidate without one edge
    const Record* record
    int8_t images[MAX_VERTICES]  # of the candidate's vertices in it; NO_VERTEX for one that went with the edge


cdef inline bint is_exact(Precision precision, int64_t threshold, int64_t bound) noexcept nogil:
    """Whether the support is wanted of a pattern with that upper bound."""
    if precision == EXACT_IF_NEAR:
        return bound <= threshold + threshold // 4
    return precision == EXACT or precision == EVERY_IMAGE


cdef class SupportCounter(Rounds):
    cdef int64_t threshold
    cdef Precision precision
    cdef uint32_t share, share_count  # of a split record
    cdef int64_t room                 # in bytes, for a task's results; as much again may be cached between tasks
    cdef public int max_vertices      # of the candidates that will inherit from its results; 0 for none
    cdef bint uses_orbits             # whether a candidate should come with its automorphism orbits
    cdef int64_t counted_steps

    # Give layers to the batch's last record, at `start`, and lower the bound in its support to what they show.
    # Returns 0 if that misses the threshold.
    cdef int inherit(self, vector[uint64_t]& batch, int64_t start, const vector[Subpattern]& subpatterns,
                     int64_t threshold) except -1 nogil
    cdef int begin(self, const Record* record) except -1 nogil  # load it, for the rounds
    cdef Verdict judge(self) noexcept nogil
    cdef int work_ahead(self) except -1 nogil  # for the heirs of the loaded record, which is frequent
    # Append the loaded record with its layers, its support, and if it is undecided an estimate of the steps to come.
    cdef Record* save(self, const Record* record, Verdict verdict, int64_t steps,
                      vector[uint64_t]& batch) except NULL nogil
    cdef int file(self, const Record* record, Verdict verdict, int64_t steps, vector[uint64_t]& frequent,
                  vector[uint64_t]& unfinished) except -1 nogil
