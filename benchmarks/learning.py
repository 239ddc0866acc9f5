"""What learning could gain with a perfect oracle, in steps, and what it does gain, in processor seconds.

The workloads follow a rule. Mining: the five hard cases, with exact supports. Queries: on each graph in QUERY_GRAPHS,
random walks of 16 vertices, taken in order until they need 1.5 billion steps without learning, which is ten seconds on
two threads. A query that alone needs a quarter of that is passed over. The engine was tuned on another seed's queries.
"""

from __future__ import annotations

import multiprocessing
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise
from multiprocessing.connection import Connection
from pathlib import Path

import numpy as np
from harness import benchmark_parser, print_table
from queries import write_queries

import fsm
from fsm.mining.candidates import Extender
from fsm.mining.level import Level
from fsm.mining.request import Request
from fsm.mining.run import MiningRun, Resources
from fsm.mining.space import Spaces
from fsm.pivoted import pack_queries
from fsm.running.control import Control
from fsm.running.measures import Batch, MinimumImage
from fsm.running.pool import Pool
from fsm.running.scheduler import Scheduler
from fsm.running.signatures import share_signatures
from psi.engine import learning, records
from psi.engine.evaluator import Evaluator
from psi.engine.query import Rule
from psi.engine.settings import EngineSettings
from psi.engine.signatures import Signatures
from psi.engine.support import Precision
from psi.formats import read_queries
from psi.graph.graph import Graph

# file: (support, most vertices)
MINING = {
    "hpo.lg.gz": (600, 5),
    "twitter.lg.gz": (900, 5),
    "github.lg": (4000, 6),
    "pubmed.lg": (300, 7),
    "dblp.lg": (1200, 6),
}
QUERY_GRAPHS = ("pubmed.lg", "dblp.lg", "wordnet.lg", "facebook.lg", "github.lg", "deezer.lg")
QUERY_SIZE, QUERY_SEED, MOST_QUERIES, STEPS = 16, 1, 2000, 1.5e9
UNLEARNED = EngineSettings(fitting_cost=1 << 50)
UNLIMITED = 1 << 60


@dataclass
class Workload:
    name: str
    graph: Graph
    request: Request | None = None
    queries: Batch = field(default_factory=lambda: np.zeros(0, np.uint64))


def each_record(batch: Batch) -> Iterator[Batch]:
    return (batch[start:end] for start, end in pairwise(records.starts(batch).tolist()))


def choose_queries(path: Path, graph: Graph, steps: float) -> list[Batch]:
    with tempfile.TemporaryDirectory() as folder:
        write_queries(path, {QUERY_SIZE: Path(folder, "queries.lg")}, int(MOST_QUERIES * steps / STEPS), QUERY_SEED)
        batch = pack_queries(graph, read_queries(Path(folder, "queries.lg")), None)
    evaluator, chosen, left = Evaluator(graph.layout, UNLEARNED), [], steps
    for record in each_record(batch):
        is_decided = evaluator.evaluate(record, bytearray(1), 0, Precision.EXACT, int(steps / 4))[3]
        spent = evaluator.take_statistics()["steps"]
        if is_decided:
            chosen.append(record)
            if (left := left - spent) <= 0:
                break
    return chosen


def workloads(data: Path, only: str, scale: float, more_vertices: int) -> Iterator[Workload]:
    for file in QUERY_GRAPHS:
        if (name := f"queries on {file.split('.')[0]}").startswith(only):
            graph = fsm.load(data / "graphs" / file)
            chosen = choose_queries(data / "graphs" / file, graph, scale * STEPS)
            yield Workload(f"{len(chosen):,} {name}", graph, queries=np.concatenate(chosen))
    for file, (support, size) in MINING.items():
        if (name := f"mining {file.split('.')[0]}-{support}, {size + more_vertices} vertices").startswith(only):
            yield Workload(name, fsm.load(data / "graphs" / file), Request(support, max_vertices=size + more_vertices))


class Replay:
    """A workload on one thread, a record at a time."""

    def __init__(self, workload: Workload, settings: EngineSettings) -> None:
        graph, request = workload.graph, workload.request
        self.counts: Counter[str] = Counter()
        self.examples: list[learning.Examples] = []  # by record
        self._evaluator = Evaluator(graph.layout, settings)
        self._evaluator.max_vertices = request.max_vertices if request else 0
        with Pool(graph, settings, 1, Control()) as pool:
            share_signatures(pool)
        self._evaluator.use_signatures(Signatures(*graph.signatures.values(), settings.signature_depth, False))
        if not request:
            self._count(workload.queries, 0)
            return
        threshold = int(request.support)
        space = Spaces(graph, request).at(threshold)
        extender = Extender(graph.layout, self._evaluator, space.edge_kinds, request.max_vertices, 0)
        parents = Level([space.seeds])
        while len(parents):
            candidates = extender.extend(parents, 0, len(parents) << 28, threshold, UNLIMITED, bytearray(1))[0]
            parents = Level(self._count(candidates, threshold))

    def _count(self, batch: Batch, threshold: int) -> list[Batch]:
        found = []
        for record in each_record(batch):
            found.append(self._evaluator.evaluate(record, bytearray(1), threshold, Precision.EXACT, UNLIMITED)[0])
            counts = self._evaluator.take_statistics()
            failing = counts["refuting_steps"] + counts["cut_off_steps"]
            # A loose bound: an order spares a frequent pattern every failure, and an infrequent one every success.
            self.counts.update(counts, misordered_steps=failing if len(found[-1]) else counts["finding_steps"])
            if examples := self._evaluator.take_examples():
                self.examples.append(examples)
        return found

    @property
    def steps(self) -> int:
        return self.counts["steps"] - self.counts["racing_steps"]


