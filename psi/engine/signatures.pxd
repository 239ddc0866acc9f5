cimport cython
from libc.stdint cimport int32_t, int64_t, uint16_t, uint32_t

from psi.engine.shape cimport MAX_VERTICES, Shape


cdef enum:
    MAX_COLUMNS = 64


@cython.final
cdef class Signatures:
    cdef object owner
    cdef const uint16_t* weights  # a row of `columns` for each graph vertex, scaled by 2 ** depth and saturating
    cdef int columns, depth
    cdef bint by_exploration
    # Of the current query:
    cdef uint16_t needs[MAX_VERTICES][MAX_COLUMNS]
    cdef float shares[MAX_VERTICES][MAX_COLUMNS]  # 1 / (need * number of needs), or 0

    cdef void sign_query(self, const Shape* shape, const int32_t* groups) noexcept nogil


cdef inline const uint16_t* signature_of(Signatures signatures, uint32_t number) noexcept nogil:
    return signatures.weights + <int64_t>number * signatures.columns


cdef inline float satisfiability(Signatures signatures, int vertex, uint32_t number) noexcept nogil:
    """The paper's score: the mean, over the labels that the query vertex needs, of weight divided by need."""
    cdef const uint16_t* weights = signature_of(signatures, number)
    cdef const float* shares = signatures.shares[vertex]
    cdef float[8] lanes = [0, 0, 0, 0, 0, 0, 0, 0]  # independent sums, which the compiler can vectorise
    cdef int column, lane
    for column in range(0, signatures.columns, 8):
        for lane in range(8):
            lanes[lane] += weights[column + lane] * shares[column + lane]
    return lanes[0] + lanes[1] + lanes[2] + lanes[3] + lanes[4] + lanes[5] + lanes[6] + lanes[7]
