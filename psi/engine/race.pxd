cimport cython
from libc.stdint cimport int64_t, uint32_t

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.search cimport UNFINISHED, Search, Status


@cython.final
cdef class Race:
    cdef Prover prover  # its search is the optimist
    cdef Search pessimist

    cdef Status decide(self, const Plan* plan, int method, uint32_t image, int64_t budget) except? UNFINISHED nogil
