cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.lookahead cimport Lookahead
from psi.engine.plans cimport Plan
from psi.engine.query cimport Query
from psi.engine.shape cimport MAX_VERTICES
from psi.engine.signatures cimport Signatures
from psi.graph.layout cimport Row


cdef enum Status:
    FOUND       # `images` holds an embedding
    EXHAUSTED   # there is no (further) embedding
    UNFINISHED  # the budget ran out or the stop flag was set; `run` can be called again
    RAISED      # only for `except`. With a status that also occurs, Cython would take the GIL each time to look


cdef enum:  # a method is a sum of these; 0 takes the candidates as they come
    OPTIMIST = 1          # try the best satisfiability scores first
    SUPER_OPTIMIST = 2    # with OPTIMIST: begin with a search of only a few candidates at each step
    PESSIMIST = 4         # skip the candidates whose signature does not satisfy the query's
    LOOKING_AHEAD = 8     # let the Lookahead choose the order and prune


cdef struct Check:  # an edge that a candidate must have
    Row row
    uint64_t cause  # the assigned vertex at its other end


cdef struct Frame:  # the choice of one pattern vertex's image
    const uint32_t* items  # the candidates; NULL when they are the numbers from `next` to `end` themselves
    uint32_t next, end
    Check* checks
    int check_count
    int vertex
    int twin_rank      # 1 + how many of its twins were assigned just before it, from the same candidates
    uint64_t conflict  # the earlier vertices that account for every candidate ruled out so far
    int64_t serial     # the step count at its assignment, which no other assignment shares


cdef struct Nogood:  # vertex -> image fails as long as the frame at `depth` keeps the assignment `serial`
    int64_t serial
    uint64_t conflict
    uint32_t image
    uint8_t vertex, depth


@cython.final
cdef class Search:
    cdef Query query
    cdef Signatures signatures  # needed by the optimist and the pessimist
    cdef Lookahead lookahead
    cdef const volatile uint8_t* stop
    cdef int64_t steps          # over the object's whole life
    cdef bint induced
    cdef bint refutes           # remove from the domains what the search proves impossible
    cdef uint32_t images[MAX_VERTICES]     # local numbers
    cdef uint32_t first[MAX_VERTICES]      # where a vertex without assigned neighbours looks for images;
    cdef uint32_t end[MAX_VERTICES]        # `prepare` opens these to the whole group
    cdef vector[uint8_t] holders           # by graph vertex: 1 + the pattern vertex that it is the image of
    cdef uint64_t assigned
    cdef uint64_t supplied                 # the owner sets these vertices' options, so the lookahead passes them over
    cdef int depth, goal_depth             # frames before `depth` are assigned; from `goal_depth` on, each is FOUND
    cdef Frame frames[MAX_VERTICES]
    cdef const Plan* plan
    cdef int method
    cdef uint32_t pivot_first, pivot_end
    cdef bint truncated      # the super-optimist left candidates out, so failure proves nothing
    cdef bint enumerating    # an embedding was passed over, so failure no longer means that there is none
    cdef bint has_nogoods
    cdef vector[Check] checks              # by arc
    cdef vector[uint32_t] listed           # room for each vertex's candidates
    cdef int64_t listed_at[MAX_VERTICES]
    cdef vector[uint64_t] ranked
    cdef vector[Nogood] nogoods

    cdef int prepare(self) except -1 nogil
    cdef void start(self, const Plan* plan, int method, uint32_t first, uint32_t end) noexcept nogil
    cdef Status run(self, int64_t budget) noexcept nogil
    cdef void skip_embedding(self) noexcept nogil
    cdef void extend(self, int vertex) noexcept nogil
    cdef void finish(self) noexcept nogil
    cdef Status attempt(self, const Plan* plan, int method, uint32_t first, uint32_t end,
                        int64_t budget) noexcept nogil

    cdef inline Status descend(self, int64_t limit) noexcept nogil
    cdef inline void open_frame(self, int vertex) noexcept nogil
    cdef inline int next_vertex(self) noexcept nogil
    cdef inline void gather_rows(self, Frame* frame, bint choose_items) noexcept nogil
    cdef void sort_by_score(self, Frame* frame) noexcept nogil
    cdef inline bint next_candidate(self, Frame* frame) noexcept nogil
    cdef bint passes_extra_tests(self, Frame* frame, uint32_t image) noexcept nogil
    cdef bint has_extra_edge(self, int vertex, uint32_t image, int other) noexcept nogil
    cdef inline void unassign(self) noexcept nogil
    cdef inline bint retreat(self, uint64_t conflict) noexcept nogil
    cdef inline void learn(self, const Frame* frame, uint64_t conflict) noexcept nogil
