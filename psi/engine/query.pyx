"""A pattern bound to a graph: the relations behind its edges, and the domains of its vertices."""

cimport cython

from psi.engine.domains cimport add_members, add_sources, clear_domain, recount_domain
from psi.engine.shape cimport Arc, are_twins
from psi.graph.bits cimport bit, lowest, spread, words_for
from psi.graph.layout cimport Row, adjacency_of, find_relation, group_size, members_of, relation_key


@cython.final
cdef class Query:
    """Reused for pattern after pattern: fill and index `shape`, set `orbits`, then `bind` and fill the domains."""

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
        cdef int u, v, a, group
        self.links.resize(2 * shape.edge_count)
        self.representatives = 0
        for v in range(shape.size):
            self.representatives |= bit(self.orbits[v])
            self.groups[v] = self.graph.group_of[shape.labels[v]]
            self.base[v] = self.graph.group_start[self.groups[v]]
            self.extent[v] = group_size(self.graph, self.groups[v])
            self.same_group[v], self.twins[v] = bit(v), 0
            for u in range(v):
                if self.groups[u] == self.groups[v]:
                    self.same_group[u] |= bit(v)
                    self.same_group[v] |= bit(u)
                    if self.rules & TWINS and are_twins(shape, u, v):
                        self.twins[u] |= bit(v)
                        self.twins[v] |= bit(u)
            for a in range(shape.first_arc[v], shape.first_arc[v + 1]):
                arc = shape.arcs[a]
                group = self.graph.group_of[shape.labels[arc.target]]
                relation = self.relation_of(self.groups[v], group, arc.channel)
                if relation == NULL:
                    possible = False
                    continue
                self.links[a].relation = relation
                self.links[a].outward = adjacency_of(self.graph, relation)
                self.links[a].inward = adjacency_of(self.graph, &self.graph.relations[relation.reverse])
        return possible

    cdef inline const Relation* relation_of(self, int source_group, int target_group, int channel) noexcept nogil:
        """NULL if there is none. With many labels, finding each anew would be a good part of a cheap count."""
        cdef uint64_t key = relation_key(source_group, target_group, channel)
        cdef int64_t* recent = &self.recent[spread(key) >> (64 - RECENT_BITS)]
        if recent[0] < self.graph.relation_count and self.graph.relation_keys[recent[0]] == key:
            return &self.graph.relations[recent[0]]
        cdef const Relation* relation = find_relation(self.graph, source_group, target_group, channel)
        recent[0] = relation - self.graph.relations if relation else 0
        return relation

    cdef const Link* rarest_link(self, int vertex) noexcept nogil:
        """NULL for an isolated vertex."""
        cdef const Link* rarest = NULL
        cdef int a
        for a in range(self.shape.first_arc[vertex], self.shape.first_arc[vertex + 1]):
            if not rarest or self.links[a].relation.row_count < rarest.relation.row_count:
                rarest = &self.links[a]
        return rarest

    cdef int empty_domains(self) except -1 nogil:
        """Give each orbit an empty domain, at the cost of what the last query's held."""
        cdef Domain* domain
        cdef int64_t offset = 0
        cdef int v
        while self.laid_out:
            clear_domain(&self.own_domains[lowest(self.laid_out)])
            self.laid_out &= self.laid_out - 1
        self.layer_words = 0
        for v in range(self.shape.size):
            self.domains[v] = &self.own_domains[self.orbits[v]]
            self.layer_words += words_for(self.extent[v]) if self.orbits[v] == v else 0
        if self.occupied.size() <= <size_t>self.layer_words:
            self.occupied.resize(self.layer_words + 1)
            self.bitsets.assign(3 * self.occupied.size(), 0)
        for v in range(self.shape.size):
            if self.orbits[v] == v:
                domain = self.domains[v]
                domain.words, domain.occupied = words_for(self.extent[v]), self.occupied.data() + offset
                domain.alive = self.bitsets.data() + offset
                domain.valid = domain.alive + self.occupied.size()
                domain.postponed = domain.valid + self.occupied.size()
                offset += domain.words
        self.laid_out = self.representatives
        return 0

    cdef void open_domains(self, uint64_t orbits) noexcept nogil:
        """Fill the empty domains of some orbits with the vertices that have their label and their rarest edge."""
        cdef const Link* link
        cdef Row members
        cdef int v
        while orbits:
            v = lowest(orbits)
            orbits &= orbits - 1
            link, members = self.rarest_link(v), members_of(self.graph, self.shape.labels[v])
            if link and self.rules & SPARSE:
                add_sources(self.domains[v], &link.outward, members, self.extent[v])
            else:
                add_members(self.domains[v], members, self.extent[v])
        self.recount()

    cdef int reset_domains(self) except -1 nogil:
        """Make every vertex of the right label alive, and none valid."""
        cdef int v
        self.empty_domains()
        for v in range(self.shape.size):
            if self.orbits[v] == v:
                add_members(self.domains[v], members_of(self.graph, self.shape.labels[v]), self.extent[v])
        self.recount()
        return 0

    cdef int64_t occupied_words(self) noexcept nogil:
        cdef int64_t total = 0
        cdef int v
        for v in range(self.shape.size):
            total += self.domains[v].occupied_count if self.orbits[v] == v else 0
        return total

    cdef void recount(self) noexcept nogil:
        """After any change in bulk."""
        cdef int v
        for v in range(self.shape.size):
            if self.orbits[v] == v:
                recount_domain(self.domains[v])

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
