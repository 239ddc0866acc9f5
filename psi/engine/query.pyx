"""A pattern bound to a graph: the relations behind its edges, and the domains of its vertices."""

cimport cython

from psi.engine.rules cimport ALL_RULES, TWINS
from psi.engine.shape cimport Arc, are_twins
from psi.graph.bits cimport bit, count_bits, fill_bits, has_bit, words_for
from psi.graph.layout cimport adjacency_of, find_relation, label_size


@cython.final
cdef class Query:
    """Reused for pattern after pattern: fill and index `shape`, set `orbits`, then `bind` and `reset_domains`."""

    def __init__(self, Layout graph not None, int rules=ALL_RULES):
        self.graph = graph
        self.rules = rules
        self.share_count = 1
        self.shape.directed = graph.directed

    cdef int bind(self) except -1 nogil:
        """Resolve the shape against the graph. Returns 0 if the graph lacks one of its kinds of edge."""
        cdef const Shape* shape = &self.shape
        cdef const Relation* relation
        cdef bint possible = True
        cdef Arc arc
        cdef int u, v, a
        self.links.resize(2 * shape.edge_count)
        self.representatives = 0
        for v in range(shape.size):
            self.representatives |= bit(self.orbits[v])
            self.base[v] = self.graph.label_start[shape.labels[v]]
            self.extent[v] = label_size(self.graph, shape.labels[v])
            self.kin[v], self.twins[v] = bit(v), 0
            for u in range(v):
                if shape.labels[u] == shape.labels[v]:
                    self.kin[u] |= bit(v)
                    self.kin[v] |= bit(u)
                    if self.rules & TWINS and are_twins(shape, u, v):
                        self.twins[u] |= bit(v)
                        self.twins[v] |= bit(u)
            for a in range(shape.first_arc[v], shape.first_arc[v + 1]):
                arc = shape.arcs[a]
                relation = find_relation(self.graph, shape.labels[v], shape.labels[arc.target], arc.channel)
                if relation == NULL:
                    possible = False
                    continue
                self.links[a].relation = relation
                self.links[a].outward = adjacency_of(self.graph, relation)
                self.links[a].inward = adjacency_of(self.graph, &self.graph.relations[relation.reverse])
        return possible

    cdef int reset_domains(self) except -1 nogil:
        """Make every vertex of the right label alive, and none valid. Call `recount` after any change in bulk."""
        cdef Domain* domain
        cdef int64_t offset = 0
        cdef int v
        self.layer_words = 0
        for v in range(self.shape.size):
            self.domains[v] = &self.own_domains[self.orbits[v]]
            if self.orbits[v] == v:
                self.domains[v].words = words_for(self.extent[v])
                self.layer_words += self.domains[v].words
        self.bitsets.assign(3 * self.layer_words + 1, 0)
        for v in range(self.shape.size):
            if self.orbits[v] == v:
                domain = self.domains[v]
                domain.alive = self.bitsets.data() + offset
                domain.valid = domain.alive + self.layer_words
                domain.postponed = domain.valid + self.layer_words
                fill_bits(domain.alive, self.extent[v])
                domain.alive_count = domain.projected_alive = self.extent[v]
                domain.valid_count = domain.projected_valid = 0
                offset += domain.words
        return 0

    cdef void recount(self) noexcept nogil:
        cdef Domain* domain
        cdef int v
        for v in range(self.shape.size):
            if self.orbits[v] == v:
                domain = self.domains[v]
                domain.alive_count = domain.projected_alive = count_bits(domain.alive, domain.words)
                domain.valid_count = domain.projected_valid = count_bits(domain.valid, domain.words)

    cdef void project_share(self) noexcept nogil:
        """Let the projected counts go by this share's images alone."""
        cdef Domain* domain
        cdef int64_t image
        cdef int v
        for v in range(self.shape.size):
            if self.orbits[v] == v:
                domain, image = self.domains[v], self.share
                domain.projected_alive = domain.projected_valid = 0
                while image < self.extent[v]:
                    domain.projected_alive += has_bit(domain.alive, image) * self.share_count
                    domain.projected_valid += has_bit(domain.valid, image) * self.share_count
                    image += self.share_count
