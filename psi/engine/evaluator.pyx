"""The preemptive evaluator: settles a record's images, cheapest first, until its goal is met or its allowance is spent.

Work goes in *rounds*. A vertex that exceeds the round's budget is postponed; the next round filters again and returns
to it with a larger budget and another way of searching. Most postponed vertices never need an answer.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset
from libcpp.vector cimport vector

from psi.engine.filters cimport Filter
from psi.engine.goals cimport (
    BOUND, FREQUENT, GUESS, INFREQUENT, UNDECIDED, Goal, Precision, Verdict, ceiling, counted_orbits, images_wanted,
    involved_orbits, judge,
)
from psi.engine.prover cimport Prover
from psi.engine.query cimport Domain, Query
from psi.engine.records cimport Record, append_copy, bitsets_of, load_query, to_array
from psi.engine.rules cimport ALL_RULES, FILTER
from psi.engine.search cimport UNFINISHED
from psi.engine.shape cimport MAX_VERTICES, NO_VERTEX, degree
from psi.engine.signatures cimport Signatures
from psi.engine.tactics cimport AUTO, RACE, Tactics, round_budget
from psi.graph.bits cimport bit, lowest, set_bit
from psi.graph.layout cimport Layout

cdef enum:
    SHARE_DONE = -2
    NO_IMAGE = -1
    STEPS_PER_RECORD = 64  # what loading one costs
    GUESS_SAMPLE = 32      # a guess of "frequent" rests on this many valid images of each orbit, or up to twice as many
    GUESS_ROUNDS = 2
    CACHED_VERTICES = 1 << 19  # a larger graph does not fit the processor's caches


@cython.final
cdef class Evaluator:
    """One worker thread's engine."""

    cdef Query query
    cdef Filter filter
    cdef Prover prover
    cdef Tactics tactics
    cdef Goal goal
    cdef int64_t cursors[MAX_VERTICES]  # by orbit: the words before it hold nothing to try in this round
    cdef int64_t steps_at_filter        # prover.wasted_steps when the filter last ran
    cdef int64_t filter_cost

    def __init__(self, Layout graph not None, settings):
        self.query = Query(graph, ALL_RULES & ~settings.rules_off)
        self.filter = Filter(self.query)
        self.prover = Prover(self.query)
        self.tactics = Tactics(self.prover, settings)

    def use_signatures(self, Signatures signatures not None):
        self.prover.search.signatures = signatures
        if self.tactics.strategy == RACE:
            self.tactics.race.pessimist.signatures = signatures

    def take_statistics(self):
        """The counters since the last call."""
        statistics = <dict>self.prover.statistics
        memset(&self.prover.statistics, 0, sizeof(self.prover.statistics))
        return statistics

    def evaluate(self, const uint64_t[::1] batch, const uint8_t[::1] stop, int64_t threshold, Precision precision,
                 int64_t allowance, uint32_t share=0, uint32_t share_count=1):
        """Work through a batch for about `allowance` steps.

        Returns a batch of the frequent records, a batch of the unfinished ones, the number of words of the batch that
        were reached, and how many records were decided. A share of a record always comes back unfinished.
        """
        cdef vector[uint64_t] frequent, unfinished
        cdef int64_t at = 0, decided = 0, began = self.steps(), before
        cdef const Record* record
        cdef Verdict verdict
        if self.tactics.strategy != AUTO and self.prover.search.signatures is None:
            raise ValueError("this strategy needs signatures")
        self.filter.stop = self.prover.search.stop = &stop[0]
        if self.tactics.strategy == RACE:
            self.tactics.race.pessimist.stop = &stop[0]
        self.goal.threshold, self.goal.precision = threshold, BOUND if precision == GUESS else precision
        with nogil:
            while at < batch.shape[0] and not stop[0] and not self.must_return(began + allowance):
                record, before = <const Record*>&batch[at], self.steps()
                if precision == GUESS:
                    verdict = self.guess(record)
                else:
                    verdict = self.settle(record, before + allowance, share, share_count)
                if verdict == UNDECIDED or share_count > 1:
                    self.save(record, UNDECIDED, self.steps() - before, unfinished)
                else:
                    self.save(record, verdict, self.steps() - before, frequent)
                    decided += 1
                at += record.words
            self.prover.statistics.steps += self.steps() - began
        return to_array(frequent), to_array(unfinished), at, decided

    def merge(self, const uint64_t[::1] whole, const uint64_t[::1] part, int64_t steps, int64_t threshold,
              Precision precision):
        """Add what a share of a record found, in `steps`, to the record.

        Returns it in the first of two batches if it is frequent, in the second if it is unfinished, or in neither.
        """
        cdef const Record* record = <const Record*>&whole[0]
        cdef const Record* other = <const Record*>&part[0]
        cdef vector[uint64_t] frequent, unfinished
        load_query(record, self.query)
        cdef uint64_t* bits = self.query.bitsets.data()
        cdef const uint64_t* found = bitsets_of(other)
        cdef int64_t words = self.query.layer_words, i
        for i in range(words):
            bits[i] &= found[i]
            bits[words + i] |= found[words + i]
            if other.round >= record.round:  # a later round's postponed set replaces ours; the same round's adds to it
                bits[2 * words + i] = found[2 * words + i] | (bits[2 * words + i] if other.round == record.round else 0)
        self.query.recount()
        self.tactics.round = max(record.round, other.round)
        self.goal = Goal(threshold, precision, counted_orbits(self.query))
        cdef Verdict verdict = judge(self.query, &self.goal)
        if verdict == UNDECIDED:
            self.save(record, verdict, steps, unfinished)
        else:
            self.save(record, verdict, steps, frequent)
        return to_array(frequent), to_array(unfinished)

    cdef inline int64_t steps(self) noexcept nogil:
        cdef int64_t rival = self.tactics.race.pessimist.steps if self.tactics.strategy == RACE else 0
        return self.prover.search.steps + self.filter.steps + rival

    cdef inline bint must_return(self, int64_t limit) noexcept nogil:
        return self.steps() >= limit or self.prover.statistics.signature_requests

    cdef int save(self, const Record* record, Verdict verdict, int64_t steps, vector[uint64_t]& batch) except -1 nogil:
        if verdict == INFREQUENT:
            return 0
        cdef Record* copy = append_copy(
            batch, record, self.query.bitsets.data(), 1 if verdict == FREQUENT else 3, self.query.layer_words
        )
        copy.steps, copy.round = record.steps + steps, self.tactics.round
        copy.support = self.goal.threshold if self.goal.precision == BOUND else ceiling(self.query, &self.goal, False)
        copy.estimate = 0 if verdict == FREQUENT else self.estimate(copy.steps)
        return 0

    cdef int64_t estimate(self, int64_t spent) noexcept nogil:
        """The steps still needed, going by the images settled so far: ScaleMine's sample, with no work thrown away."""
        cdef uint64_t rest = involved_orbits(self.query, &self.goal)
        cdef int64_t most_support = ceiling(self.query, &self.goal, False), missing = 0, settled = 1, wanted
        cdef const Domain* domain
        while rest:
            domain = self.query.domains[lowest(rest)]
            rest &= rest - 1
            wanted = images_wanted(&self.goal, domain.alive_count, most_support)
            missing += max(wanted - domain.valid_count, <int64_t>0)
            settled += min(domain.valid_count, wanted)
        cdef double each = max(<double>spent / settled, round_budget(self.tactics) if self.tactics.round else 0.0)
        return <int64_t>min(missing * each, 1e18)

    cdef Verdict settle(self, const Record* record, int64_t limit, uint32_t share,
                        uint32_t share_count) except? UNDECIDED nogil:
        cdef Verdict verdict
        cdef int vertex
        cdef bint tried = False
        self.begin(record)
        # Every share sees the same record here, so they all agree on whether the round is over.
        if record.layers == 3 and judge(self.query, &self.goal) == UNDECIDED and self.neediest() == NO_VERTEX:
            self.next_round()
        self.query.share, self.query.share_count = share, share_count
        memset(self.cursors, 0, record.size * sizeof(int64_t))
        while True:
            verdict = judge(self.query, &self.goal)
            if verdict != UNDECIDED or self.filter.stop[0] or (tried and self.must_return(limit)):
                return verdict
            if self.prover.wasted_steps - self.steps_at_filter > self.filter_cost:
                self.run_filter()
                continue
            vertex = self.neediest()
            if vertex >= 0:
                self.sweep(vertex, limit)
                tried = True
            elif share_count > 1:
                return UNDECIDED
            else:
                self.next_round()

    cdef Verdict guess(self, const Record* record) except? UNDECIDED nogil:
        """Judge by the projection of one share. As images go by degree, that is a stratified sample."""
        cdef int vertex
        self.begin(record)
        while 2 * GUESS_SAMPLE * self.query.share_count <= self.goal.threshold:
            self.query.share_count *= 2
        self.query.share = self.query.share_count // 2
        self.query.project_share()
        self.filter_cost = INT64_MAX
        while not self.filter.stop[0]:
            vertex = self.neediest()
            if vertex >= 0:
                self.sweep(vertex, INT64_MAX)
            elif vertex == NO_VERTEX and self.tactics.round + 1 < GUESS_ROUNDS:
                self.next_round()
            else:  # what is still postponed is taken to be valid
                return FREQUENT if ceiling(self.query, &self.goal, True) >= self.goal.threshold else INFREQUENT
        return UNDECIDED

    cdef int begin(self, const Record* record) except -1 nogil:
        cdef bint possible = load_query(record, self.query)
        self.filter.steps += STEPS_PER_RECORD + self.query.layer_words // 8
        self.goal.counted = counted_orbits(self.query)
        self.query.share, self.query.share_count = 0, 1
        self.steps_at_filter = 0
        self.tactics.begin(record, possible)
        memset(self.cursors, 0, record.size * sizeof(int64_t))
        if not possible:
            self.refute_everything()
            return 0
        self.price_filter()
        # Every larger pattern inherits from the smallest ones, so those repay a full filter.
        if record.layers < 3 and record.edge_count <= 2:
            self.run_filter()
        return 0

    cdef void refute_everything(self) noexcept nogil:
        memset(self.query.bitsets.data(), 0, 8 * self.query.bitsets.size())
        self.query.recount()

    cdef void price_filter(self) noexcept nogil:
        """The filter runs once failed searches have cost as much as it would."""
        cdef uint64_t rest = self.query.representatives
        cdef const Domain* domain
        self.filter_cost = 0
        while rest:
            domain = self.query.domains[lowest(rest)]
            self.filter_cost += (domain.alive_count - domain.valid_count) * degree(&self.query.shape, lowest(rest))
            rest &= rest - 1
        self.filter_cost = 2 * self.filter_cost + self.prover.wasted_steps
        self.steps_at_filter = self.prover.wasted_steps

    cdef void run_filter(self) noexcept nogil:
        if self.query.rules & FILTER and not self.filter.refine(
            self.query.representatives, self.goal.counted, self.goal.threshold
        ) and ceiling(self.query, &self.goal, False) >= self.goal.threshold:
            self.refute_everything()  # some orbit is empty
        self.price_filter()

    cdef void next_round(self) noexcept nogil:
        self.tactics.next_round()
        memset(self.cursors, 0, sizeof(self.cursors))
        memset(self.query.bitsets.data() + 2 * self.query.layer_words, 0, 8 * self.query.layer_words)

    cdef int neediest(self) noexcept nogil:
        """The orbit to work on; NO_VERTEX if this round has nothing more of use; SHARE_DONE if this share has not."""
        cdef int64_t most_support = ceiling(self.query, &self.goal, True), rank, best_rank = INT64_MAX, wanted
        cdef uint64_t rest = involved_orbits(self.query, &self.goal), short_of_threshold = 0, short_of_wanted = 0
        cdef int vertex, best = NO_VERTEX
        cdef const Domain* domain
        while rest:
            vertex = lowest(rest)
            rest &= rest - 1
            domain = self.query.domains[vertex]
            self.prover.wanted[vertex] = wanted = images_wanted(&self.goal, domain.projected_alive, most_support)
            if domain.projected_valid < wanted:
                short_of_wanted |= bit(vertex)
            if domain.projected_valid < self.goal.threshold:
                short_of_threshold |= bit(vertex) & self.goal.counted
        if most_support < self.goal.threshold or not short_of_wanted:
            return SHARE_DONE
        # First the smallest domain, which is the likeliest to miss the threshold. Past the threshold, all orbits rise
        # together, so that none is counted beyond the least.
        rest = short_of_threshold or short_of_wanted
        while rest:
            vertex = lowest(rest)
            rest &= rest - 1
            domain = self.query.domains[vertex]
            rank = domain.projected_alive if short_of_threshold else domain.projected_valid
            if rank < best_rank and self.next_image(vertex) != NO_IMAGE:
                best, best_rank = vertex, rank
        return best

    cdef inline int64_t next_image(self, int vertex) noexcept nogil:
        """The first image of this share that is undecided and not postponed."""
        cdef const Domain* domain = self.query.domains[vertex]
        cdef uint64_t untried
        cdef int64_t word = self.cursors[vertex], image
        while word < domain.words:
            untried = domain.alive[word] & ~domain.valid[word] & ~domain.postponed[word]
            while untried:
                image = 64 * word + lowest(untried)
                if image & (self.query.share_count - 1) == self.query.share:
                    self.cursors[vertex] = word
                    return image
                untried &= untried - 1
            word += 1
        self.cursors[vertex] = word
        return NO_IMAGE

    cdef int sweep(self, int vertex, int64_t limit) except -1 nogil:
        """Try a few of the orbit's images: at least one, unless training settles some."""
        cdef Domain* domain = self.query.domains[vertex]
        cdef int64_t image, enough = domain.projected_valid + 32 * self.query.share_count + domain.projected_valid // 32
        cdef int64_t floor = self.goal.threshold if self.goal.counted & bit(vertex) else 0
        cdef int64_t warm_word = -1
        self.tactics.turn_to(vertex)
        enough = min(enough, self.prover.wanted[vertex])
        while True:
            image = self.next_image(vertex)
            if image == NO_IMAGE:
                return 0
            if image >> 6 != warm_word and self.query.graph.vertex_count > CACHED_VERTICES:
                warm_word = image >> 6
                self.prover.warm_up(vertex, warm_word)
            if self.tactics.decide(vertex, image) == UNFINISHED:
                if self.filter.stop[0]:
                    return 0
                set_bit(domain.postponed, image)
                self.prover.statistics.postponed += 1
            if (domain.projected_valid >= enough or domain.projected_alive < floor or self.must_return(limit)
                    or self.prover.wasted_steps - self.steps_at_filter > self.filter_cost or self.filter.stop[0]):
                return 0
