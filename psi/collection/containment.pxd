# Whether one graph of a collection contains a bound query.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from psi.engine.plans cimport Plan
from psi.engine.query cimport Query
from psi.engine.rounds cimport Restart
from psi.engine.search cimport Search, Status
from psi.engine.shape cimport degree
from psi.graph.bits cimport scramble


cdef inline int choose_pivot(Query query, const uint32_t* domain_sizes, uint64_t seed) noexcept nogil:
    """The vertex with the smallest domain for its degree. A seed other than 0 samples a variation."""
    cdef double cost, best_cost = 0
    cdef int v, best = 0
    for v in range(query.shape.size):
        cost = <double>domain_sizes[v] / (1 + degree(&query.shape, v))
        if seed:
            cost *= 1 + (scramble(64 * seed + v) & 3)
        if v == 0 or cost < best_cost:
            best, best_cost = v, cost
    return best


cdef inline Status search_graph(Search search, const Plan* plan, Restart restart) noexcept nogil:
    """The graph is that to which the caller has confined the pivot, and the first vertex of any other component.

    The budget grows with the pivot's window, every vertex of which may have to be tried.
    """
    cdef uint32_t first = search.first[plan.order[0]], end = search.end[plan.order[0]]
    cdef int64_t more = min(restart.budget, <int64_t>1 << 44) // 16 * min(end - first, 1 << 16)
    return search.attempt(plan, restart.method, first, end, restart.budget + more)
