"""Plan a batch: cluster the queries, decompose them, and choose what each cluster caches."""

from __future__ import annotations

from functools import cache

from fsm.sharing.clustering import cluster
from fsm.sharing.cores import Core
from fsm.sharing.decomposition import cyclic_pieces
from fsm.sharing.plans import Cluster, Setting
from fsm.sharing.selection import Candidate, Selection
from fsm.sharing.subpatterns import Outline, outline_of
from fsm.sharing.widths import Widths
from psi.sharing.overlap import Profile


def plan_batch(setting: Setting, cores: list[Core]) -> list[Cluster]:
    """The clusters that cache something, in the order of their first queries."""
    widths_of = cache(Widths)

    @cache
    def pieces_of(outline: Outline) -> list[int]:
        return cyclic_pieces(widths_of(outline))

    def profile(core: Core) -> Profile:
        setting.check_stop()
        return Profile(core.pattern, setting.graph.directed, widths_of(outline_of(core.pattern)))

    cores, clusters = sorted(cores, key=lambda core: sorted(set(core.pattern.labels))), []
    # Rules on one core are common, and comparing would import SciPy.
    for group in cluster(list(map(profile, cores)), setting.check_stop) if len(cores) > 1 else [[0]]:
        if sum(len(cores[place].queries) for place in group) > 1:
            candidates: dict[int, Candidate] = {}
            for core in (cores[place] for place in group):
                setting.check_stop()
                pieces = pieces_of(outline_of(core.pattern))
                candidates |= {place: core.candidate(place, pieces) for place in core.queries}
            clusters.append(Selection(setting, candidates).choose())
    return sorted((chosen for chosen in clusters if chosen.routes), key=lambda chosen: min(chosen.routes))
