"""SmartPSI's realist (sections 4.2 and 4.3): learn a method and a plan for each vertex, and recover from bad guesses."""

cimport cython
from libc.string cimport memcmp, memcpy
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

import numpy as np

from psi.engine.plans cimport make_plan
from psi.engine.query cimport Domain, share_weight
from psi.engine.search cimport FOUND, OPTIMIST, PESSIMIST, SUPER_OPTIMIST, UNFINISHED
from psi.engine.signatures cimport signature_of
from psi.graph.bits cimport bit, lowest, scramble

cdef enum:
    SAMPLE_DIVISOR = 10
    MAX_SAMPLE = 1000
    PLAN_DRAWS = 16
    FIRST_RACE_BUDGET = 64
    LAST_RACE_BUDGET = 1 << 16  # a harder vertex stays out of the sample: it may never need an answer
    CACHE_SIZE = 1 << 12


cdef inline int method_for(bint valid) noexcept nogil:
    return OPTIMIST | SUPER_OPTIMIST if valid else PESSIMIST


cdef int64_t nanoseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec * 1000000000LL + now.tv_nsec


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


cdef int fit_forest(vector[Node]& forest, features, classes, uint64_t seed) except -1:
    from psi.engine import learning

    rows = learning.fit_forest(features, np.array(classes, np.int32), seed) if classes else learning.constant_forest(0)
    cdef const int32_t[:, ::1] nodes = rows
    forest.resize(nodes.shape[0])
    memcpy(forest.data(), &nodes[0, 0], nodes.shape[0] * sizeof(Node))
    return 0


