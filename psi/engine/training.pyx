"""SmartPSI's training (section 4.2): race plans on a sample of an orbit's images, and fit a model to what they cost."""

cimport cython
from libc.string cimport memcmp, memcpy, memset
from libcpp.algorithm cimport sort
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

import sys

import numpy as np

from psi.engine.domains cimport Domain
from psi.engine.plans cimport make_plan
from psi.engine.query cimport LOOKAHEAD, share_weight
from psi.engine.search cimport FOUND, LOOKING_AHEAD, RAISED, UNFINISHED
from psi.graph.bits cimport lowest, popcount, scramble

cdef enum:
    SAMPLE_DIVISOR = 10
    MAX_SAMPLE = 1000
    PLAN_DRAWS = 16
    LOOKAHEAD_PLAN = 1
    FIRST_RACE_BUDGET = 64
    LAST_RACE_BUDGET = 1 << 16  # a harder vertex stays out of the sample: it may never need an answer
    LOSER_FACTOR = 4  # a plan runs this much longer than the best, to show what choosing it would cost
    PREDICTION_STEPS = 16
    SIGNING_STEPS = 2  # for each arc of the graph
    # Importing scikit-learn takes as long as fitting 32 models and stalls every thread, and samples overstate savings.
    IMPORT_FACTOR = 128


cdef int64_t nanoseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec * 1000000000LL + now.tv_nsec


cdef int load_tree(vector[Node]& tree, const int32_t[:, ::1] nodes) except -1:
    tree.resize(nodes.shape[0])
    memcpy(tree.data(), &nodes[0, 0], nodes.shape[0] * sizeof(Node))
    return 0


cdef int load_trees(Model* model, arrays) except -1:
    """From the arrays of `learning.fit_model`."""
    load_tree(model.alpha, arrays["alpha"])
    load_tree(model.beta, arrays["beta"])
    for valid, budgets in enumerate(arrays["budgets"].tolist()):
        for plan, budget in enumerate(budgets):
            model.budgets[valid][plan] = budget
    return 0


cdef object examples_of(Model* model):
    from psi.engine.learning import Examples

    fields = [("image", "u4"), ("valid", "i4"), ("costs", "i8", MAX_PLANS), ("features", "u2", <int>FEATURE_COUNT)]
    raw = (<char*>model.examples.data())[:model.examples.size() * sizeof(Example)]
    rows = np.frombuffer(raw, np.dtype(fields, align=True))
    return Examples(rows["features"].copy(), rows["valid"].copy(), rows["costs"][:, :model.plan_count].copy())


