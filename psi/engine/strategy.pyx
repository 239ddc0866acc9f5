"""How each strategy decides one vertex in one round: its method, plan and budget, and whether to learn them first."""

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memset

from psi.engine.domains cimport Domain
from psi.engine.plans cimport make_plan
from psi.engine.prover cimport Statistics
from psi.engine.query cimport PATIENCE
from psi.engine.race cimport race
from psi.engine.rounds cimport alternating_schedule
from psi.engine.search cimport FOUND, OPTIMIST, PESSIMIST, RAISED, SUPER_OPTIMIST, UNFINISHED
from psi.engine.shape cimport NO_VERTEX
from psi.engine.training cimport CUT_OFF_FACTOR, Example, Model
from psi.graph.bits cimport bit, scramble

cdef enum:
    SEARCHES_BEFORE_TRAINING = 64
    CHEAP_SEARCHES_PER_BUDGET = 8  # no plan can gain much on searches as cheap as that
    TRAINING_DIVISOR = 64          # `auto` spends at most this part of the work left on racing plans,
    SMART_TRAINING_DIVISOR = 4     # and `smart` this
    UNPREDICTED_STEPS = 32         # so cheap a search leaves nothing to predict
    EXAMPLES_PER_SPACING = 16      # after so many examples, one more search passes between two of them
    LAST_EXAMPLE_BUDGET = 1 << 10  # a harder image waits for a later round


cdef inline int64_t patient_budget(int64_t budget, int round) noexcept nogil:
    """When every image needs a verdict, postponing one spares nothing, and each restart throws its work away.

    So the lookahead, whose costs have the shorter tail, gets far more steps. The other rounds follow at a distance.
    """
    cdef int[5] doublings = [0, 4, 0, 8, 4]
    return min(budget, <int64_t>1 << 52) << doublings[round if round < 5 else 4 - round % 2]


cdef inline int64_t searching_steps(const Statistics* statistics) noexcept nogil:
    """With those still to come, for the searches that were cut off."""
    return statistics.finding_steps + statistics.refuting_steps + CUT_OFF_FACTOR * statistics.cut_off_steps


