"""The paper's two-threaded baseline (section 4.1): the optimist and the pessimist run at once, and the first wins."""

cimport cython
from cpython.ref cimport PyObject

from psi.engine.search cimport OPTIMIST, PESSIMIST, SUPER_OPTIMIST, UNFINISHED

cdef extern from "<pthread.h>" nogil:
    ctypedef struct pthread_t:
        pass
    int pthread_create(pthread_t* thread, void* attributes, void* (*function)(void*) noexcept nogil, void* argument)
    int pthread_join(pthread_t thread, void** result)

cdef enum:
    LAP = 256  # steps between looks at the rival


cdef struct Runner:
    PyObject* search
    int64_t budget
    Status status
    volatile bint* decided


cdef void* run_laps(void* argument) noexcept nogil:
    cdef Runner* runner = <Runner*>argument
    while runner.budget > 0 and not runner.decided[0] and not (<Search>runner.search).stop[0]:
        runner.status = (<Search>runner.search).run(min(runner.budget, <int64_t>LAP))
        runner.budget -= LAP
        if runner.status != UNFINISHED:
            runner.decided[0] = True
    return NULL


@cython.final
cdef class Race:
    def __init__(self, Prover prover not None):
        self.prover = prover
        self.pessimist = Search(prover.query)
        self.pessimist.induced = prover.search.induced
        # The two share the domains, so neither may write to them.
        self.pessimist.refutes = prover.search.refutes = False

    cdef Status decide(self, const Plan* plan, int method, uint32_t image, int64_t budget) except? UNFINISHED nogil:
        cdef volatile bint decided = False
        cdef int64_t head_start = min(budget, <int64_t>LAP), before = self.prover.search.steps
        cdef Runner optimist = Runner(<PyObject*>self.prover.search, head_start, UNFINISHED, &decided)
        cdef Runner pessimist = Runner(<PyObject*>self.pessimist, head_start, UNFINISHED, &decided)
        cdef pthread_t thread
        cdef bint threaded
        self.prover.search.start(plan, method | OPTIMIST | SUPER_OPTIMIST, image, image + 1)
        self.pessimist.start(plan, method | PESSIMIST, image, image + 1)
        # Most vertices cost far less than starting a thread, so each side runs its first lap on this one.
        run_laps(&optimist)
        run_laps(&pessimist)
        if not decided and budget > head_start:
            optimist.budget = pessimist.budget = budget - head_start
            threaded = pthread_create(&thread, NULL, run_laps, &pessimist) == 0
            run_laps(&optimist)
            if threaded:
                pthread_join(thread, NULL)
        if pessimist.status != UNFINISHED:
            self.prover.record(self.pessimist, pessimist.status, image, self.prover.search.steps - before)
        else:
            self.prover.record(self.prover.search, optimist.status, image, self.prover.search.steps - before)
        self.prover.search.finish()
        self.pessimist.finish()
        return pessimist.status if pessimist.status != UNFINISHED else optimist.status
