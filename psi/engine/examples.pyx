"""A few embeddings of a pattern, the same ones in every run."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t

from psi.engine.plans cimport Plan, make_plan
from psi.engine.query cimport Query
from psi.engine.records cimport Record, load_query
from psi.engine.search cimport FOUND, LOOKING_AHEAD, UNFINISHED, Search, Status
from psi.graph.bits cimport has_bit, set_bit
from psi.graph.layout cimport Layout

cdef enum:
    FIRST_BUDGET = 1 << 10


@cython.final
cdef class ExampleFinder:
    cdef Query query
    cdef Search search
    cdef Plan plan

    def __init__(self, Layout graph not None):
        self.query = Query(graph)
        self.search = Search(self.query)

    def find(self, const uint64_t[::1] batch, int64_t start, int64_t count, const uint8_t[::1] stop):
        """Up to `count` embeddings, as vertex numbers, with different images of vertex 0 and different vertex sets."""
        cdef int64_t image = 0, budget = FIRST_BUDGET
        cdef bint postponed = False
        cdef int v
        found = {}
        if not load_query(<const Record*>&batch[start], self.query):
            return []
        self.search.stop = &stop[0]
        self.search.prepare()
        make_plan(self.query, 0, 0, &self.plan)
        while len(found) < count and not stop[0]:
            with nogil:
                image = self.next_embedding(image, budget, &postponed)
            if image < self.query.extent[0]:
                numbers = [self.query.base[v] + self.search.images[v] for v in range(self.query.shape.size)]
                found.setdefault(frozenset(numbers), numbers)
            elif postponed:
                image, budget, postponed = 0, 4 * budget, False
            else:
                break
        return list(found.values())

    cdef int64_t next_embedding(self, int64_t first, int64_t budget, bint* postponed) noexcept nogil:
        """Search from the unused images of vertex 0, `first` on, and return the one that succeeds, or their end."""
        cdef uint32_t image
        cdef Status status
        for image in range(first, self.query.extent[0]):
            if self.search.stop[0]:
                break
            if has_bit(self.query.domains[0].valid, image):
                continue
            self.search.start(&self.plan, LOOKING_AHEAD if budget > FIRST_BUDGET else 0, image, image + 1)
            status = self.search.run(budget)
            self.search.finish()
            postponed[0] |= status == UNFINISHED
            if status == FOUND:
                set_bit(self.query.domains[0].valid, image)
                return image
        return self.query.extent[0]
