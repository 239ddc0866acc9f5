from libc.stdint cimport uint32_t
from libc.string cimport memset

from psi.engine.query cimport Query
from psi.engine.records cimport fill_shape
from psi.engine.shape cimport NO_VERTEX
from psi.graph.bits cimport set_bit


cdef inline int bind_unmerged(Query query, labels, edges, pins) except -1:
    """Bind a query with a domain for each vertex, one image for a pinned one. Returns 0 if it cannot match."""
    cdef int vertex
    cdef uint32_t image
    fill_shape(&query.shape, labels, edges, NO_VERTEX)
    for vertex in range(query.shape.size):
        query.orbits[vertex] = vertex
    if not query.bind():
        return 0
    query.reset_domains()
    for vertex, number in pins:
        if not 0 <= number - query.base[vertex] < query.extent[vertex]:
            return 0
        image = number - query.base[vertex]
        memset(query.domains[vertex].alive, 0, 8 * query.domains[vertex].words)
        set_bit(query.domains[vertex].alive, image)
    query.recount()
    return 1
