"""The join optimiser: choose, for one query, which parts to join and which vertices to intersect for."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from fsm.sharing.costs import Costs
from fsm.sharing.plans import Part, Route, Step
from fsm.sharing.subpatterns import Subpattern, around, is_connected, members, outline_of, set_of

MOST_PIECES = 8  # that one query considers

Price = Callable[[Part], float]  # a query's share of the seconds to build a part; infinite if it is not to be had


class Router:
    """Routes for one query, from pieces of it that other queries have too."""

    def __init__(self, costs: Costs, query: Subpattern, pieces: list[int]) -> None:
        self.alone = Route((), costs.seconds(query))
        self._costs, self._query, self._outline = costs, query, outline_of(query)
        self._pieces = sorted(pieces, key=int.bit_count, reverse=True)[:MOST_PIECES]
        self._routes: dict[tuple[Step, ...], Route] = {}
        self._continuations: dict[int, list[tuple[Step, ...]]] = {}

    def first_parts(self) -> list[Part]:
        return Route(tuple(steps[0] for steps in self._joins_after(0)), 0).parts

    def best_route(self, price: Price, forced: bool) -> Route:
        """Add the best join for as long as it beats intersecting. A `forced` route begins with a part if it can."""

        def total(route: Route) -> float:
            return route.seconds + sum(map(price, route.parts))

        route, assigned = self.alone, 0
        while True:
            affordable = (s for s in self._joins_after(assigned) if s[-1].part and price(s[-1].part) < float("inf"))
            longer = min((self._route(route.steps + steps) for steps in affordable), key=total, default=None)
            if not longer or (total(longer) >= total(route) and (route.steps or not forced)):
                return route
            route = longer
            assigned = set_of({v for step in route.steps for v in step.vertices})

    def _route(self, steps: tuple[Step, ...]) -> Route:
        if steps not in self._routes:
            self._routes[steps] = Route(steps, self._costs.seconds(self._query, steps))
        return self._routes[steps]

    def _joins_after(self, assigned: int) -> list[tuple[Step, ...]]:
        if assigned not in self._continuations:
            self._continuations[assigned] = list(self._find_joins(assigned))
        return self._continuations[assigned]

    def _find_joins(self, assigned: int) -> Iterator[tuple[Step, ...]]:
        """Each piece that can be joined next, after the path that leads to it if it has no assigned vertex."""
        for piece in self._pieces:
            path = self._path(assigned, piece) if assigned else ()
            before = assigned | set_of(path)
            key, fresh = piece & before, piece & ~before
            # A trie is estimated by a connected search, key first, and vouches only for the edges within its part.
            is_joinable = not key or is_connected(self._outline, key)
            if fresh and is_joinable and not around(self._outline, fresh) & before & ~key:
                join = self._costs.join_step(self._query, piece, key)
                yield (Step(None, path), join) if path else (join,)

    def _path(self, assigned: int, piece: int) -> tuple[int, ...]:
        """A shortest path from just outside the assigned vertices to the first vertex of the piece."""
        rings, reached = [], assigned
        while not reached & piece:
            rings.append(around(self._outline, reached))
            reached |= rings[-1]
        path: list[int] = []
        for ring in reversed(rings):
            path.insert(0, members(ring & (self._outline[path[0]] if path else piece))[0])
        return tuple(path)
