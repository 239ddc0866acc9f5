"""Drive the search kernel through every embedding of a query, one resumable span at a time.

The next vertex to assign depends only on the assignments so far, and images are tried in ascending order. So the search
tree is the same in every task, and a *span* names a part of it: `(prefix, first, end)` holds the branches that take the
images of `prefix` and then one from `first` to `end`.

Of the embeddings that differ by an automorphism, the tree holds one: each vertex takes a lower image than the others of
its orbit under the automorphisms that fix the vertices before it. That lower image is their *floor*.
"""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy
from libcpp.vector cimport vector

import numpy as np

from psi.engine.domains cimport Domain
from psi.engine.filters cimport Filter
from psi.engine.plans cimport Plan
from psi.engine.query cimport ALL_RULES, FILTER, ORBITS, TWINS, Query
from psi.engine.search cimport EXHAUSTED, FOUND, LOOKING_AHEAD, Frame, Search, Status
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, Shape
from psi.graph.bits cimport bit, bits_below, has_bit, lowest, popcount
from psi.graph.layout cimport Layout, count_below, row_of
from psi.matching.automorphisms cimport Automorphisms
from psi.matching.big_uint cimport BigUint, add, from_int, is_below, multiply, set_big_uint, to_int
from psi.matching.binding cimport bind_unmerged
from psi.matching.dualiso cimport DualRefiner
from psi.matching.guide cimport Guide
from psi.matching.subgraphs cimport Rearranging, is_ambiguous, is_representative
from psi.matching.tail cimport Tail

cdef enum:
    STEPS_PER_RUN = 1 << 12


cdef inline uint32_t candidate_at(const Frame* frame, uint32_t place) noexcept nogil:
    return frame.items[place] if frame.items else place


cdef inline void narrow(Frame* frame, uint32_t first, uint32_t end) noexcept nogil:
    """Leave the frame the candidates from `first` to `end`."""
    if frame.items:
        first, end = count_below(frame.items, frame.end, first), count_below(frame.items, frame.end, end)
    frame.next, frame.end = max(frame.next, first), min(frame.end, end)


cdef void filter_by_degree(Query query, int vertex) noexcept nogil:
    """Refute the images with too short a row. That reads no neighbour, and spares the `Filter` most of its work."""
    cdef Domain* domain = query.domains[vertex]
    cdef int a, other, first = query.shape.first_arc[vertex], end = query.shape.first_arc[vertex + 1]
    cdef uint32_t needed, word, place
    cdef uint64_t rest, kept
    for a in range(first, end):
        needed = 0
        for other in range(first, end):
            if query.links[other].relation == query.links[a].relation:
                if other < a:
                    break  # done already
                needed += 1
        for word in domain.occupied[:domain.occupied_count if needed else 0]:
            rest, kept = domain.alive[word], 0
            while rest:
                place = lowest(rest)
                kept |= <uint64_t>(row_of(&query.links[a].outward, 64 * word + place).length >= needed) << place
                rest &= rest - 1
            domain.alive[word] = kept


