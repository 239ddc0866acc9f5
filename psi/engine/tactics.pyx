"""How each strategy decides one vertex in one round: its method, its plan, and whether to learn them first."""

cimport cython
from libc.stdint cimport INT64_MAX

from psi.engine.plans cimport make_plan
from psi.engine.query cimport Domain
from psi.engine.rules cimport LOOKAHEAD
from psi.engine.search cimport LOOKING_AHEAD, OPTIMIST, PESSIMIST, SUPER_OPTIMIST, UNFINISHED
from psi.engine.training cimport Model
from psi.graph.bits cimport bit, scramble

cdef enum:
    SEARCHES_BEFORE_TRAINING = 64
    CHEAP_SEARCHES_PER_BUDGET = 8  # no plan can gain much on searches as cheap as that
    TRAINING_DIVISOR = 8           # `auto` spends at most this part of the work left on racing plans


@cython.final
cdef class Tactics:
    def __init__(self, Prover prover not None, settings):
        from psi.engine.settings import STRATEGIES

        self.prover, self.query = prover, prover.query
        self.strategy = STRATEGIES.index(settings.strategy)
        self.seed, self.first_budget = scramble(settings.seed % 2**64), settings.first_budget
        self.trainer = Trainer(prover, self.seed, self.strategy == AUTO, settings)
        self.realist = Realist(prover, self.strategy == AUTO)
        if self.strategy == RACE:
            self.race = Race(prover)

    cdef int begin(self, const Record* record, bint is_possible) except -1 nogil:
        """Turn to the record that the query has just loaded."""
        self.round, self.planned = record.round, 0
        self.first_step, self.first_search = self.prover.search.steps, self.prover.statistics.searches
        self.realist.begin(record.hash + scramble(record.order), record.layers == 3)
        if not is_possible:
            return 0
        self.prover.prepare()
        if self.prover.search.signatures is not None:
            self.prover.search.signatures.sign_query(&self.query.shape)
        if self.strategy == RACE:
            self.race.pessimist.prepare()
        return 0

    cdef void next_round(self) noexcept nogil:
        self.round += self.round < 255
        self.planned = 0

    cdef int turn_to(self, int vertex) except -1 nogil:
        """Get ready to decide some of an orbit's images. Training may settle a few."""
        cdef uint64_t variation = scramble(self.seed + self.round) if self.round > 1 else 0
        if self.realist.models[vertex] == NULL:
            self.consider_training(vertex)
        if self.realist.models[vertex] != NULL:
            self.trainer.finish(vertex, self.realist.models[vertex])
        if not self.planned & bit(vertex):
            make_plan(self.query, vertex, variation, &self.plans[vertex])
            self.planned |= bit(vertex)
        return 0

    cdef int consider_training(self, int vertex) except -1 nogil:
        """`smart` always trains. `auto` does once the searches so far show that much work is left on this orbit."""
        cdef const Domain* domain = self.query.domains[vertex]
        cdef int64_t searches = self.prover.statistics.searches - self.first_search, mean, left
        if self.strategy == SMART:
            return self.trainer.train(vertex, self.realist.new_model(vertex), 0, INT64_MAX)
        if self.strategy != AUTO or searches < SEARCHES_BEFORE_TRAINING:
            return 0
        mean = (self.prover.search.steps - self.first_step) // searches
        # Witnesses settle several images at once, so fewer searches are left than images.
        left = (self.prover.wanted[vertex] - domain.projected_valid) // self.query.share_count // 2
        if mean * <int>CHEAP_SEARCHES_PER_BUDGET >= self.first_budget and mean * left >= self.trainer.fitting_cost:
            self.trainer.train(vertex, self.realist.new_model(vertex), 2 * left, mean * left // <int>TRAINING_DIVISOR)
        return 0

    cdef Status decide(self, int vertex, uint32_t image) noexcept nogil:
        cdef const Model* model = self.realist.models[vertex]
        cdef int64_t budget = round_budget(self)
        cdef int lookahead = LOOKING_AHEAD if self.query.rules & LOOKAHEAD else 0
        cdef int method = lookahead if self.round & 1 else 0
        cdef Status status
        if model != NULL and self.strategy == SMART:
            if not self.round:
                return self.realist.decide_early(vertex, image, 0)
            return self.realist.decide_late(&self.plans[vertex], method, image, budget)
        if model != NULL:  # a sample holds few of the hardest vertices, so its plans take turns with the lookahead
            budget = max(budget, model.patience << min(self.round, 20))
            if not self.round or self.round % 4 == 3 or (self.round % 4 == 1 and not model.beta.empty()):
                return self.realist.decide_early(vertex, image, budget)
            if self.round % 4 == 1:
                method = model.methods[model.second_plan]
                return self.realist.decide_late(&model.plans[model.second_plan], method, image, budget)
            return self.realist.decide_late(&self.plans[vertex], lookahead, image, budget)
        if self.strategy == RACE:
            status = self.race.decide(&self.plans[vertex], method, image, budget)
        else:
            if self.strategy != AUTO:
                method |= OPTIMIST | SUPER_OPTIMIST if self.strategy == ONLY_OPTIMIST else PESSIMIST
            status = self.prover.attempt(&self.plans[vertex], method, image, budget)
        if status != UNFINISHED:
            self.prover.count_settled(3 if self.round else 1)
        return status
