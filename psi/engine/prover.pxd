cimport cython
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libcpp.vector cimport vector

from psi.engine.dive cimport DiveEdge, DiveStep
from psi.engine.plans cimport Plan
from psi.engine.prefixes cimport Prefix, Prefixes
from psi.engine.query cimport Query
from psi.engine.search cimport RAISED, Search, Status
from psi.engine.shape cimport MAX_VERTICES
from psi.engine.witnesses cimport Witnesses
from psi.graph.layout cimport Row


cdef struct Statistics:
    int64_t searches
    int64_t dives                # that found an embedding
    int64_t resumed              # of those, from an earlier pattern's embedding
    int64_t reused               # images validated by the embeddings of earlier patterns
    int64_t spared               # and by counting their spare neighbours
    int64_t settled_at_stage_1
    int64_t settled_at_stage_2
    int64_t settled_at_stage_3
    int64_t postponed
    int64_t finding_steps        # of the searches that found an embedding,
    int64_t refuting_steps       # that showed that there is none,
    int64_t cut_off_steps        # and that ran out of budget
    int64_t racing_steps         # of plans, in training
    int64_t signature_requests   # by `auto`, which then hands its record back at once
    int64_t model_requests       # by `smart`, likewise
    int64_t models               # of one orbit
    int64_t dropped_models
    int64_t training_vertices
    int64_t training_nanoseconds
    int64_t predictions          # by model alpha, for vertices that it was not trained on and that were then settled
    int64_t right_predictions
    int64_t unseen_valid         # of those, the ones in patterns that it was not trained on, by verdict
    int64_t unseen_invalid
    int64_t right_unseen_valid
    int64_t right_unseen_invalid
    int64_t cache_hits


cdef enum:
    HARVEST_BITS = 12


@cython.final
cdef class Prover:
    cdef Query query
    cdef Search search
    cdef Witnesses witnesses
    cdef Statistics statistics
    cdef int64_t wasted_steps                # in searches that found nothing
    cdef int64_t wanted[MAX_VERTICES]        # by orbit: more valid images than this are of no use
    cdef uint64_t harvestable                # the vertices whose orbits may be short of that
    cdef uint64_t harvested_with[MAX_VERTICES]  # by orbit: its vertices, or none if there is no harvesting
    cdef int64_t embeddings                  # found for this query
    cdef int64_t credit[MAX_VERTICES]        # by vertex: the steps that harvesting may spend, besides one an embedding
    cdef uint64_t salt                       # of the current query, in `harvested`
    cdef uint64_t harvested[1 << HARVEST_BITS]  # hashes of a vertex with its neighbours' images
    cdef vector[Row] rows                    # room for one harvest
    cdef vector[uint32_t] fresh
    cdef uint32_t images[MAX_VERTICES]       # the latest embedding
    cdef vector[DiveStep] dive_steps         # a run for each pivot
    cdef vector[DiveEdge] dive_edges
    cdef Prefixes prefixes
    cdef Prefix prefix[MAX_VERTICES]         # by pivot

    cdef int prepare(self) except -1 nogil
    cdef void warm_up(self, int pivot, int64_t word) noexcept nogil
    cdef bint plan_dives(self, const Plan* plan) except -1 nogil
    cdef Status dive(self, int pivot, uint32_t image, int64_t budget) except RAISED nogil
    cdef Status attempt(self, const Plan* plan, int method, uint32_t image, int64_t budget) except RAISED nogil
    cdef int record(self, Search search, Status status, uint32_t image, int64_t steps) except -1 nogil
    cdef inline int conclude(self, int pivot, Status status, uint32_t image, int64_t steps) except -1 nogil
    cdef void want(self, int orbit, int64_t images) noexcept nogil
    cdef void count_settled(self, int stage) noexcept nogil
    cdef inline int use_embedding(self, int pivot) except -1 nogil
    cdef inline bint is_unharvested(self, int vertex) noexcept nogil
    cdef int harvest(self, int vertex) except -1 nogil
