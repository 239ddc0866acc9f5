"""SmartPSI's training (section 4.2): race plans on a sample of an orbit's images, and fit a model to what they cost."""

cimport cython
from libc.string cimport memcmp, memcpy
from libcpp.algorithm cimport sort
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

import sys

import numpy as np

from psi.engine.domains cimport Domain
from psi.engine.plans cimport make_plan
from psi.engine.query cimport LOOKAHEAD, share_weight
from psi.engine.search cimport FOUND, LOOKING_AHEAD, OPTIMIST, PESSIMIST, SUPER_OPTIMIST, UNFINISHED, Status
from psi.graph.bits cimport lowest, popcount, scramble

cdef enum:
    SAMPLE_DIVISOR = 10
    MAX_SAMPLE = 1000
    PLAN_DRAWS = 16
    FIRST_RACE_BUDGET = 64
    LAST_RACE_BUDGET = 1 << 16  # a harder vertex stays out of the sample: it may never need an answer
    LOSER_FACTOR = 4  # `auto` lets a plan run this much longer than the best, to learn what choosing it would cost
    CUT_OFF_FACTOR = 4  # costs have long tails, so a search that was cut off is taken to need this much more
    PREDICTION_STEPS = 16
    SIGNING_STEPS = 2  # for each arc of the graph
    IMPORT_FACTOR = 16  # importing scikit-learn takes about as long as fitting so many models


cdef int64_t nanoseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec * 1000000000LL + now.tv_nsec


cdef int keep_forest(vector[Node]& forest, const int32_t[:, ::1] nodes) except -1:
    forest.resize(nodes.shape[0])
    memcpy(forest.data(), &nodes[0, 0], nodes.shape[0] * sizeof(Node))
    return 0


cdef object costs_of(Model* model):
    return np.array([example.costs for example in model.examples])[:, :model.plan_count]


cdef double total_saving(const Model* model, double saving) noexcept:
    return (saving - <int>PREDICTION_STEPS) * model.searches


