"""The surprising ways in which a motif's copies go on: a further edge, an ear, a bridge to a triangle, or a leaf."""

from __future__ import annotations

from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fsm.discovery.candidates import Motif, read_walk
from fsm.discovery.statistics import excess_of_shares
from fsm.discovery.survey import SCOUTS, open_census, visit
from fsm.running.worker import Worker
from psi.discovery.census import WALK_FIELDS

STEPS_PER_COPY = 1500  # for each sort of ear
LEAST_SURPRISE = 5.0  # a log likelihood ratio
LEAST_ODDS = 2.5  # times those by chance
COMMONEST_LEAF = 0.75  # one that more of its kind have says nothing
FEW_NEIGHBOURS = 4
PEERS = 12  # a control is one of about so many vertices, or more
MOST_EARS = 12
NEARLY_ALL = 0.75  # of a motif's surprising copies: an ear of so many completes it
SOME = 0.25  # and ears of so many show that it is a part
LEAST_PURITY = 0.2


class Ear(NamedTuple):
    walk: NDArray[np.int32]
    share: float  # of the copies that have it other than by chance

    @property
    def is_leaf(self) -> bool:
        return bool(self.walk[WALK_FIELDS["end"]] < 0)


class Ears(NamedTuple):
    ears: list[Ear]  # the most surprising first
    loose_ends: float  # for each copy, the further surprising cycles through it, whether or not they are its own
    steps: int

    def to_follow(self, purity: float) -> list[Ear]:
        """With their shares of the surprising copies, which are `purity` of all. A leaf must be on nearly all."""
        ears = (ear._replace(share=ear.share / max(purity, LEAST_PURITY)) for ear in self.ears)
        return [ear for ear in ears if not ear.is_leaf or ear.share >= NEARLY_ALL]

    def leave_whole(self, purity: float) -> bool:
        has_leaf = any(ear.is_leaf for ear in self.to_follow(purity))
        return self.loose_ends < SOME * max(purity, LEAST_PURITY) and not has_leaf


def find_ears(
    worker: Worker, motif: Motif, sample: NDArray[np.uint32], used: NDArray[np.uint32], room: int, stop: bytearray
) -> Ears:
    """Vertices go by rank; `used` holds those of all copies.

    An ear is set against the same vertices in the rewired graphs. Those keep each vertex's star, so what hangs from one
    vertex is also set against controls: vertices of its label and degree that are in no copy.
    """
    census = open_census(worker, stop)

    def count(copies: NDArray[np.uint32]) -> None:
        census.count_ears(copies, motif.colours, max(room, 2), STEPS_PER_COPY)

    count(sample)
    walks, hits = census.settle()
    matched, unmatched = _controls(worker, motif, sample, used)
    for controls in matched:
        count(controls)
    in_controls = census.recount() / SCOUTS
    census.count_ears(unmatched.reshape(-1, len(motif.labels)), motif.colours, 0, STEPS_PER_COPY)
    in_controls = np.maximum(in_controls, census.recount() / SCOUTS)
    for number in range(1, SCOUTS + 1):
        visit(census, worker, number)
        count(sample)
    rewired = census.recount() / SCOUTS
    starts, ends = walks[:, WALK_FIELDS["start"]], walks[:, WALK_FIELDS["end"]]
    is_leaf, hangs = ends < 0, (starts == ends) | (ends == len(motif.labels))
    base = np.where(is_leaf, in_controls, np.where(hangs, np.maximum(in_controls, rewired), rewired))
    base[is_leaf & (base > COMMONEST_LEAF * len(sample))] = len(sample)

    def surprising(base: NDArray[np.float64]) -> list[Ear]:
        trials = len(sample)
        surprise = excess_of_shares(hits, base, trials, SCOUTS).round(6)
        surprise *= hits * (trials - base) >= LEAST_ODDS * base * (trials - hits)
        places = np.argsort(-surprise, kind="stable")[: np.count_nonzero(surprise >= LEAST_SURPRISE)]
        new = islice((place for place in places if _matters(worker, motif, walks[place], sample, room)), MOST_EARS)
        return [Ear(walks[place].copy(), float((hits[place] - base[place]) / (trials - base[place]))) for place in new]

    loose_ends = sum(ear.share for ear in surprising(np.where(is_leaf, len(sample), rewired)))
    return Ears(surprising(base), loose_ends, census.steps + 2 * worker.layout.vertex_count)


