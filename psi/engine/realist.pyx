"""SmartPSI's realist (section 4.3): predict each vertex's method and plan, and recover from bad guesses."""

cimport cython
from libc.stdint cimport uint16_t
from libc.string cimport memcpy

from psi.engine.search cimport FOUND, OPTIMIST, PESSIMIST, SUPER_OPTIMIST, UNFINISHED
from psi.engine.signatures cimport signature_of
from psi.engine.training cimport MAX_PLANS, Node
from psi.graph.bits cimport scramble

cdef enum:
    CACHE_SIZE = 1 << 12
    KEPT_MODELS = 256


cdef int predict(const vector[Node]& forest, const uint16_t* signature) noexcept nogil:
    cdef int[MAX_PLANS] votes = [0, 0, 0, 0, 0, 0]
    cdef const Node* tree = forest.data()
    cdef const Node* node
    cdef int winner = 0
    while tree < forest.data() + forest.size():
        node = tree + 1
        while node.feature >= 0:
            node = tree + 1 + (node.left if signature[node.feature] <= node.threshold else node.right)
        votes[node.threshold] += 1
        if votes[node.threshold] > votes[winner]:
            winner = node.threshold
        tree += 1 + tree.feature
    return winner


@cython.final
cdef class Realist:
    """Holds a model for each orbit of the current query."""

    def __init__(self, Prover prover not None, bint is_frugal):
        self.prover, self.query, self.is_frugal = prover, prover.query, is_frugal
        self.cache.resize(CACHE_SIZE)

    cdef int begin(self, uint64_t query_key, bint was_begun) except -1 nogil:
        """Turn to the query, with any models that it left here. A wrong key costs only time: any order is a plan."""
        cdef pair[uint64_t, int] key
        cdef int v
        if self.kept.size() > KEPT_MODELS:
            self.kept.clear()
        self.query_key = key.first = query_key
        for v in range(self.query.shape.size):
            key.second = self.query.shape.size * <int>MAX_VERTICES + v
            self.models[v] = &self.kept[key] if was_begun and self.kept.count(key) else NULL
        return 0

    cdef Model* new_model(self, int vertex) except NULL nogil:
        self.models[vertex] = &self.kept[pair[uint64_t, int](
            self.query_key, self.query.shape.size * <int>MAX_VERTICES + vertex
        )]
        return self.models[vertex]

    cdef inline int method_for(self, const Model* model, bint valid) noexcept nogil:
        if not self.is_frugal:
            return OPTIMIST | SUPER_OPTIMIST if valid else PESSIMIST
        # Rows already run from the highest degree down, which is the optimist's order without its sorting.
        return 0 if valid or model.alpha.empty() else PESSIMIST

    cdef Choice choose(self, int vertex, uint32_t image, bint* cached) noexcept nogil:
        """What worked for an equal signature, or else what the forests predict."""
        cdef const Model* model = self.models[vertex]
        if model.alpha.empty():
            return Choice(0, model.commoner_class, model.best_plan)
        cdef const uint16_t* signature = signature_of(self.prover.search.signatures, self.query.base[vertex] + image)
        cdef uint64_t key = model.salt, four_weights = 0
        cdef int column
        for column in range(0, self.prover.search.signatures.columns, 4):
            memcpy(&four_weights, signature + column, 8)
            key = scramble(key + four_weights)
        cdef const Choice* known = &self.cache[key % <int>CACHE_SIZE]
        cached[0] = known.key == key and known.plan < model.plan_count
        return known[0] if cached[0] else Choice(key, predict(model.alpha, signature), predict(model.beta, signature))

    cdef void score(self, int vertex, Choice choice, bint cached, Status status) noexcept nogil:
        """Count how the choice fared, and cache the one that would have been right."""
        cdef bint valid = status == FOUND
        if self.models[vertex].alpha.empty():
            return
        if cached:
            self.prover.statistics.cache_hits += 1
        else:
            self.prover.statistics.predictions += 1
            self.prover.statistics.right_predictions += choice.valid == valid
            self.prover.statistics.right_common_guesses += self.models[vertex].commoner_class == valid
        self.cache[choice.key % <int>CACHE_SIZE] = Choice(choice.key, valid, choice.plan)

    cdef Status decide_early(self, int vertex, uint32_t image, int64_t least_budget) except? UNFINISHED nogil:
        """Stages one and two: the predicted method and plan for twice their mean cost, then the opposite method."""
        cdef const Model* model = self.models[vertex]
        cdef bint cached = False, valid
        cdef Choice choice = self.choose(vertex, image, &cached)
        cdef Status status = UNFINISHED
        cdef int stage
        for stage in range(1 if self.is_frugal else 2):
            valid = choice.valid ^ stage
            status = self.prover.attempt(
                &model.plans[choice.plan],
                self.method_for(model, valid) | model.methods[choice.plan],
                image,
                max(model.budgets[valid][choice.plan], least_budget),
            )
            if status != UNFINISHED:
                self.prover.count_settled(stage + 1)
                self.score(vertex, choice, cached, status)
                break
        return status

    cdef Status decide_late(self, const Plan* plan, int method, uint32_t image,
                            int64_t budget) except? UNFINISHED nogil:
        """Stage three: the predicted method with the caller's plan. The caller comes back with ever larger budgets."""
        cdef int vertex = plan.order[0]
        cdef bint cached = False
        cdef Choice choice = self.choose(vertex, image, &cached)
        cdef Status status = self.prover.attempt(
            plan, method | self.method_for(self.models[vertex], choice.valid), image, budget
        )
        if status != UNFINISHED:
            self.prover.count_settled(3)
            choice.plan *= self.is_frugal  # the paper caches its heuristic plan
            self.score(vertex, choice, cached, status)
        return status