@cython.final
cdef class Strategy:
    def __init__(self, Prover prover not None, settings):
        from psi.engine.settings import FIRST_EXAMPLES, STRATEGIES

        self.prover, self.query = prover, prover.query
        self.name = STRATEGIES.index(settings.strategy)
        self.seed, self.first_budget = scramble(settings.seed % 2**64), settings.first_budget
        self.own_model_candidates, self.first_examples = settings.own_model_candidates, FIRST_EXAMPLES
        self.oracle_plans = settings.oracle_plans
        self.trainer = Trainer(prover, self.seed, self.name == AUTO, settings)
        self.realist = Realist(prover)
        if self.name == RACE:
            self.rival = Search(prover.query)
            self.rival.induced = prover.search.induced
            self.rival.refutes = prover.search.refutes = False  # they share the domains, so neither may write to them

    cdef void use_signatures(self, Signatures signatures) noexcept:
        self.prover.search.signatures = signatures
        if self.name == RACE:
            self.rival.signatures = signatures

    cdef int begin(self, const Record* record, const volatile uint8_t* stop) except -1 nogil:
        """Turn to the record that the query has just loaded."""
        self.first_step = searching_steps(&self.prover.statistics)
        self.first_search = self.prover.statistics.searches
        self.realist.begin(record)
        self.prover.search.stop = stop
        self.prover.prepare()
        if self.prover.search.signatures is not None:
            self.prover.search.signatures.sign_query(&self.query.shape, self.query.groups)
        elif self.name != AUTO or self.oracle_plans:
            raise ValueError("this strategy needs signatures")
        if self.name == RACE:
            self.rival.stop = stop
            self.rival.prepare()
        return 0

    cdef void begin_round(self, int round) noexcept nogil:
        self.round, self.planned, self.diving, self.shared_pivot = round, 0, 0, NO_VERTEX
        self.restart = alternating_schedule(round, self.first_budget, self.seed, self.query.rules)

    cdef int64_t steps(self) noexcept nogil:
        return self.prover.search.steps + (self.rival.steps if self.name == RACE else 0)

    cdef int turn_to(self, int vertex, bint needs_every_verdict) except -1 nogil:
        """Get ready to decide some of an orbit's images. Training may settle a few."""
        self.budget = self.restart.budget
        if needs_every_verdict and self.query.rules & PATIENCE:
            self.budget = patient_budget(self.budget, self.round)
        if self.realist.models[vertex] == NULL and not self.round:
            self.consider_training(vertex)
        if self.realist.models[vertex] != NULL:
            self.trainer.finish(vertex, self.realist.models[vertex])
        if not self.planned & bit(vertex):
            make_plan(self.query, vertex, self.restart.plan_seed, &self.plans[vertex])
            self.planned |= bit(vertex)
            if self.name in (AUTO, SMART) and not self.round and self.prover.plan_dives(&self.plans[vertex]):
                self.diving |= bit(vertex)
        return 0

    cdef int consider_training(self, int vertex) except -1 nogil:
        """An orbit gets its own model once the searches so far show many more to come, or for `auto`, much work."""
        cdef const Domain* domain = self.query.domains[vertex]
        cdef int64_t searches = self.prover.statistics.searches - self.first_search
        if searches < SEARCHES_BEFORE_TRAINING:
            return 0
        cdef int64_t left = (self.prover.wanted[vertex] - domain.projected_valid) // self.query.share_count
        cdef int64_t mean = (searching_steps(&self.prover.statistics) - self.first_step) // searches
        cdef int64_t work = mean * left // 2  # an embedding settles several images at once
        cdef bint is_dear = mean * <int>CHEAP_SEARCHES_PER_BUDGET >= self.first_budget
        if self.name == SMART and left >= self.own_model_candidates:
            self.trainer.train(vertex, self.realist.new_model(vertex), left, work // <int>SMART_TRAINING_DIVISOR)
        elif self.name == AUTO and is_dear and work >= self.trainer.fitting_cost:
            self.trainer.train(vertex, self.realist.new_model(vertex), left, work // <int>TRAINING_DIVISOR)
        return 0

    cdef Status decide(self, int vertex, uint32_t image) except RAISED nogil:
        cdef Model* model = self.realist.models[vertex]
        cdef const Plan* plan = &self.plans[vertex]
        cdef int method = self.restart.method
        cdef Status status
        cdef bint has_plans = model != NULL and model.is_in_use
        if self.diving & bit(vertex) and self.name == AUTO and not (has_plans or self.oracle_plans):
            status = self.prover.dive(vertex, image, self.budget)
            self.prover.statistics.settled_at_stage_1 += status != UNFINISHED
            return status
        if self.diving & bit(vertex):
            status = self.prover.dive(vertex, image, min(self.budget, <int64_t>UNPREDICTED_STEPS))
            if status != UNFINISHED:
                return status
        if self.oracle_plans or self.name == SMART and (model == NULL or model.alpha.empty()):
            model = &self.realist.shared
            if self.wants_example(vertex):
                return self.make_example(vertex, image)
        if self.name == SMART and not model.alpha.empty():
            if self.round:
                return self.realist.decide_late(model, plan, method, image, self.budget)
            return self.realist.decide_early(model, image, self.budget // 2)
        if self.name == RACE:
            status = race(self.prover, self.rival, plan, method, image, self.budget)
        # A sample holds few of the hardest vertices, so its plans get only the first two turns of plain search.
        elif self.name == AUTO and has_plans and self.round in (0, 2):
            status = self.realist.decide_frugally(model, image, self.budget)
        else:
            if self.name == ONLY_OPTIMIST or self.name == ONLY_PESSIMIST:
                method |= OPTIMIST | SUPER_OPTIMIST if self.name == ONLY_OPTIMIST else PESSIMIST
            status = self.prover.attempt(plan, method, image, self.budget)
        if status != UNFINISHED:
            self.prover.count_settled(3 if self.round else 1)
        return status

    cdef bint wants_example(self, int vertex) noexcept nogil:
        """Turn the run's model to the orbit, and say whether its next image should be an example. They grow rarer."""
        if self.shared_pivot != vertex:
            self.shared_pivot = vertex
            self.trainer.sample_plans(vertex, &self.realist.shared, self.oracle_plans or 2)
        self.example_due -= 1
        return self.oracle_plans or not self.round and self.example_due < 0

    cdef Status make_example(self, int vertex, uint32_t image) except RAISED nogil:
        cdef Example example
        memset(&example, 0, sizeof(Example))
        example.image = image
        self.realist.describe(vertex, image, example.features)
        cdef int64_t last_budget = INT64_MAX >> 8 if self.oracle_plans else LAST_EXAMPLE_BUDGET
        cdef Status status = self.trainer.race_plans(&self.realist.shared, &example, last_budget)
        if status != UNFINISHED:
            self.realist.note_verdict(vertex, status == FOUND)
            self.examples += 1
            self.prover.statistics.model_requests += self.examples == self.first_examples and not self.oracle_plans
        self.example_due = self.examples // <int>EXAMPLES_PER_SPACING
        return status
