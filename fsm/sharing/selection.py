"""Choose the parts that a group of queries will cache, and each query's route through them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from fsm.sharing.costs import Costs
from fsm.sharing.plans import Cluster, Part, Route, Setting
from fsm.sharing.routing import Router
from fsm.sharing.subpatterns import Subpattern, members, restrict
from psi.sharing.isomorphs import Isomorphs


class Candidate(NamedTuple):
    query: Subpattern
    pieces: list[int]  # the sets of its vertices that might be cached


class Selection:
    """Routes are chosen in rounds. Each prices a part by how many queries took it in the round before."""

    def __init__(self, setting: Setting, candidates: Mapping[int, Candidate]) -> None:
        self._setting, costs = setting, Costs(setting)
        self._routers: dict[int, Router] = {}
        classes, kinds = Isomorphs(costs.directed), {}
        for place, (query, pieces) in candidates.items():
            setting.check_stop()
            kinds[place] = {p: classes.classify(restrict(query, members(p), costs.directed))[0] for p in pieces}
        holders = Counter(kind for own in kinds.values() for kind in set(own.values()))
        for place, own in kinds.items():
            setting.check_stop()
            if common := [piece for piece, kind in own.items() if holders[kind] > 1]:
                self._routers[place] = Router(costs, candidates[place].query, common)
        self._users: Counter[Part] = Counter()
        for router in self._routers.values():
            setting.check_stop()
            self._users.update(router.first_parts())
        self._refused: set[Part] = set()

    def choose(self) -> Cluster:
        routes: dict[int, Route] = {}
        unsettled = list(self._routers)
        while unsettled:
            for place in unsettled:
                self._setting.check_stop()
                routes[place] = self._routers[place].best_route(self._price, self._setting.forced)
            self._users = Counter(part for route in routes.values() for part in route.parts)
            self._refused |= self._find_unworthy(routes)
            unsettled = [place for place, route in routes.items() if self._refused.intersection(route.parts)]
        return Cluster({place: route for place, route in routes.items() if route.steps})

    def _price(self, part: Part) -> float:
        is_available = part not in self._refused and part.size_in_bytes < self._setting.cache_bytes
        return part.seconds / max(2, self._users[part]) if is_available else float("inf")

    def _find_unworthy(self, routes: Mapping[int, Route]) -> set[Part]:
        """The parts with one user, or that do not repay their building, or that better ones leave no room for."""
        gains = {part: -part.seconds for part in self._users}
        for place, route in routes.items():
            for part in route.parts:
                gains[part] += (self._routers[place].alone.seconds - route.seconds) / len(route.parts)
        unworthy, room, forced = set(), float(self._setting.cache_bytes), self._setting.forced
        for part in sorted(gains, key=lambda part: -gains[part] / (1 + part.size_in_bytes)):
            if self._users[part] < 2 or part.size_in_bytes >= room or (gains[part] <= 0 and not forced):
                unworthy.add(part)
            else:
                room -= part.size_in_bytes
        return unworthy
