from libc.stdint cimport uint32_t

from psi.engine.domains cimport add_images, clear_domain
from psi.engine.query cimport Query
from psi.engine.records cimport fill_shape
from psi.engine.shape cimport NO_VERTEX
from psi.graph.bits cimport bit, has_bit


cdef inline int bind_unmerged(Query query, labels, edges, pins, bint needs_every_arc) except -1:
    """Bind a query with a domain for each vertex, one image for a pinned one. Returns 0 if it cannot match.

    If an image needs every arc of its vertex, the domains start from the graph's edges rather than from whole labels.
    """
    cdef int vertex
    cdef uint32_t image
    fill_shape(&query.shape, labels, edges, NO_VERTEX)
    for vertex in range(query.shape.size):
        query.orbits[vertex] = vertex
    if not query.bind():
        return 0
    if needs_every_arc:
        query.empty_domains()
        query.open_domains(query.representatives)
    else:
        query.reset_domains()
    for vertex, number in pins:
        if not 0 <= number - query.base[vertex] < query.extent[vertex]:
            return 0
        image = number - query.base[vertex]
        if not has_bit(query.domains[vertex].alive, image):
            return 0
        clear_domain(query.domains[vertex])
        add_images(query.domains[vertex], image >> 6, bit(image & 63))
    query.recount()
    return 1
