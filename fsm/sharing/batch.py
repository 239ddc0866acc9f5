"""Count a batch of queries: each isomorphism class once, and through the planner where that pays."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

from fsm.matching.answers import MatchAnswer
from fsm.matching.counting import count_embeddings, factorise
from fsm.matching.request import MatchOptions, PinnedQuery
from fsm.running.pool import Pool
from fsm.sharing.explanation import Explanation
from fsm.sharing.options import ShareOptions
from fsm.sharing.switching import SwitchingWalker
from psi.graph.layout import MAX_VERTEX_LABELS
from psi.sharing.isomorphs import Isomorphs


def count_batch(
    pool: Pool, queries: Sequence[PinnedQuery | None], options: MatchOptions, sharing: ShareOptions
) -> Iterator[MatchAnswer]:
    """The answers of `count_embeddings`."""
    explanation = Explanation(pool.graph, sharing.explain)
    if sharing.share == "never":
        explanation.say("one at a time: sharing is switched off")
        yield from count_embeddings(pool, queries, options)
        return
    originals = find_originals(pool, queries)
    distinct = [query if originals[number] == number else None for number, query in enumerate(queries)]
    if sharing.explain:
        explanation.introduce(originals, [factorise(pool.graph, q, options)[1] if q else [] for q in distinct])

    def make_walker(parts: list[PinnedQuery]) -> SwitchingWalker:
        return SwitchingWalker(pool, parts, options, sharing, explanation)

    answers: list[MatchAnswer] = []
    for answer in count_embeddings(pool, distinct, options, make_walker):
        answers.append(answer)
        original = originals[answer.query]
        yield answer if original == answer.query else replace(answers[original], query=answer.query)
    explanation.conclude(pool.statistics)


def find_originals(pool: Pool, queries: Sequence[PinnedQuery | None]) -> list[int]:
    """For each query, the first that is isomorphic to it, pins and all."""
    classes, originals = Isomorphs(pool.graph.directed), list(range(len(queries)))
    firsts: dict[object, int] = {}
    for number, query in enumerate(queries):
        if query and not pool.control.stop_reason:
            labels = list(query.labels)
            for place, (vertex, _) in enumerate(query.pins, 1):
                labels[vertex] += place * (MAX_VERTEX_LABELS + 1)
            kind, _ = classes.classify((labels, query.edges))
            originals[number] = firsts.setdefault((kind, *(image for _, image in query.pins)), number)
    return originals
