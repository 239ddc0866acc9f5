"""A cheap estimate, without SciPy, of what the planner would save."""

from __future__ import annotations

from collections import Counter
from math import inf
from typing import NamedTuple

from fsm.sharing.cores import Core
from fsm.sharing.costs import Costs
from fsm.sharing.plans import Part, Setting
from fsm.sharing.routing import Router
from fsm.sharing.subpatterns import blocks_of, everything, members, outline_of, restrict
from psi.sharing.isomorphs import Isomorphs

SAMPLED_QUERIES = 16


class Forecast(NamedTuple):
    seconds: float  # of one thread, to count the queries with cycles one at a time
    shared_seconds: float  # to build the parts, and to count them from those


def forecast(setting: Setting, cores: list[Core]) -> Forecast:
    """From a sample of the queries, if only the whole cores and blocks that repeat were cached."""
    costs = Costs(setting)
    classes, holders, kinds = Isomorphs(costs.directed), Counter[int](), []
    for core in cores:
        setting.check_stop()
        outline = outline_of(core.pattern)
        pieces = {everything(outline), *blocks_of(outline, everything(outline))}
        kinds.append({p: classes.classify(restrict(core.pattern, members(p), costs.directed))[0] for p in pieces})
        holders.update(dict.fromkeys(kinds[-1].values(), len(core.queries)))

    def price(part: Part) -> float:
        fits = part.size_in_bytes < setting.cache_bytes
        return part.seconds / max(1, holders[classes.classify(part.pattern)[0]]) if fits else inf

    queries = [(core, own, place) for core, own in zip(cores, kinds, strict=True) for place in core.queries]
    sample, alone, shared = queries[:: 1 + len(queries) // SAMPLED_QUERIES], 0.0, 0.0
    for core, own, place in sample:
        setting.check_stop()
        router = Router(costs, *core.candidate(place, [piece for piece, kind in own.items() if holders[kind] > 1]))
        route = router.best_route(price, forced=False)
        alone += router.alone.seconds
        shared += route.seconds + sum(map(price, route.parts))
    scale = len(queries) / max(1, len(sample))
    return Forecast(alone * scale, shared * scale)
