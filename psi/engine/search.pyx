"""The search kernel: Algorithm 1 of SmartPSI over an explicit stack, with conflict-directed backjumping.

A *conflict* is a set of assigned pattern vertices whose images, together, are in no embedding.
"""

cimport cython
from libcpp.algorithm cimport sort

from psi.engine.query cimport BACKJUMP, NOGOODS, refute
from psi.engine.shape cimport NO_VERTEX, Shape
from psi.engine.signatures cimport satisfiability, signature_of
from psi.graph.bits cimport bit, has_bit, lowest, popcount, satisfies
from psi.graph.layout cimport (
    Adjacency, Relation, adjacency_of, channel_serves, first_relation_from, relation_key, row_has, row_of,
)

cdef enum:
    STEPS_BETWEEN_POLLS = 1 << 14
    SUPER_OPTIMIST_CANDIDATES = 10
    NOGOOD_BITS = 13
    NOGOOD_MIN_STEPS = 4  # a cheaper refutation is not worth a slot


cdef inline uint32_t nogood_slot(int vertex, uint32_t image) noexcept nogil:
    return <uint32_t>((64 * image + vertex) * 0x9e3779b1U) >> (32 - <int>NOGOOD_BITS)


cdef inline uint32_t skip_unlinked(Frame* frame, uint32_t at, const uint64_t* alive) noexcept nogil:
    """Pass over the candidates that are dead or fail the first check, with one branch that is easy to predict."""
    cdef const uint64_t* linked = frame.checks[0].row.bits
    cdef uint64_t living, refused = 0
    cdef uint32_t image
    while at < frame.end:
        image = frame.items[at]
        living = alive[image >> 6] & bit(image & 63)
        if living & linked[image >> 6]:
            break
        refused |= living
        at += 1
    if refused:
        frame.conflict |= frame.checks[0].cause
    return at