def learnable_shares(examples: list[learning.Examples]) -> list[float]:
    """The share of the searching that is left by the better method for each pattern, and by a tree from the others."""
    costs = [np.minimum(part.costs, UNLEARNED.first_budget + part.costs[:, 1:]) for part in examples]
    by_tree = 0
    for half in range(2):
        taught, tested = slice(half, None, 2), slice(1 - half, None, 2)
        features = [np.concatenate([part.features for part in examples[which]]) for which in (taught, tested)]
        tree = learning.fit_cheapest(features[0], np.concatenate(costs[taught]), 0)
        by_tree += np.choose(learning.predict(tree, features[1]), np.concatenate(costs[tested]).T).sum()
    usual = sum(part[:, 0].sum() for part in costs)
    return [sum(part.sum(axis=0).min() for part in costs) / usual, by_tree / usual]


def ceiling(workload: Workload) -> list[object]:
    plain = Replay(workload, UNLEARNED)
    method, plan = (Replay(workload, replace(UNLEARNED, oracle_plans=plans)) for plans in (2, 6))
    searching = sum(plain.counts[f"{kind}_steps"] for kind in ("finding", "refuting", "cut_off"))

    def gain(saved: float) -> float:
        return plain.steps / (plain.steps - saved)

    return [
        workload.name,
        round(plain.steps / 1e6),
        gain(plain.counts["misordered_steps"]) if workload.request else "",
        gain(plain.counts["cut_off_steps"]),
        plain.steps / method.steps,
        plain.steps / plan.steps,
        *(gain(searching * (1 - share)) for share in learnable_shares(method.examples)),
    ]


def timed(workload: Workload, settings: EngineSettings, results: Connection) -> None:
    """Processor seconds and steps on two threads."""
    began = time.process_time()
    if workload.request:
        run = MiningRun(workload.graph, workload.request, settings, Resources(threads=2), Control())
        list(run.patterns())
        steps = run.outcome.statistics["steps"]
    else:
        with Pool(workload.graph, settings, 2, Control()) as pool:
            scheduler = Scheduler(pool, 0, Precision.EXACT, MinimumImage())
            scheduler.add(workload.queries)
            list(scheduler.settle())
        steps = pool.statistics["steps"]
    results.send((time.process_time() - began, int(steps)))


def side_by_side(workload: Workload, without: EngineSettings) -> list[tuple[float, int]]:
    """In two fresh processes at once, so that both meet the same machine and each pays for its own imports."""
    forks, readers = multiprocessing.get_context("fork"), []
    for settings in without, EngineSettings():
        reader, writer = forks.Pipe(duplex=False)
        readers.append(reader)
        with writer:  # so that a child's failure ends its pipe
            forks.Process(target=timed, args=(workload, settings, writer)).start()
    return [reader.recv() for reader in readers]


def gains(workload: Workload, repeats: int, without: EngineSettings) -> list[object]:
    off, default = np.median([side_by_side(workload, without) for _ in range(repeats)], axis=0)
    return [workload.name, off[0], default[0], *(off / default)]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("table", choices=("ceiling", "learning", "patience"), help="or what the default gains by each")
    parser.add_argument("--only", default="", help="the workloads whose names start with these words")
    parser.add_argument("--scale", type=float, default=1.0, help="of the queries' steps; an oracle needs 20 times more")
    parser.add_argument("--more-vertices", type=int, default=0, help="in mining")
    options = parser.parse_args()
    chosen = workloads(options.data, options.only, options.scale, options.more_vertices)
    if options.table == "ceiling":
        oracles = "Order", "Budget", "Method and budget", "And plan", "Method by pattern", "Method by tree"
        print_table(["Workload", "Million steps", *oracles], map(ceiling, chosen))
    else:
        without = UNLEARNED if options.table == "learning" else EngineSettings(rules_off=Rule.PATIENCE)
        header = ["Workload", "Without, processor s", "Default, processor s", "Gain", "In steps"]
        print_table(header, (gains(workload, options.repeats, without) for workload in chosen))


if __name__ == "__main__":
    main()
