# The paper's two-threaded baseline (section 4.1): the optimist and the pessimist run at once, and the first wins.

from cpython.ref cimport PyObject
from libc.stdint cimport int64_t, uint32_t

from psi.engine.plans cimport Plan
from psi.engine.prover cimport Prover
from psi.engine.search cimport OPTIMIST, PESSIMIST, RAISED, SUPER_OPTIMIST, UNFINISHED, Search, Status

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


cdef inline void* run_laps(void* argument) noexcept nogil:
    cdef Runner* runner = <Runner*>argument
    while runner.budget > 0 and not runner.decided[0] and not (<Search>runner.search).stop[0]:
        runner.status = (<Search>runner.search).run(min(runner.budget, <int64_t>LAP))
        runner.budget -= LAP
        if runner.status != UNFINISHED:
            runner.decided[0] = True
    return NULL


cdef inline Status race(Prover prover, Search rival, const Plan* plan, int method, uint32_t image,
                        int64_t budget) except RAISED nogil:
    """The prover's search is the optimist, and its rival the pessimist."""
    cdef volatile bint decided = False
    cdef int64_t head_start = min(budget, <int64_t>LAP), before = prover.search.steps
    cdef Runner optimist = Runner(<PyObject*>prover.search, head_start, UNFINISHED, &decided)
    cdef Runner pessimist = Runner(<PyObject*>rival, head_start, UNFINISHED, &decided)
    cdef pthread_t thread
    cdef bint threaded
    prover.search.start(plan, method | OPTIMIST | SUPER_OPTIMIST, image, image + 1)
    rival.start(plan, method | PESSIMIST, image, image + 1)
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
        prover.record(rival, pessimist.status, image, prover.search.steps - before)
    else:
        prover.record(prover.search, optimist.status, image, prover.search.steps - before)
    prover.search.finish()
    rival.finish()
    return pessimist.status if pessimist.status != UNFINISHED else optimist.status
