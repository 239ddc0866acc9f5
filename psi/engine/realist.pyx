"""SmartPSI's realist (section 4.3): predict each vertex's method and plan, and recover from bad guesses."""

cimport cython
from libc.string cimport memcpy

from psi.engine.features cimport FEATURE_COUNT, WHOLE, describe_image
from psi.engine.search cimport FOUND, OPTIMIST, PESSIMIST, RAISED, SUPER_OPTIMIST, UNFINISHED
from psi.engine.signatures cimport signature_of
from psi.engine.training cimport CUT_OFF_FACTOR, Node
from psi.graph.bits cimport scramble

cdef enum:
    CACHE_SIZE = 1 << 12
    KEPT_MODELS = 256
    RECENT_SEARCHES = 8
    CHECK_SPACING = 16  # in uses of a model, at first
    LEAST_CHECKS = 16


cdef inline int predict(const vector[Node]& tree, const uint16_t* features) noexcept nogil:
    cdef const Node* node = tree.data()
    while node.feature >= 0:
        node = tree.data() + (node.left if features[node.feature] <= node.threshold else node.right)
    return node.threshold


cdef inline int method_for(bint valid) noexcept nogil:
    return OPTIMIST | SUPER_OPTIMIST if valid else PESSIMIST


@cython.final
cdef class Realist:
    """Holds the run's model, and any that the current query's orbits have of their own."""

    def __init__(self, Prover prover not None):
        self.prover, self.query = prover, prover.query
        self.cache.resize(CACHE_SIZE)

    cdef int begin(self, const Record* record) except -1 nogil:
        """Turn to the query, with any models that it left here. A wrong key costs only time: any order is a plan."""
        cdef pair[uint64_t, int] key
        cdef int v
        if self.kept.size() > KEPT_MODELS:
            self.kept.clear()
        self.query_key = key.first = record.hash + scramble(record.order)
        self.is_unseen = not record.steps  # trees are replaced only between tasks
        for v in range(self.query.shape.size):
            key.second = self.query.shape.size * <int>MAX_VERTICES + v
            self.models[v] = &self.kept[key] if record.layers == 3 and self.kept.count(key) else NULL
            self.recently_valid[v] = <int>WHOLE // 2
        return 0

    cdef Model* new_model(self, int vertex) except NULL nogil:
        cdef pair[uint64_t, int] key
        key.first, key.second = self.query_key, self.query.shape.size * <int>MAX_VERTICES + vertex
        self.kept.erase(key)
        self.models[vertex] = &self.kept[key]
        return self.models[vertex]

    cdef void describe(self, int vertex, uint32_t image, uint16_t* features) noexcept nogil:
        describe_image(self.query, self.prover.search.signatures, vertex, image, self.recently_valid[vertex], features)

    cdef Choice choose(self, const Model* model, int vertex, uint32_t image) noexcept nogil:
        """What the trees predict; or within an orbit that has its own, what worked for an equal signature."""
        cdef uint16_t[<int>FEATURE_COUNT] features
        if model.alpha.empty():
            return Choice(0, True, model.best_plan, False)
        if model == &self.shared:
            self.describe(vertex, image, features)
            return Choice(0, predict(model.alpha, features), predict(model.beta, features), False)
        cdef const uint16_t* signature = signature_of(self.prover.search.signatures, self.query.base[vertex] + image)
        cdef uint64_t key = model.salt, four_weights = 0
        cdef int column
        for column in range(0, self.prover.search.signatures.columns, 4):
            memcpy(&four_weights, signature + column, 8)
            key = scramble(key + four_weights)
        cdef const Choice* known = &self.cache[key % <int>CACHE_SIZE]
        if known.key == key and known.plan < model.plan_count:
            return known[0]
        return Choice(key, predict(model.alpha, signature), predict(model.beta, signature), False)

    cdef void note_verdict(self, int vertex, bint valid) noexcept nogil:
        self.recently_valid[vertex] += (valid * <int>WHOLE - self.recently_valid[vertex]) // <int>RECENT_SEARCHES

    cdef void score(self, const Model* model, int vertex, Choice choice, bint valid) noexcept nogil:
        """Count how the choice fared, and cache the one that would have been right."""
        cdef bint is_right = choice.valid == valid
        self.note_verdict(vertex, valid)
        if model.alpha.empty():
            return
        self.prover.statistics.cache_hits += choice.is_cached
        self.prover.statistics.predictions += not choice.is_cached
        self.prover.statistics.right_predictions += is_right and not choice.is_cached
        if model != &self.shared:
            self.cache[choice.key % <int>CACHE_SIZE] = Choice(choice.key, valid, choice.plan, True)
        elif self.is_unseen and valid:
            self.prover.statistics.unseen_valid += 1
            self.prover.statistics.right_unseen_valid += is_right
        elif self.is_unseen:
            self.prover.statistics.unseen_invalid += 1
            self.prover.statistics.right_unseen_invalid += is_right

    cdef Status decide_early(self, const Model* model, uint32_t image, int64_t least_budget) except RAISED nogil:
        """Stages one and two: the predicted method and plan for twice their mean cost, then the opposite method."""
        cdef int stage, vertex = model.plans[0].order[0]
        cdef Choice choice = self.choose(model, vertex, image)
        cdef Status status = UNFINISHED
        cdef bint valid
        for stage in range(2):
            valid = choice.valid ^ stage
            status = self.prover.attempt(
                &model.plans[choice.plan],
                method_for(valid) | model.methods[choice.plan],
                image,
                max(model.budgets[valid][choice.plan], least_budget),
            )
            if status != UNFINISHED:
                self.prover.count_settled(stage + 1)
                self.score(model, vertex, choice, status == FOUND)
                break
        return status

    cdef Status decide_late(self, const Model* model, const Plan* plan, int method, uint32_t image,
                            int64_t budget) except RAISED nogil:
        """Stage three: the predicted method with the caller's plan. The caller comes back with ever larger budgets."""
        cdef Choice choice = self.choose(model, plan.order[0], image)
        cdef Status status = self.prover.attempt(plan, method | method_for(choice.valid), image, budget)
        if status != UNFINISHED:
            self.prover.count_settled(3)
            choice.plan = 0  # the paper caches its heuristic plan
            self.score(model, plan.order[0], choice, status == FOUND)
        return status

    cdef Status decide_frugally(self, Model* model, uint32_t image, int64_t budget) except RAISED nogil:
        """For `auto`: one try of the predicted plan, or now and then, as a control, of the heuristic one."""
        cdef int vertex = model.plans[0].order[0]
        cdef int64_t before = self.prover.search.steps
        cdef bint is_control = model.uses == model.next_check + 1
        cdef Choice choice = Choice(0, True, 0, False) if is_control else self.choose(model, vertex, image)
        # Rows already run from the highest degree down, which is the optimist's order without its sorting.
        cdef int method = model.methods[choice.plan] | (0 if choice.valid else PESSIMIST)
        cdef Status status = self.prover.attempt(&model.plans[choice.plan], method, image, max(budget, model.patience))
        if model.uses >= model.next_check:
            self.check(
                model, is_control, (self.prover.search.steps - before) * (CUT_OFF_FACTOR if status == UNFINISHED else 1)
            )
        if status != UNFINISHED and not is_control:
            self.score(model, vertex, choice, status == FOUND)
        model.uses += 1
        return status

    cdef void check(self, Model* model, bint is_control, int64_t cost) noexcept nogil:
        """Drop a model once it has clearly cost more than the controls. They grow rarer as it goes on."""
        cdef double margin
        model.checked_costs[is_control] += cost
        if is_control:
            model.checks += 1
            model.next_check += <int>CHECK_SPACING + model.uses // (2 * <int>CHECK_SPACING)
            margin = 1.25 + <double>LEAST_CHECKS / model.checks  # a few checks may mislead
            if model.checks >= LEAST_CHECKS and model.checked_costs[0] > margin * model.checked_costs[1]:
                model.is_in_use = False
                self.prover.statistics.dropped_models += 1