def _matters(worker: Worker, motif: Motif, walk: NDArray[np.int32], sample: NDArray[np.uint32], room: int) -> bool:
    """An edge that the motif has does not. Nor does a leaf that is nearly always one of many.

    A long ear that has no room matters only as a sign that the motif is cut from something that repeats itself.
    """
    start, end, labels, channels = read_walk(walk)
    if len(channels) - 1 > max(room, 1):
        return motif.with_ear(walk).kinds == motif.kinds
    if end >= 0:
        return len(channels) > 1 or not motif.has_edge(start, end, channels[0])
    arrays, has_label = worker.arrays, np.zeros(len(worker.arrays["first_arc"]), bool)
    has_label[_ranks_with(worker, labels[1])] = True
    single = 0
    for copy in sample.tolist():
        arcs = slice(*arrays["first_arc"][copy[start] : copy[start] + 2])
        neighbours = arrays["neighbours 0"][arcs][arrays["channels 0"][arcs] == channels[0]]
        single += len(set(neighbours[has_label[neighbours]][: len(copy) + 2].tolist()).difference(copy)) == 1
    return single >= (1 - COMMONEST_LEAF) * len(sample)


def _ranks_with(worker: Worker, label: int) -> NDArray[np.int64]:
    def find() -> NDArray[np.int64]:
        places = np.flatnonzero(worker.arrays["ranked_labels"] == label)
        return np.searchsorted(worker.arrays["first_label"], places, "right") - 1

    return worker.tool(("ranks with label", label), find)


def _controls(worker: Worker, motif: Motif, sample: NDArray[np.uint32], used: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """For each scout, the sample with every vertex replaced by one with as many edges to spare; then by any."""
    first_arc = worker.arrays["first_arc"]
    spares = first_arc[sample + 1] - first_arc[sample] - np.bincount([end for edge in motif.edges for end in edge[:2]])
    draw = np.random.RandomState(motif.key % 2**32).randint  # the one generator whose stream NumPy keeps fixed
    controls, unmatched = both = np.zeros((2, SCOUTS, *sample.shape), np.uint32)  # rank 0 has no edges
    is_used = np.zeros(len(first_arc), bool)
    is_used[used] = True
    for label in set(motif.labels):
        peers = _ranks_with(worker, label)
        peers = peers[~is_used[peers]]
        degrees = first_arc[peers + 1] - first_arc[peers]
        for vertex in (v for v, own in enumerate(motif.labels) if own == label):
            images, spare = sample[:, vertex], spares[:, vertex]
            if len(peers):
                first, end = np.searchsorted(degrees, spare), np.searchsorted(degrees, spare, "right")
                margin = np.maximum(PEERS + 1 - (end - first), 0) // 2
                first, end = np.maximum(first - margin, 0), np.minimum(end + margin, len(peers))
                controls[:, :, vertex] = peers[draw(first, end, (SCOUTS, len(sample)))]
                unmatched[:, :, vertex] = peers[draw(0, len(peers), (SCOUTS, len(sample)))]
            # Where the copies hold all the hubs, nothing can be learnt of them: they are their own controls.
            chosen = controls[:, :, vertex]
            has_no_peer = (spare > FEW_NEIGHBOURS) & (2 * (first_arc[chosen + 1] - first_arc[chosen]) < spare)
            controls[:, :, vertex] = np.where(has_no_peer, images, chosen)
    return both