@cython.final
cdef class Search:
    """Finds embeddings of a bound query. For each query call `prepare`; for each search `start`, `run` and `finish`.

    The owner points `stop` at a flag before use. Twins (`query.twins`) take their images in one order only: clear them
    to enumerate every mapping, or weigh an embedding by the product of its frames' `twin_rank`.
    """

    def __init__(self, Query query not None):
        self.query = query
        self.lookahead = Lookahead(query)
        self.refutes = True
        self.steps = 1
        self.holders.resize(query.graph.vertex_count + 1)
        self.nogoods.resize(1 << NOGOOD_BITS)

    cdef int prepare(self) except -1 nogil:
        cdef const Shape* shape = &self.query.shape
        cdef int64_t longest, total = 1
        cdef int v, a
        for v in range(shape.size):
            self.first[v], self.end[v], longest = 0, self.query.extent[v], 0
            for a in range(shape.first_arc[v], shape.first_arc[v + 1]):
                longest = max(longest, self.query.graph.relations[self.query.links[a].relation.reverse].longest_row)
            self.listed_at[v] = total
            total += longest
            self.ranked.resize(max(self.ranked.size(), <size_t>longest))
        self.listed.resize(max(self.listed.size(), <size_t>total))
        self.checks.resize(max(self.checks.size(), self.query.links.size() + 1))
        self.goal_depth = shape.size
        return self.lookahead.prepare()

    cdef void start(self, const Plan* plan, int method, uint32_t first, uint32_t end) noexcept nogil:
        """Begin a search in which the plan's pivot takes the local numbers from `first` to `end`."""
        cdef Frame* frame = &self.frames[0]
        self.plan, self.method, self.pivot_first, self.pivot_end = plan, method, first, end
        self.truncated = self.enumerating = self.has_nogoods = False
        frame.items = NULL
        frame.vertex, frame.next, frame.end = plan.order[0], first, end
        frame.check_count, frame.conflict, frame.twin_rank = 0, 0, 1

    cdef Status run(self, int64_t budget) noexcept nogil:
        """Search on for about `budget` steps."""
        cdef int64_t limit = self.steps + budget
        cdef Status status
        while True:
            status = self.descend(min(limit, self.steps + <int>STEPS_BETWEEN_POLLS))
            if status == EXHAUSTED and self.truncated:
                self.start(self.plan, self.method & ~SUPER_OPTIMIST, self.pivot_first, self.pivot_end)
            elif status != UNFINISHED or self.steps >= limit or self.stop[0]:
                return status

    cdef void skip_embedding(self) noexcept nogil:
        """After FOUND: let the next `run` look for another embedding."""
        self.enumerating = True
        self.retreat(self.assigned)

    cdef void extend(self, int vertex) noexcept nogil:
        """After FOUND short of the last vertex: let the next `run` assign `vertex`. Its frame may be narrowed first."""
        self.open_frame(vertex)

    cdef void finish(self) noexcept nogil:
        while self.depth:
            self.unassign()

    cdef Status attempt(self, const Plan* plan, int method, uint32_t first, uint32_t end,
                        int64_t budget) noexcept nogil:
        """One whole search. After FOUND, `images` still holds the embedding."""
        self.start(plan, method, first, end)
        cdef Status status = self.run(budget)
        self.finish()
        return status

    cdef inline Status descend(self, int64_t limit) noexcept nogil:
        cdef Frame* frame
        cdef int vertex
        while self.steps < limit:
            frame = &self.frames[self.depth]
            if not self.next_candidate(frame):
                if not self.retreat(frame.conflict):
                    return EXHAUSTED
                continue
            vertex = frame.vertex
            self.holders[self.query.base[vertex] + self.images[vertex]] = vertex + 1
            self.assigned |= bit(vertex)
            frame.serial = self.steps
            self.depth += 1
            if self.method & LOOKING_AHEAD and not self.lookahead.assign(
                vertex, self.images[vertex], self.assigned | self.supplied, self.holders.data(), &self.steps
            ):
                if not self.retreat(self.lookahead.conflict):
                    return EXHAUSTED
            elif self.depth >= self.goal_depth:
                return FOUND
            else:
                self.open_frame(NO_VERTEX)
        return UNFINISHED

    cdef inline void open_frame(self, int vertex) noexcept nogil:
        """List the candidates of a vertex; with NO_VERTEX, of the one that the plan or the lookahead chooses."""
        cdef Frame* frame = &self.frames[self.depth]
        cdef Frame* previous = frame - 1
        cdef uint64_t twins = self.query.twins[previous.vertex] & ~self.assigned
        cdef uint32_t* listed
        self.steps += 2
        if twins and previous.items:
            # The candidates that its twin has tried are refuted for it too, by symmetry: it goes on from there.
            frame.vertex, frame.twin_rank = lowest(twins), previous.twin_rank + 1
            frame.items, frame.next, frame.end = previous.items, previous.next, previous.end + 1
            frame.conflict = previous.conflict | bit(previous.vertex)
            self.gather_rows(frame, False)
            return
        frame.vertex, frame.twin_rank = self.next_vertex() if vertex == NO_VERTEX else vertex, 1
        frame.conflict = self.query.shape.neighbours[frame.vertex] & self.assigned
        if not frame.conflict:
            frame.items = NULL
            frame.next, frame.end, frame.check_count = self.first[frame.vertex], self.end[frame.vertex], 0
            return
        if self.method & LOOKING_AHEAD:
            listed = self.listed.data() + self.listed_at[frame.vertex]
            frame.items, frame.next, frame.end = listed, 0, self.lookahead.list_options(frame.vertex, listed)
            frame.check_count = 0
            self.steps += frame.end // 4
        else:
            self.gather_rows(frame, True)
        if self.method & OPTIMIST:
            self.sort_by_score(frame)
        twins = self.query.twins[frame.vertex] & ~self.assigned
        if twins:  # leave a candidate for each twin that follows
            frame.end -= min(frame.end, <uint32_t>popcount(twins))

    cdef inline int next_vertex(self) noexcept nogil:
        cdef int vertex, place = 0
        if self.method & LOOKING_AHEAD:
            vertex = self.lookahead.choose_vertex(self.assigned)
        else:
            vertex = self.plan.order[self.depth]
        while vertex == NO_VERTEX or self.assigned & bit(vertex):
            vertex = self.plan.order[place]
            place += 1
        return vertex

    cdef inline void gather_rows(self, Frame* frame, bint choose_items) noexcept nogil:
        """Make a check of each edge to an assigned vertex; with `choose_items`, the shortest row lists instead."""
        cdef const Shape* shape = &self.query.shape
        cdef Check* checks = self.checks.data() + shape.first_arc[frame.vertex]
        cdef int a, other, count = 0, shortest = 0
        for a in range(shape.first_arc[frame.vertex], shape.first_arc[frame.vertex + 1]):
            other = shape.arcs[a].target
            if self.assigned & bit(other):
                checks[count].row = row_of(&self.query.links[a].inward, self.images[other])
                checks[count].cause = bit(other)
                if checks[count].row.length < checks[shortest].row.length:
                    shortest = count
                count += 1
        if choose_items:
            frame.items, frame.next, frame.end = checks[shortest].row.items, 0, checks[shortest].row.length
            frame.conflict = checks[shortest].cause
            count -= 1
            if shortest != count:
                checks[shortest] = checks[count]
        frame.checks, frame.check_count = checks, count

    cdef void sort_by_score(self, Frame* frame) noexcept nogil:
        cdef const uint64_t* alive = self.query.domains[frame.vertex].alive
        cdef uint32_t* listed = self.listed.data() + self.listed_at[frame.vertex]
        cdef uint64_t* ranked = self.ranked.data()
        cdef uint32_t i, image, count = 0
        cdef float score
        for i in range(frame.end):
            image = frame.items[i]
            if not has_bit(alive, image):
                continue
            if count == SUPER_OPTIMIST_CANDIDATES and self.method & SUPER_OPTIMIST:
                self.truncated = True
                break
            score = satisfiability(self.signatures, frame.vertex, self.query.base[frame.vertex] + image)
            ranked[count] = <uint64_t>(~<uint32_t>(score * 4096)) << 32 | image
            count += 1
        sort(ranked, ranked + count)
        for i in range(count):
            listed[i] = <uint32_t>ranked[i]
        frame.items, frame.end = listed, count
        self.steps += 3 * count

    cdef inline bint next_candidate(self, Frame* frame) noexcept nogil:
        """Put the frame's next consistent candidate in `images`, if there is one."""
        cdef const uint64_t* alive = self.query.domains[frame.vertex].alive
        cdef const uint8_t* holders = self.holders.data() + self.query.base[frame.vertex]
        cdef bint extra_tests = self.has_nogoods | self.induced | self.method & PESSIMIST
        cdef uint32_t image, at = frame.next
        cdef bint found = False
        cdef int c
        while at < frame.end:
            if frame.check_count and frame.checks[0].row.bits:
                at = skip_unlinked(frame, at, alive)
                if at == frame.end:
                    break
            image = frame.items[at] if frame.items else at
            at += 1
            if not has_bit(alive, image):
                continue
            for c in range(frame.check_count):
                if not row_has(&frame.checks[c].row, image):
                    frame.conflict |= frame.checks[c].cause
                    break
            else:
                if holders[image]:
                    frame.conflict |= bit(holders[image] - 1)
                elif not extra_tests or self.passes_extra_tests(frame, image):
                    self.images[frame.vertex], found = image, True
                    break
        self.steps += at - frame.next
        frame.next = at
        return found

    cdef bint passes_extra_tests(self, Frame* frame, uint32_t image) noexcept nogil:
        cdef int vertex = frame.vertex
        cdef uint64_t rest = self.assigned if self.induced else 0
        cdef const Nogood* nogood
        if self.method & PESSIMIST and not satisfies(
            signature_of(self.signatures, self.query.base[vertex] + image),
            self.signatures.needs[vertex],
            self.signatures.columns,
        ):
            return False
        if self.has_nogoods:
            nogood = &self.nogoods[nogood_slot(vertex, image)]
            if (nogood.image == image and nogood.vertex == vertex and nogood.depth < self.depth
                    and self.frames[nogood.depth].serial == nogood.serial):
                frame.conflict |= nogood.conflict
                return False
        while rest:
            if self.has_extra_edge(vertex, image, lowest(rest)):
                frame.conflict |= bit(lowest(rest))
                return False
            rest &= rest - 1
        return True

    cdef bint has_extra_edge(self, int vertex, uint32_t image, int other) noexcept nogil:
        """Whether the graph joins `image` to the image of `other` by an edge that the pattern lacks."""
        cdef const Shape* shape = &self.query.shape
        cdef uint64_t pair = relation_key(self.query.groups[other], self.query.groups[vertex], 0)
        cdef int64_t r = first_relation_from(self.query.graph, pair)
        cdef const Relation* relation
        cdef Adjacency adjacency
        cdef Row row
        cdef int a
        while (r < self.query.graph.relation_count
               and self.query.graph.relation_keys[r] < pair + self.query.graph.plain_channels):
            relation = &self.query.graph.relations[r]
            adjacency = adjacency_of(self.query.graph, relation)
            row = row_of(&adjacency, self.images[other])
            self.steps += 1
            r += 1
            if not row_has(&row, image):
                continue
            for a in range(shape.first_arc[other], shape.first_arc[other + 1]):
                if shape.arcs[a].target == vertex and channel_serves(
                    self.query.graph, shape.arcs[a].channel, relation.channel
                ):
                    break
            else:
                return True
        return False

    cdef inline void unassign(self) noexcept nogil:
        self.depth -= 1
        cdef int vertex = self.frames[self.depth].vertex
        self.holders[self.query.base[vertex] + self.images[vertex]] = 0
        self.assigned &= ~bit(vertex)
        if self.method & LOOKING_AHEAD:
            self.lookahead.unassign(vertex)

    cdef inline bint retreat(self, uint64_t conflict) noexcept nogil:
        """Undo assignments up to the latest one in the conflict. Returns False if there is none."""
        cdef Frame* frame
        if not self.query.rules & BACKJUMP:
            conflict = self.assigned
        while self.depth:
            self.unassign()
            frame = &self.frames[self.depth]
            if conflict & bit(frame.vertex):
                conflict &= ~bit(frame.vertex)
                frame.conflict |= conflict
                if not (self.truncated or self.enumerating):
                    self.learn(frame, conflict)
                return True
        self.frames[0].next = self.frames[0].end
        return False

    cdef inline void learn(self, const Frame* frame, uint64_t conflict) noexcept nogil:
        """Remember that the frame's last image fails, given the images of `conflict`."""
        cdef uint32_t image = self.images[frame.vertex]
        cdef int depth = self.depth - 1
        if not conflict:
            if self.refutes:
                refute(self.query, frame.vertex, image)
        # If the frame before is in the conflict, this choice cannot come up again while the conflict stands.
        elif (not conflict & bit(self.frames[depth].vertex) and self.query.rules & NOGOODS
                and self.steps - frame.serial >= NOGOOD_MIN_STEPS):
            while not conflict & bit(self.frames[depth].vertex):
                depth -= 1
            self.nogoods[nogood_slot(frame.vertex, image)] = Nogood(
                self.frames[depth].serial, conflict, image, frame.vertex, depth
            )
            self.has_nogoods = True