@cython.final
cdef class Trainer:
    def __init__(self, Prover prover not None, uint64_t seed, bint is_frugal, settings):
        self.prover, self.query, self.seed = prover, prover.query, seed
        self.is_frugal, self.fitting_cost, self.first_budget = is_frugal, settings.fitting_cost, settings.first_budget

    cdef int train(self, int vertex, Model* model, int64_t undecided, int64_t allowance) except -1 nogil:
        """Settle a sample of the orbit's images by racing plans for up to `allowance` steps, and learn from it.

        `undecided` is how many of them still need an answer.
        """
        cdef int64_t began = nanoseconds(), first_step = self.prover.search.steps
        cdef vector[uint64_t] sample
        cdef uint64_t entry
        self.draw_sample(vertex, sample)
        self.sample_plans(vertex, model)
        model.examples.clear()
        for entry in sample:
            if self.prover.search.steps - first_step < allowance:
                self.race_plans(model, <uint32_t>entry)
        self.summarise(model, undecided)
        model.alpha.clear()
        model.beta.clear()
        self.prover.statistics.training_vertices += model.examples.size()
        self.prover.statistics.training_nanoseconds += nanoseconds() - began
        if model.examples.size() and self.prover.search.signatures is None:
            with gil:
                self.consider_signatures(model)
        return 0

    cdef int finish(self, int vertex, Model* model) except -1 nogil:
        """Fit the forests of an orbit that has a sample, as soon as there are signatures."""
        if model.examples.empty() or self.prover.search.signatures is None or self.prover.search.stop[0]:
            return 0
        cdef int64_t began = nanoseconds()
        with gil:
            self.consider_forests(vertex, model)
        model.examples = vector[Example]()
        self.prover.statistics.training_nanoseconds += nanoseconds() - began
        return 0

    cdef int draw_sample(self, int vertex, vector[uint64_t]& sample) except -1 nogil:
        """A tenth of the share's undecided images, at most 1,000, in random order. Each is the low half of an entry.

        They are evenly spaced, so every range of degrees has its part.
        """
        cdef const Domain* domain = self.query.domains[vertex]
        cdef int64_t left = domain.alive_count - domain.valid_count
        cdef int64_t wanted = min(left // self.query.share_count // <int>SAMPLE_DIVISOR + 1, <int64_t>MAX_SAMPLE)
        cdef int64_t spacing = max(left // wanted, <int64_t>1), to_skip = self.seed % spacing
        cdef uint64_t undecided
        cdef uint32_t word, image
        for word in domain.occupied[:domain.occupied_count]:
            undecided = domain.alive[word] & ~domain.valid[word]
            while popcount(undecided) > to_skip and <int64_t>sample.size() < wanted:
                image = 64 * word + lowest(undecided)
                undecided &= undecided - 1
                if to_skip:
                    to_skip -= 1
                elif share_weight(self.query, image):
                    sample.push_back(scramble(self.seed + image) << 32 | image)
                    to_skip = spacing - 1
            to_skip = max(to_skip - popcount(undecided), <int64_t>0)
        sort(sample.begin(), sample.end())
        return 0

    cdef void sample_plans(self, int vertex, Model* model) noexcept nogil:
        cdef int draw, other, count = 0
        cdef bint may_look_ahead = self.is_frugal and self.query.rules & LOOKAHEAD
        for draw in range(PLAN_DRAWS):
            make_plan(self.query, vertex, scramble(self.seed + draw) | 1 if draw else 0, &model.plans[count])
            model.methods[count] = 0
            for other in range(count):
                if not memcmp(&model.plans[other], &model.plans[count], self.query.shape.size):
                    break
            else:
                count += 1
                if count + may_look_ahead == MAX_PLANS:
                    break
        if may_look_ahead:
            model.plans[count], model.methods[count] = model.plans[0], LOOKING_AHEAD
        model.plan_count = count + may_look_ahead

    cdef int race_plans(self, Model* model, uint32_t image) except -1 nogil:
        """Find the cheapest plan for the image under a growing budget. The verdict counts toward the answer."""
        cdef int64_t budget = FIRST_RACE_BUDGET, before, limit
        cdef int plan, method = 0 if self.is_frugal else PESSIMIST, slack = LOSER_FACTOR if self.is_frugal else 1
        cdef bint refutes = self.prover.search.refutes
        cdef Example example
        cdef Status status
        example.image, example.plan, example.optimist_cost = image, -1, 0
        self.prover.search.refutes = False  # or the first plan to finish would hand the others its result
        while example.plan < 0 and budget <= LAST_RACE_BUDGET and not self.prover.search.stop[0]:
            for plan in range(model.plan_count):
                before, limit = self.prover.search.steps, slack * budget
                status = self.prover.search.attempt(
                    &model.plans[plan], method | model.methods[plan], image, image + 1, limit
                )
                example.costs[plan] = self.prover.search.steps - before
                if status == UNFINISHED:
                    example.costs[plan] *= <int>CUT_OFF_FACTOR
                if status != UNFINISHED and (example.plan < 0 or example.costs[plan] < example.costs[example.plan]):
                    example.plan, example.valid, budget = plan, status == FOUND, example.costs[plan]
            budget *= 4 * slack
        self.prover.search.refutes = refutes
        if example.plan < 0:
            return 0
        plan, status, before = example.plan, UNFINISHED, self.prover.search.steps
        if example.valid and not self.is_frugal:
            status = self.prover.attempt(&model.plans[plan], OPTIMIST | SUPER_OPTIMIST, image, 4 * budget)
            example.optimist_cost = self.prover.search.steps - before
        if status == UNFINISHED:
            self.prover.attempt(&model.plans[plan], method | model.methods[plan], image, budget)
        model.examples.push_back(example)
        return 0

    cdef void summarise(self, Model* model, int64_t undecided) noexcept nogil:
        """Set the model's budgets, and its plans for when there is no forest."""
        cdef int64_t ideal = 0, valid_count = 0, best_total = 0, total, count
        cdef Example example
        cdef int valid, plan
        for example in model.examples:
            ideal += example.costs[example.plan]
            valid_count += example.valid
        for plan in range(model.plan_count):
            for valid in range(2):
                total, count = ideal // max(<int64_t>model.examples.size(), <int64_t>1), 1  # for a plan that never won
                for example in model.examples:
                    if example.valid == valid and example.plan == plan:
                        total += example.optimist_cost or example.costs[plan]
                        count += 1
                model.budgets[valid][plan] = 2 * total // count or FIRST_RACE_BUDGET
        # An invalid image needs a search of its own; half of the valid ones are settled by another's witness.
        model.searches = undecided - undecided * valid_count // 2 // max(<int64_t>model.examples.size(), <int64_t>1)
        model.commoner_class = 2 * valid_count > <int64_t>model.examples.size()
        model.best_plan = self.cheapest_plan(model, 0, -1)
        for example in model.examples:
            best_total += example.costs[model.best_plan]
        model.patience = <int>LOSER_FACTOR * best_total // max(<int64_t>model.examples.size(), <int64_t>1)
        model.second_plan = self.cheapest_plan(model, model.best_plan, max(self.first_budget, model.patience))

    cdef int cheapest_plan(self, Model* model, int usual, int64_t budget) noexcept nogil:
        """Over the examples on which the `usual` plan exceeded the budget or was cut off. That plan wins a tie."""
        cdef int64_t[MAX_PLANS] totals = [0, 0, 0, 0, 0, 0]
        cdef Example example
        cdef int plan, cheapest = usual
        for example in model.examples:
            if example.costs[usual] > min(budget, example.costs[example.plan] * <int>LOSER_FACTOR):
                for plan in range(model.plan_count):
                    totals[plan] += example.costs[plan]
        for plan in range(model.plan_count):
            if totals[plan] < totals[cheapest]:
                cheapest = plan
        return cheapest

    cdef int consider_signatures(self, Model* model) except -1:
        """Ask for them once the samples so far give hope of repaying both them and the import of scikit-learn."""
        from psi.engine import learning

        cdef double hope = total_saving(model, learning.ideal_saving(costs_of(model)))
        cdef int64_t price = self.fitting_cost * <int>IMPORT_FACTOR, r
        for r in range(self.query.graph.relation_count):
            price += self.query.graph.relations[r].arc_count * <int>SIGNING_STEPS
        self.hoped += max(hope - self.fitting_cost, 0.0)
        if hope >= self.fitting_cost and self.hoped >= price:
            self.prover.statistics.signature_requests += 1
        else:
            model.examples = vector[Example]()
        return 0

    cdef int consider_forests(self, int vertex, Model* model) except -1:
        """`smart` always fits them; `auto` only if the sample shows that they would repay it."""
        from psi.engine import learning

        costs = costs_of(model)
        verdicts = np.array([example.valid for example in model.examples], np.int32)
        numbers = [self.query.base[vertex] + example.image for example in model.examples]
        features = np.asarray(self.prover.search.signatures.owner)[numbers]
        if not self.is_frugal:
            winners = np.array([example.plan for example in model.examples], np.int32)
            keep_forest(model.beta, learning.fit_classes(features, winners, self.seed))
        elif self.would_repay(total_saving(model, learning.shown_saving(features, costs))):
            keep_forest(model.beta, learning.fit_cheapest(features, costs, self.seed))
        else:
            return 0
        keep_forest(model.alpha, learning.fit_classes(features, verdicts, self.seed))
        self.prover.statistics.models += 1
        model.salt = scramble(self.prover.search.steps + vertex + 1)
        return 0

    cdef bint would_repay(self, double saving) except -1:
        """Importing scikit-learn is paid for once the savings passed over add up to its price."""
        if saving < self.fitting_cost:
            return False
        self.foregone += saving - self.fitting_cost
        return "sklearn.ensemble" in sys.modules or self.foregone >= self.fitting_cost * <int>IMPORT_FACTOR