@cython.final
cdef class Enumerator:
    """`load` a query, then `walk` its spans. After a stop, load it again.

    Of the engine's rules, ORBITS switches the use of symmetry in counting, and TWINS the multiplying out of tails.
    """

    cdef Query query
    cdef Filter filter
    cdef Search search
    cdef Automorphisms automorphisms
    cdef Tail tail
    cdef DualRefiner refiner
    cdef Guide guide
    cdef Plan plan
    cdef int rules
    cdef uint64_t pinned
    cdef bint counting, dualiso
    cdef bint compares_subgraphs             # several orbits may cover one subgraph, and only one is wanted
    cdef Rearranging rearranging
    cdef uint64_t orbits[MAX_VERTICES]       # by depth: the vertices whose floor is that frame's image
    cdef uint64_t floored[MAX_VERTICES + 1]  # by depth: the union of the orbits before it
    cdef BigUint weights[MAX_VERTICES + 1]   # by depth: how many branches this one stands for
    cdef vector[uint32_t] prefix
    cdef uint32_t first, end
    cdef BigUint total, enough
    cdef vector[uint32_t] found

    def __init__(self, Layout graph not None, int rules_off=0):
        self.rules = <int>ALL_RULES & ~rules_off
        self.query = Query(graph, self.rules & ~TWINS)
        self.filter = Filter(self.query)
        self.search = Search(self.query)
        self.search.refutes = False  # the domains shape the tree, so they must not depend on what a task has seen
        self.automorphisms = Automorphisms()
        self.tail = Tail(self.search)
        self.refiner = DualRefiner(self.search)

    @property
    def steps(self):
        return self.search.steps + self.filter.steps

    def load(self, labels, edges, pins, bint induced, bint unique, bint counting, bint dualiso,
             const uint8_t[::1] stop):
        """`pins` holds (vertex, vertex number in the graph) pairs. Returns False if the query cannot match.

        With `unique`, of the orbits that cover one subgraph only one is counted or listed.
        """
        cdef bint possible = True
        cdef int v
        if not bind_unmerged(self.query, labels, edges, pins, True):
            return False
        self.watch(&stop[0])
        self.search.induced, self.counting, self.dualiso, self.pinned = induced, counting, dualiso, 0
        self.search.prepare()
        for v, number in pins:
            self.pinned |= bit(v)
            self.search.first[v] = number - self.query.base[v]
            self.search.end[v] = self.search.first[v] + 1
        with nogil:
            for v in range(self.query.shape.size):
                possible &= <uint32_t>popcount(self.query.same_group[v]) <= self.query.extent[v]
            if possible and self.rules & FILTER:
                for v in range(self.query.shape.size):
                    filter_by_degree(self.query, v)
                self.query.recount()
                possible = self.filter.refine(bits_below(self.query.shape.size), 0, 0)
            if possible:
                self.automorphisms.load(&self.query.shape, self.pinned)
                self.tail.prepare(self.automorphisms.twins)
                self.refiner.prepare()
                self.rearranging.twins = self.automorphisms.twins
                self.compares_subgraphs = unique and is_ambiguous(self.query, &self.rearranging, self.pinned)
        set_big_uint(&self.weights[0], 1)
        return possible

    def transversals(self, const uint8_t[::1] stop):
        """The automorphisms of the loaded query, as `Automorphisms.transversals` gives them."""
        self.watch(&stop[0])
        return self.automorphisms.transversals()

    def walk(self, spans, int64_t budget, enough, const uint8_t[::1] stop, Guide guide=None):
        """Search the spans in order, for about `budget` steps or until `enough` is found.

        Returns the number of mappings if counting, and otherwise of rows; the rows of vertex numbers, one for each
        orbit; and the spans that are left, as consecutive lists that can be searched apart.
        A guide shapes the tree, so all the spans of a query need the same one.
        """
        cdef int64_t limit = self.search.steps + budget
        cdef bint finished
        cdef uint32_t[:, ::1] view
        self.watch(&stop[0])
        self.guide = guide or Guide()
        self.search.supplied = self.guide.supplied
        self.found.clear()
        set_big_uint(&self.total, 0)
        from_int(&self.enough, enough)
        left = []
        for place, (self.prefix, self.first, self.end) in enumerate(spans):
            with nogil:
                finished = self.walk_span(limit)
            if not finished:
                left = self.split(spans[place + 1:])
            self.search.finish()
            if not finished:
                break
        self.guide = None
        view = rows = np.empty((self.found.size() // self.query.shape.size, self.query.shape.size), np.uint32)
        if self.found.size():
            memcpy(&view[0, 0], self.found.data(), self.found.size() * sizeof(uint32_t))
        return to_int(&self.total), rows, left

    cdef void watch(self, const uint8_t* stop) noexcept:
        self.search.stop = self.filter.stop = self.automorphisms.stop = self.rearranging.stop = stop

    cdef list split(self, list later):
        """What the frames have yet to try, then the `later` spans. The last of all these is likely the largest."""
        cdef const Frame* frame
        cdef uint32_t first, end, middle = 0
        cdef int depth, d
        spans = []
        for depth in reversed(range(self.search.depth + 1)):
            frame = &self.search.frames[depth]
            if frame.next < frame.end:
                first, end = candidate_at(frame, frame.next), candidate_at(frame, frame.end - 1) + 1
                middle = candidate_at(frame, frame.next + (frame.end - frame.next) // 2)
                spans.append(([self.search.images[self.search.frames[d].vertex] for d in range(depth)], first, end))
        if later or not spans:
            return [part for part in (spans, later) if part]
        prefix, first, end = spans.pop()
        return [part for part in (spans, [(prefix, first, middle)] * (first < middle), [(prefix, middle, end)]) if part]

    cdef int walk_span(self, int64_t limit) except -1 nogil:
        """Returns whether the span is finished. If not, and no stop was asked for, some of it is."""
        cdef bint advanced = False
        cdef Status status
        cdef int root = self.choose_vertex(bits_below(self.query.shape.size))
        self.plan.order[0] = root
        self.search.start(&self.plan, LOOKING_AHEAD, self.search.first[root], self.search.end[root])
        # A failure under one branch's floors says nothing of another branch, so the search must learn no nogoods.
        self.search.enumerating, self.search.goal_depth = True, 1
        self.restrict_frame()
        while not self.search.stop[0]:
            if advanced and (self.search.steps >= limit or not is_below(&self.total, &self.enough)):
                break
            advanced |= <size_t>self.search.depth >= self.prefix.size()
            status = self.search.run(STEPS_PER_RUN)
            if status == EXHAUSTED:
                return True
            if status == FOUND:
                self.follow_assignment()
        return False

    cdef inline int follow_assignment(self) except -1 nogil:
        cdef uint64_t rest = bits_below(self.query.shape.size) & ~self.search.assigned
        cdef int v
        if self.dualiso and not self.refiner.refine():
            pass
        elif self.search.depth < self.guide.length and not self.guide.supply(self.search):
            pass
        elif (self.compares_subgraphs and not rest
              and not is_representative(self.query, &self.rearranging, self.search.images)):
            pass
        elif self.counting and self.search.depth + 1 >= self.guide.length and self.is_tail(rest):
            self.count_tail(rest)
        elif rest:
            self.search.extend(self.choose_vertex(rest))
            self.restrict_frame()
            return 0
        else:
            for v in range(self.query.shape.size):
                self.found.push_back(self.query.base[v] + self.search.images[v])
            self.total.limbs[0] += 1
        self.search.skip_embedding()
        return 0

    cdef inline bint is_tail(self, uint64_t rest) noexcept nogil:
        cdef uint64_t unseen = rest
        if self.search.induced or self.compares_subgraphs or not self.rules & TWINS or rest & self.pinned:
            return not rest
        while unseen:
            if self.query.shape.neighbours[lowest(unseen)] & rest:
                return False
            unseen &= unseen - 1
        return self.tail.is_countable(rest)

    cdef inline void count_tail(self, uint64_t rest) noexcept nogil:
        cdef uint32_t[MAX_VERTICES] floors
        cdef uint64_t unseen = rest
        cdef BigUint ways
        cdef int setter
        while unseen:
            setter = self.floor_setter(lowest(unseen))
            floors[lowest(unseen)] = 0 if setter == NO_VERTEX else self.search.images[setter]
            unseen &= unseen - 1
        multiply(&ways, &self.weights[self.search.depth], 1)
        self.tail.count(rest, floors, &ways)
        if not self.search.stop[0]:
            add(&self.total, &ways)

    cdef inline int choose_vertex(self, uint64_t rest) noexcept nogil:
        """Pins first, and one component at a time: few options and many edges first, and last what may be a tail."""
        cdef const Shape* shape = &self.query.shape
        cdef uint64_t unseen = rest
        cdef int vertex, onward, best = NO_VERTEX
        cdef double cost, best_cost = 0
        if self.search.depth < self.guide.length:
            return self.guide.order[self.search.depth]
        if rest & self.pinned:
            return lowest(rest & self.pinned)
        while unseen:
            vertex = lowest(unseen)
            unseen &= unseen - 1
            onward = popcount(shape.neighbours[vertex] & rest)
            if not shape.neighbours[vertex] & ~rest:
                cost = 1e30 * self.query.domains[vertex].alive_count / (onward * onward + 1e-10)
            else:
                cost = self.search.lookahead.options[vertex].size / (onward + 1e-10)
            if best == NO_VERTEX or cost < best_cost:
                best, best_cost = vertex, cost
        return best

    cdef inline int floor_setter(self, int vertex) noexcept nogil:
        """The latest assigned vertex whose orbit holds this one. Orbits nest, so its image is the highest floor."""
        cdef int depth = self.search.depth - 1
        if not self.floored[depth + 1] & bit(vertex):
            return NO_VERTEX
        while not self.orbits[depth] & bit(vertex):
            depth -= 1
        return self.search.frames[depth].vertex

    cdef inline void restrict_frame(self) noexcept nogil:
        """Narrow a new frame by symmetry, and to the span."""
        cdef int depth = self.search.depth
        cdef Frame* frame = &self.search.frames[depth]
        cdef int setter = self.floor_setter(frame.vertex)
        cdef uint64_t orbit = 0
        if self.rules & ORBITS or not self.counting:
            orbit = self.automorphisms.orbit(self.search.assigned, frame.vertex)
        self.orbits[depth], self.floored[depth + 1] = orbit, self.floored[depth] | orbit
        multiply(&self.weights[depth + 1], &self.weights[depth], 1 + popcount(orbit))
        if self.guide.supplied & bit(frame.vertex):
            frame.conflict = self.search.assigned
        if setter != NO_VERTEX:
            narrow(frame, self.search.images[setter], self.query.extent[frame.vertex])
            frame.conflict |= bit(setter)
        self.leave_room(frame, popcount(orbit))
        if <size_t>depth < self.prefix.size():
            narrow(frame, self.prefix[depth], self.prefix[depth] + 1)
        elif <size_t>depth == self.prefix.size():
            narrow(frame, self.first, self.end)
        else:
            frame.end = max(frame.next, frame.end)
            return
        frame.end, frame.conflict = max(frame.next, frame.end), self.search.assigned

    cdef inline void leave_room(self, Frame* frame, int followers) noexcept nogil:
        """The others of the orbit need higher images from these same candidates, so drop that many free ones."""
        cdef uint32_t image
        cdef int holder
        while followers and frame.next < frame.end:
            frame.end -= 1
            image = candidate_at(frame, frame.end)
            holder = self.search.holders[self.query.base[frame.vertex] + image]
            if holder:
                frame.conflict |= bit(holder - 1)
            else:
                followers -= has_bit(self.query.domains[frame.vertex].alive, image)
