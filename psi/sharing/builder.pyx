"""List the embeddings of a part straight into a trie."""

cimport cython
from libc.stdint cimport INT32_MAX, uint8_t

from psi.engine.filters cimport Filter
from psi.engine.plans cimport Plan
from psi.engine.query cimport Query
from psi.engine.rules cimport ALL_RULES, TWINS
from psi.engine.search cimport EXHAUSTED, FOUND, Search, Status
from psi.engine.shape cimport MAX_VERTICES
from psi.graph.bits cimport bits_below
from psi.graph.layout cimport Layout
from psi.matching.binding cimport bind_unmerged
from psi.sharing.trie cimport Budget, Trie


@cython.final
cdef class TrieBuilder:
    cdef Query query
    cdef Filter filter
    cdef Search search
    cdef Plan plan

    def __init__(self, Layout graph not None):
        self.query = Query(graph, <int>ALL_RULES & ~TWINS)
        self.filter = Filter(self.query)
        self.search = Search(self.query)
        cdef int vertex
        for vertex in range(<int>MAX_VERTICES):
            self.plan.order[vertex] = vertex

    def build(self, labels, edges, Budget budget not None, const uint8_t[::1] stop):
        """A trie with a level for each vertex, in their order. None if it outgrows the budget, or after a stop."""
        cdef Trie trie = Trie(len(labels), budget)
        cdef bint complete = True
        if bind_unmerged(self.query, labels, edges, ()):
            self.search.stop = self.filter.stop = &stop[0]
            self.search.prepare()
            with nogil:
                if self.filter.refine(bits_below(trie.depth), 0, 0):
                    complete = self.fill(trie)
                    self.search.finish()
        return trie if complete else None

    cdef bint fill(self, Trie trie) noexcept nogil:
        """The plain method tries images in ascending order, so the embeddings arrive sorted."""
        cdef Status status
        self.search.start(&self.plan, 0, 0, self.query.extent[0])
        while not self.search.stop[0]:
            status = self.search.run(INT32_MAX)
            if status == EXHAUSTED:
                return True
            if status == FOUND:
                if not trie.append(self.search.images):
                    break
                self.search.skip_embedding()
        return False
