"""A few embeddings of a pattern, the same ones in every run."""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t, uint64_t

from psi.engine.plans cimport Plan, make_plan
from psi.engine.query cimport Query
from psi.engine.records cimport Record, load_pattern
from psi.engine.rounds cimport (
    BLOCKED, ROUND_OVER, SEARCHED, SWEEP_RAISED, Progress, Restart, Rounds, escalating_schedule,
)
from psi.engine.search cimport FOUND, UNFINISHED, Search, Status
from psi.graph.bits cimport has_bit, set_bit
from psi.graph.layout cimport Layout

cdef enum:
    FIRST_BUDGET = 1 << 10


@cython.final
cdef class ExampleFinder(Rounds):
    cdef Query query
    cdef Search search
    cdef Plan plan
    cdef dict found  # by set of vertices
    cdef int64_t missing
    cdef uint32_t next_image  # of vertex 0
    cdef bint has_postponed

    def __init__(self, Layout graph not None, bint induced):
        self.query = Query(graph)
        self.search = Search(self.query)
        self.search.induced = induced

    def find(self, const uint64_t[::1] batch, int64_t start, int64_t count, const uint8_t[::1] stop):
        """Up to `count` embeddings, as vertex numbers, with different images of vertex 0 and different vertex sets."""
        if not load_pattern(<const Record*>&batch[start], self.query):
            return []
        self.query.reset_domains()  # a record's own depend on the schedule
        self.stop = self.search.stop = &stop[0]
        self.search.prepare()
        make_plan(self.query, 0, 0, &self.plan)
        self.found, self.missing, self.round = {}, count, 0
        with nogil:
            self.begin_round()
            self.run_rounds(INT64_MAX)
        return list(self.found.values())

    cdef bint is_decided(self) noexcept nogil:
        return self.missing <= 0

    cdef int begin_round(self) except -1 nogil:
        self.next_image, self.has_postponed = 0, False
        return 0

    cdef Progress sweep(self, int64_t limit) except SWEEP_RAISED nogil:
        cdef Restart restart = escalating_schedule(self.round, FIRST_BUDGET)
        cdef uint32_t image = self.next_image
        cdef Status status
        while image < self.query.extent[0] and (
            has_bit(self.query.domains[0].valid, image) or not has_bit(self.query.domains[0].alive, image)
        ):
            image += 1
        if image >= self.query.extent[0]:
            return ROUND_OVER if self.has_postponed else BLOCKED
        status = self.search.attempt(&self.plan, restart.method, image, image + 1, restart.budget)
        self.next_image = image + 1
        self.has_postponed |= status == UNFINISHED
        if status == FOUND:
            set_bit(self.query.domains[0].valid, image)
            with gil:
                numbers = [self.query.base[v] + self.search.images[v] for v in range(self.query.shape.size)]
                self.missing -= self.found.setdefault(frozenset(numbers), numbers) is numbers
        return SEARCHED
