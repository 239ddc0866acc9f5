"""How each strategy decides one vertex in one round: its method, its plan, and whether to learn them first."""

cimport cython
from libc.stdint cimport INT64_MAX

from psi.engine.domains cimport Domain
from psi.engine.plans cimport make_plan
from psi.engine.query cimport LOOKAHEAD
from psi.engine.rounds cimport alternating_schedule
from psi.engine.search cimport FOUND, LOOKING_AHEAD, OPTIMIST, PESSIMIST, SUPER_OPTIMIST, UNFINISHED
from psi.graph.bits cimport bit, scramble

cdef enum:
    SEARCHES_BEFORE_TRAINING = 64
    CHEAP_SEARCHES_PER_BUDGET = 8  # no plan can gain much on searches as cheap as that
    TRAINING_DIVISOR = 8           # `auto` spends at most this part of the work left on racing plans


cdef enum PlanPolicy:
    PREDICTED_PLAN
    RUNNER_UP_PLAN  # the best where the usual one exceeded its budget in training
    FRESH_PLAN      # the round's own, with the lookahead


cdef inline PlanPolicy learned_schedule(int round, bint has_forest) noexcept nogil:
    """A sample holds few of the hardest vertices, so after the first round its plans take turns with fresh ones."""
    cdef PlanPolicy second = PREDICTED_PLAN if has_forest else RUNNER_UP_PLAN
    cdef PlanPolicy[4] cycle = [second, FRESH_PLAN, PREDICTED_PLAN, FRESH_PLAN]
    return cycle[(round - 1) % 4] if round else PREDICTED_PLAN


@cython.final
cdef class Strategy:
    def __init__(self, Prover prover not None, settings):
        from psi.engine.settings import STRATEGIES

        self.prover, self.query = prover, prover.query
        self.name = STRATEGIES.index(settings.strategy)
        self.seed, self.first_budget = scramble(settings.seed % 2**64), settings.first_budget
        self.trainer = Trainer(prover, self.seed, self.name == AUTO, settings)
        self.realist = Realist(prover, self.name == AUTO)
        if self.name == RACE:
            self.race = Race(prover)

    cdef void use_signatures(self, Signatures signatures) noexcept:
        self.prover.search.signatures = signatures
        if self.name == RACE:
            self.race.pessimist.signatures = signatures

    cdef int begin(self, const Record* record, const volatile uint8_t* stop) except -1 nogil:
        """Turn to the record that the query has just loaded."""
        self.first_step, self.first_search = self.prover.search.steps, self.prover.statistics.searches
        self.realist.begin(record.hash + scramble(record.order), record.layers == 3)
        self.prover.search.stop = stop
        self.prover.prepare()
        if self.prover.search.signatures is not None:
            self.prover.search.signatures.sign_query(&self.query.shape, self.query.groups)
        elif self.name != AUTO:
            raise ValueError("this strategy needs signatures")
        if self.name == RACE:
            self.race.pessimist.stop = stop
            self.race.pessimist.prepare()
        return 0

    cdef void begin_round(self, int round) noexcept nogil:
        self.round, self.planned = round, 0
        self.restart = alternating_schedule(round, self.first_budget, self.seed, self.query.rules)

    cdef int64_t steps(self) noexcept nogil:
        return self.prover.search.steps + (self.race.pessimist.steps if self.name == RACE else 0)

    cdef int turn_to(self, int vertex) except -1 nogil:
        """Get ready to decide some of an orbit's images. Training may settle a few."""
        if self.realist.models[vertex] == NULL:
            self.consider_training(vertex)
        if self.realist.models[vertex] != NULL:
            self.trainer.finish(vertex, self.realist.models[vertex])
        if not self.planned & bit(vertex):
            make_plan(self.query, vertex, self.restart.plan_seed, &self.plans[vertex])
            self.planned |= bit(vertex)
            self.prover.plan_dives(&self.plans[vertex])
        return 0

    cdef int consider_training(self, int vertex) except -1 nogil:
        """`smart` always trains. `auto` does once the searches so far show that much work is left on this orbit."""
        cdef const Domain* domain = self.query.domains[vertex]
        cdef int64_t searches = self.prover.statistics.searches - self.first_search, mean, left
        if self.name == SMART:
            return self.trainer.train(vertex, self.realist.new_model(vertex), 0, INT64_MAX)
        if self.name != AUTO or searches < SEARCHES_BEFORE_TRAINING:
            return 0
        mean = (self.prover.search.steps - self.first_step) // searches
        # Witnesses settle several images at once, so fewer searches are left than images.
        left = (self.prover.wanted[vertex] - domain.projected_valid) // self.query.share_count // 2
        if mean * <int>CHEAP_SEARCHES_PER_BUDGET >= self.first_budget and mean * left >= self.trainer.fitting_cost:
            self.trainer.train(vertex, self.realist.new_model(vertex), 2 * left, mean * left // <int>TRAINING_DIVISOR)
        return 0

    cdef Status decide(self, int vertex, uint32_t image) except? UNFINISHED nogil:
        cdef int method = self.restart.method
        cdef Status status
        if self.name == AUTO and not self.round and self.prover.dive(vertex, image):
            return FOUND
        if self.realist.models[vertex] != NULL:
            return self.decide_by_model(self.realist.models[vertex], vertex, image)
        if self.name == RACE:
            status = self.race.decide(&self.plans[vertex], method, image, self.restart.budget)
        else:
            if self.name != AUTO:
                method |= OPTIMIST | SUPER_OPTIMIST if self.name == ONLY_OPTIMIST else PESSIMIST
            status = self.prover.attempt(&self.plans[vertex], method, image, self.restart.budget)
        if status != UNFINISHED:
            self.prover.count_settled(3 if self.round else 1)
        return status

    cdef Status decide_by_model(self, const Model* model, int vertex, uint32_t image) except? UNFINISHED nogil:
        if self.name == SMART and not self.round:
            return self.realist.decide_early(vertex, image, 0)
        if self.name == SMART:
            return self.realist.decide_late(&self.plans[vertex], self.restart.method, image, self.restart.budget)
        cdef int64_t budget = max(self.restart.budget, model.patience << min(self.round, 20))
        cdef PlanPolicy policy = learned_schedule(self.round, not model.beta.empty())
        if policy == PREDICTED_PLAN:
            return self.realist.decide_early(vertex, image, budget)
        if policy == RUNNER_UP_PLAN:
            return self.realist.decide_late(
                &model.plans[model.second_plan], model.methods[model.second_plan], image, budget
            )
        return self.realist.decide_late(
            &self.plans[vertex], LOOKING_AHEAD if self.query.rules & LOOKAHEAD else 0, image, budget
        )