@cython.final
cdef class Realist:
    """Holds a model for each orbit of the current query. The owner clears `trained` when the query changes."""

    def __init__(self, Prover prover not None, uint64_t seed):
        self.prover, self.query, self.seed = prover, prover.query, seed
        self.models.resize(MAX_VERTICES)
        self.cache.resize(CACHE_SIZE)

    cdef int train(self, int vertex) except -1 nogil:
        """Settle a tenth of the orbit's undecided images, at most 1,000, and fit both models to them."""
        cdef const Domain* domain = self.query.domains[vertex]
        cdef Model* model = &self.models[vertex]
        cdef int64_t began = nanoseconds(), word
        cdef int64_t left = (domain.alive_count - domain.valid_count) // self.query.share_count + 1
        cdef int64_t wanted = min(left // <int>SAMPLE_DIVISOR + 1, <int64_t>MAX_SAMPLE)
        cdef vector[uint32_t] sample
        cdef uint64_t undecided
        cdef uint32_t image
        for word in range(domain.words):
            undecided = domain.alive[word] & ~domain.valid[word]
            while undecided and wanted:
                image = 64 * word + lowest(undecided)
                undecided &= undecided - 1
                if share_weight(self.query, image):
                    if scramble(self.seed + image + 1) % max(left, wanted) < <uint64_t>wanted:
                        sample.push_back(image)
                        wanted -= 1
                    left -= 1
        self.sample_plans(vertex, model)
        self.examples.clear()
        for image in sample:
            self.race_plans(model, image)
        with gil:
            self.fit(vertex, model)
        self.trained |= bit(vertex)
        self.prover.statistics.models += 1
        self.prover.statistics.training_vertices += self.examples.size()
        self.prover.statistics.training_nanoseconds += nanoseconds() - began
        model.salt = scramble(self.prover.search.steps + vertex + 1)
        return 0

    cdef void sample_plans(self, int vertex, Model* model) noexcept nogil:
        cdef int draw, other
        model.plan_count = 0
        for draw in range(PLAN_DRAWS):
            make_plan(self.query, vertex, scramble(self.seed + draw) | 1 if draw else 0, &model.plans[model.plan_count])
            for other in range(model.plan_count):
                if not memcmp(&model.plans[other], &model.plans[model.plan_count], self.query.shape.size):
                    break
            else:
                model.plan_count += 1
                if model.plan_count == MAX_PLANS:
                    return

    cdef int race_plans(self, const Model* model, uint32_t image) except -1 nogil:
        """Find the cheapest plan for the image under a growing budget. The verdict counts toward the answer."""
        cdef int64_t budget = FIRST_RACE_BUDGET, before
        cdef Example example
        cdef Status status
        cdef int plan
        example.image, example.plan = image, -1
        self.prover.search.refutes = False  # or the first plan to finish would hand the others its result
        while example.plan < 0 and budget <= LAST_RACE_BUDGET and not self.prover.search.stop[0]:
            for plan in range(model.plan_count):
                before = self.prover.search.steps
                self.prover.search.start(&model.plans[plan], PESSIMIST, image, image + 1)
                status = self.prover.search.run(budget)
                self.prover.search.finish()
                if status != UNFINISHED and (example.plan < 0 or self.prover.search.steps - before < budget):
                    budget = example.costs[False] = self.prover.search.steps - before
                    example.plan, example.valid = plan, status == FOUND
            budget *= 4
        self.prover.search.refutes = True
        if example.plan < 0:
            return 0
        before = self.prover.search.steps
        if example.valid:
            status = self.prover.attempt(&model.plans[example.plan], method_for(True), image, 4 * budget)
        example.costs[True] = self.prover.search.steps - before
        if not example.valid or status == UNFINISHED:
            self.prover.attempt(&model.plans[example.plan], PESSIMIST, image, budget)
        self.examples.push_back(example)
        return 0

    cdef int fit(self, int vertex, Model* model) except -1:
        cdef int valid, plan
        numbers = [self.query.base[vertex] + example.image for example in self.examples]
        features = np.asarray(self.prover.search.signatures.owner)[numbers]
        validity = [example.valid for example in self.examples]
        fit_forest(model.alpha, features, validity, self.seed)
        fit_forest(model.beta, features, [example.plan for example in self.examples], self.seed)
        model.commoner_class = 2 * sum(validity) > len(validity)
        for valid in range(2):
            alike = [(example.plan, example.costs[valid]) for example in self.examples if example.valid == valid]
            for plan in range(model.plan_count):
                costs = [cost for best, cost in alike if best == plan] or [cost for _, cost in alike]
                model.budgets[valid][plan] = 2 * sum(costs) // len(costs) if costs else FIRST_RACE_BUDGET
        return 0

    cdef Choice choose(self, int vertex, uint32_t image, bint* cached) noexcept nogil:
        """What worked for an equal signature, or else what the models predict."""
        cdef const Model* model = &self.models[vertex]
        cdef const uint16_t* signature = signature_of(self.prover.search.signatures, self.query.base[vertex] + image)
        cdef uint64_t key = model.salt, four_weights
        cdef int column
        for column in range(0, self.prover.search.signatures.columns, 4):
            memcpy(&four_weights, signature + column, 8)
            key = scramble(key + four_weights)
        cached[0] = self.cache[key % CACHE_SIZE].key == key and self.cache[key % CACHE_SIZE].plan < model.plan_count
        if cached[0]:
            return self.cache[key % CACHE_SIZE]
        return Choice(key, predict(model.alpha, signature), predict(model.beta, signature))

    cdef void score(self, int vertex, uint32_t image, Choice choice, bint cached, Status status) noexcept nogil:
        """Count how the choice fared, and cache the one that would have been right."""
        cdef bint valid = status == FOUND
        if cached:
            self.prover.statistics.cache_hits += 1
        else:
            self.prover.statistics.predictions += 1
            self.prover.statistics.right_predictions += choice.valid == valid
            self.prover.statistics.right_common_guesses += self.models[vertex].commoner_class == valid
        self.cache[choice.key % CACHE_SIZE] = Choice(choice.key, valid, choice.plan)

    cdef Status decide_early(self, int vertex, uint32_t image) noexcept nogil:
        """Stages one and two: the predicted method and plan for twice their mean cost, then the opposite method."""
        cdef const Model* model = &self.models[vertex]
        cdef bint cached, valid
        cdef Choice choice = self.choose(vertex, image, &cached)
        cdef Status status = UNFINISHED
        cdef int stage
        for stage in range(2):
            valid = choice.valid ^ stage
            status = self.prover.attempt(
                &model.plans[choice.plan], method_for(valid), image, model.budgets[valid][choice.plan]
            )
            if status != UNFINISHED:
                self.prover.count_settled(stage + 1)
                self.score(vertex, image, choice, cached, status)
                break
        return status

    cdef Status decide_late(self, const Plan* plan, int method, uint32_t image, int64_t budget) noexcept nogil:
        """Stage three: the predicted method with the caller's plan. The caller comes back with ever larger budgets."""
        cdef bint cached
        cdef Choice choice = self.choose(plan.order[0], image, &cached)
        cdef Status status = self.prover.attempt(plan, method | method_for(choice.valid), image, budget)
        if status != UNFINISHED:
            self.prover.count_settled(3)
            choice.plan = 0
            self.score(plan.order[0], image, choice, cached, status)
        return status