cdef object take_examples(Model* model):
    examples = examples_of(model)
    model.examples.clear()
    return examples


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
        cdef Example example
        memset(&example, 0, sizeof(Example))
        self.draw_sample(vertex, sample)
        self.sample_plans(vertex, model, MAX_PLANS)
        for entry in sample:
            if self.prover.search.steps - first_step < allowance:
                example.image = <uint32_t>entry
                self.race_plans(model, &example, LAST_RACE_BUDGET)
        self.summarise(model, undecided)
        self.prover.statistics.training_nanoseconds += nanoseconds() - began
        if model.examples.size() and self.prover.search.signatures is None:
            with gil:
                self.consider_signatures(model)
        return 0

    cdef int finish(self, int vertex, Model* model) except -1 nogil:
        """Fit the trees of an orbit that has a sample, as soon as there are signatures."""
        if model.examples.empty() or self.prover.search.signatures is None or self.prover.search.stop[0]:
            return 0
        cdef int64_t began = nanoseconds()
        with gil:
            self.consider_trees(vertex, model)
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

    cdef void sample_plans(self, int vertex, Model* model, int most) noexcept nogil:
        cdef int draw, other, count = 2
        make_plan(self.query, vertex, 0, &model.plans[0])
        model.plans[<int>LOOKAHEAD_PLAN], model.methods[0] = model.plans[0], 0
        model.methods[<int>LOOKAHEAD_PLAN] = LOOKING_AHEAD if self.query.rules & LOOKAHEAD else 0
        for draw in range(1, PLAN_DRAWS):
            if count == most:
                break
            make_plan(self.query, vertex, scramble(self.seed + draw) | 1, &model.plans[count])
            model.methods[count] = 0
            for other in range(count):
                if not memcmp(&model.plans[other], &model.plans[count], self.query.shape.size):
                    break
            else:
                count += 1
        model.plan_count = count

    cdef Status race_plans(self, Model* model, Example* example, int64_t last_budget) except RAISED nogil:
        """Find what each plan costs for the example's image, and keep the example. Its verdict counts too."""
        cdef int64_t budget = FIRST_RACE_BUDGET, first_step = self.prover.search.steps, before
        cdef uint32_t image = example.image
        cdef int plan, best = -1
        cdef bint refutes = self.prover.search.refutes
        cdef Status status
        self.prover.search.refutes = False  # or the first plan to finish would hand the others its result
        while best < 0 and budget <= last_budget and not self.prover.search.stop[0]:
            for plan in range(model.plan_count):
                before = self.prover.search.steps
                status = self.prover.search.attempt(
                    &model.plans[plan], model.methods[plan], image, image + 1, budget * <int>LOSER_FACTOR
                )
                example.costs[plan] = self.prover.search.steps - before
                if status == UNFINISHED:
                    example.costs[plan] *= <int>CUT_OFF_FACTOR
                elif best < 0 or example.costs[plan] < budget:
                    best, example.valid, budget = plan, status == FOUND, example.costs[plan]
            budget *= 4 * <int>LOSER_FACTOR
        self.prover.search.refutes = refutes
        self.prover.statistics.racing_steps += self.prover.search.steps - first_step
        if best < 0:
            return UNFINISHED
        model.examples.push_back(example[0])
        self.prover.statistics.training_vertices += 1
        return self.prover.attempt(&model.plans[best], model.methods[best], image, budget)

    cdef void summarise(self, Model* model, int64_t undecided) noexcept nogil:
        """Choose the plan for when there are no trees. One that exceeds its budget is followed by the lookahead."""
        cdef int64_t[MAX_PLANS] totals = [0, 0, 0, 0, 0, 0]
        cdef int64_t valid_count = 0, count = max(<int64_t>model.examples.size(), <int64_t>1)
        cdef Example example
        cdef int plan
        for example in model.examples:
            valid_count += example.valid
            for plan in range(model.plan_count):
                totals[plan] += min(example.costs[plan], self.first_budget + example.costs[<int>LOOKAHEAD_PLAN])
        for plan in range(model.plan_count):
            if totals[plan] < totals[model.best_plan]:
                model.best_plan = plan
        model.is_in_use = 4 * totals[model.best_plan] < 3 * totals[0]  # a smaller lead is often the sample's luck
        model.patience = <int>LOSER_FACTOR * totals[model.best_plan] // count
        # An invalid image needs a search of its own; half of the valid ones are settled by another's witness.
        model.searches = undecided - undecided * valid_count // 2 // count

    cdef int consider_signatures(self, Model* model) except -1:
        """Ask for them once the samples so far give hope of repaying both them and the import of scikit-learn."""
        from psi.engine import learning

        cdef double hope = total_saving(model, learning.ideal_saving(examples_of(model).costs))
        cdef int64_t price = self.fitting_cost * <int>IMPORT_FACTOR, r
        for r in range(self.query.graph.relation_count):
            price += self.query.graph.relations[r].arc_count * <int>SIGNING_STEPS
        self.hoped += max(hope - self.fitting_cost, 0.0)
        if hope >= self.fitting_cost and self.hoped >= price:
            self.prover.statistics.signature_requests += 1
        else:
            model.examples = vector[Example]()
        return 0

    cdef int consider_trees(self, int vertex, Model* model) except -1:
        """`smart` always fits them; `auto` only if the sample shows that they would repay it."""
        from psi.engine import learning

        numbers = [self.query.base[vertex] + example.image for example in model.examples]
        features = np.asarray(self.prover.search.signatures.owner)[numbers]
        examples = examples_of(model)._replace(features=features)
        if self.is_frugal:
            if not self.would_repay(total_saving(model, learning.shown_saving(features, examples.costs))):
                return 0
        load_trees(model, learning.fit_model(examples, self.seed))
        model.is_in_use = True
        self.prover.statistics.models += 1
        model.salt = scramble(self.prover.search.steps + vertex + 1)
        return 0

    cdef bint would_repay(self, double saving) except -1:
        """Importing scikit-learn is paid for once the savings passed over add up to its price."""
        if saving < self.fitting_cost:
            return False
        self.foregone += saving - self.fitting_cost
        return "sklearn.tree" in sys.modules or self.foregone >= self.fitting_cost * <int>IMPORT_FACTOR
