"""SIMULATED scaling to 1,024 cores: replay a real run's costs and record sizes through the real scheduler.

One mining run is recorded, candidate by candidate. It is then repeated side by side, as if the graph had that many
independent sets of labels, until the job holds an hour of core time. The scheduler is the product's own and its time is
measured as it runs; workers and the network are modelled, on a virtual clock. Each host runs one rank.
"""

from __future__ import annotations

import argparse
import heapq
import math
import os
import random
import sys
import time
from collections import Counter, deque
from dataclasses import dataclass
from itertools import count, pairwise
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from harness import print_table, run_timed

import fsm
import mpi_jobs
from fsm.mining.candidates import Extender
from fsm.mining.level import PARENT_SHIFT, Level
from fsm.mining.request import Request
from fsm.mining.space import Spaces
from fsm.running.control import Control
from fsm.running.counting import Count, Counted, join
from fsm.running.homes import Homes
from fsm.running.measures import Batch, MinimumImage
from fsm.running.pool import Pool
from fsm.running.scheduler import ESTIMATE, ORDER, STEPS, SUPPORT, Scheduler
from psi.engine import records
from psi.engine.evaluator import Evaluator
from psi.engine.settings import EngineSettings
from psi.engine.support import Precision

CORES_PER_HOST = 32
LATENCY, BYTES_PER_SECOND = 20e-6, 10e9  # assumed of the network
ESTIMATE_ERROR = 0.7  # the spread of the logarithm of an estimate
PROBE_TASKS, PROBE_THREADS, PROBE_SHARES, PROBE_RECORDS = 5000, 16, 32, 12
PROBE_WORDS = 1 << 17
UNLIMITED = 1 << 60
UNCACHED = EngineSettings(least_cached_images=UNLIMITED)  # each of many workers meets few related patterns


@dataclass
class RecordedLevel:
    candidates: Batch  # each record's SUPPORT holds twice its steps, plus 1 if it is frequent
    generating_seconds: float


@dataclass
class Recording:
    levels: list[RecordedLevel]
    seconds_per_step: float
    core_seconds: float
    split_overhead: float  # the steps of a record split many ways, over its steps whole


def record(graph: fsm.Graph, support: int, max_vertices: int) -> Recording:
    space = Spaces(graph, Request(support, max_vertices=max_vertices)).at(support)
    evaluator, stop = Evaluator(graph.layout, UNCACHED), bytearray(1)
    extender = Extender(graph.layout, evaluator, space.edge_kinds, max_vertices, 0)
    parents, levels, costs, counting_seconds = Level([space.seeds]), [], [], 0.0
    while len(parents):
        began = time.process_time()
        candidates = extender.extend(parents, 0, len(parents) << PARENT_SHIFT, support, UNLIMITED, stop)[0]
        levels.append(RecordedLevel(candidates, time.process_time() - began))
        frequent, began = [], time.process_time()
        for start, end in pairwise(records.starts(candidates).tolist()):
            frequent.append(evaluator.evaluate(candidates[start:end], stop, support, Precision.EXACT, UNLIMITED)[0])
            costs.append((evaluator.take_statistics()["steps"], candidates[start:end]))
            candidates[start + SUPPORT] = 2 * costs[-1][0] + (len(frequent[-1]) > 0)
        counting_seconds += time.process_time() - began
        parents = Level(frequent)
    dearest = heapq.nlargest(PROBE_RECORDS, costs, key=lambda cost: cost[0])
    overhead = sum(steps_when_split(graph, batch, support) for _, batch in dearest) / sum(cost for cost, _ in dearest)
    core_seconds = counting_seconds + sum(level.generating_seconds for level in levels)
    return Recording(levels, counting_seconds / sum(cost for cost, _ in costs), core_seconds, max(overhead, 1.0))


def steps_when_split(graph: fsm.Graph, batch: Batch, support: int) -> int:
    evaluator, stop, steps = Evaluator(graph.layout, UNCACHED), bytearray(1), 0
    while len(batch):
        sent = batch
        for share in range(PROBE_SHARES):
            part = evaluator.evaluate(sent, stop, support, Precision.EXACT, UNLIMITED, UNLIMITED, share, PROBE_SHARES)[
                1
            ]
            steps += evaluator.take_statistics()["steps"]
            batch = evaluator.merge(batch, part, 0, support, Precision.EXACT)[1] if len(batch) else batch
    return steps


class Overheads(NamedTuple):
    """Measured processor seconds."""

    task: float  # the master's, for sending one and receiving its result
    byte: float  # the master's, for each that it sends or receives
    part: float  # a rank's, for each part of a forked task


class SimulatedPool:
    """Stands where `fsm.running.pool.Pool` does. `clock` is the master's: its real running time, and its waits."""

    def __init__(self, recording: Recording, slots: int, overheads: Overheads) -> None:
        self.recording, self.slots, self.overheads = recording, slots, overheads
        self.fewest_slots = min(slots, CORES_PER_HOST)
        self.settings, self.control, self.statistics = EngineSettings(), Control(), Counter()
        self.executor, self.homes = SimpleNamespace(processes=slots // self.fewest_slots), Homes(1)  # no cache to serve
        self.clock = self.link_free = self.master_seconds = 0.0
        self.hosts = [[0.0] * self.fewest_slots for _ in range(slots // self.fewest_slots)]  # when each core is free
        self.loads = [0] * len(self.hosts)
        self.generators_free = [0.0] * self.fewest_slots
        self.events: list[tuple[float, int, int, int, Any, Any]] = []
        self.tickets, self.random = count(), random.Random(0)
        self.resumed = time.process_time()

    @property
    def outstanding(self) -> int:
        return sum(self.loads)

    def charge_master(self, more: float = 0.0) -> None:
        spent = time.process_time() - self.resumed + more
        self.clock += spent
        self.master_seconds += spent

    def submit(self, task: Count, callback: Any, width: int, process: int) -> int:
        self.charge_master(self.overheads.task + task.batch.nbytes * self.overheads.byte)
        host = self.loads.index(min(self.loads))
        self.link_free = max(self.link_free, self.clock) + task.batch.nbytes / BYTES_PER_SECOND
        ready = end = self.link_free + LATENCY + task.batch.nbytes * self.overheads.byte
        results = [self.model(part) for part in task.parts()] if width > 1 else [self.model(task)]
        for result in results:
            ready += self.overheads.part  # Python, so one part at a time
            done = max(self.hosts[host][0], ready) + result.statistics["steps"] * self.recording.seconds_per_step
            heapq.heapreplace(self.hosts[host], done)
            end = max(end, done)
        result = join(results)
        end += LATENCY + size_of(result) * (1 / BYTES_PER_SECOND + self.overheads.byte)
        return self.expect(end, host, width, callback, result)

    def generate(self, seconds: float, callback: Any, batch: Batch) -> None:
        self.charge_master()
        start = max(heapq.heappop(self.generators_free), self.clock)
        heapq.heappush(self.generators_free, start + seconds)
        heapq.heapreplace(self.hosts[0], max(self.hosts[0][0], self.clock) + seconds)  # it takes a core's time
        self.expect(start + seconds, 0, 1, callback, batch)

    def expect(self, when: float, host: int, width: int, callback: Any, result: Any) -> int:
        heapq.heappush(self.events, (when, ticket := next(self.tickets), host, width, callback, result))
        self.loads[host] += width
        self.resumed = time.process_time()
        return ticket

    def cancel(self, ticket: int) -> None:
        """A cancelled share is charged in full."""

    def pump(self) -> None:
        self.charge_master()
        self.clock = max(self.clock, self.events[0][0])
        self.resumed = time.process_time()
        while self.events and self.events[0][0] <= self.clock:
            _, _, host, width, callback, result = heapq.heappop(self.events)
            self.loads[host] -= width
            if isinstance(result, Counted):
                self.charge_master(size_of(result) * self.overheads.byte)
                self.resumed = time.process_time()
            callback(result)

    def model(self, task: Count) -> Counted:
        """What `Evaluator.evaluate` would return."""
        batch, frequent, unfinished, at, decided, steps = task.batch.copy(), [], [], 0, 0, 0
        while at < len(batch) and steps < task.allowance:
            one = batch[at : at + int(batch[at])]
            at += len(one)
            left = int(one[SUPPORT]) // 2 - int(one[STEPS])
            if task.share:
                steps = min(task.allowance, math.ceil(left * self.overhead(task.share[1]) / task.share[1]))
                one[ESTIMATE] = task.share[1]  # for `merge`
                unfinished.append(one)
                break
            steps += min(left, task.allowance)
            is_frequent, is_open = self.advance(one, task.allowance)
            decided += not is_open
            frequent += [one] * is_frequent
            unfinished += [one] * is_open
        joined = (np.concatenate([batch[:0], *parts]) for parts in (frequent, unfinished))
        return Counted(*joined, batch[at:], decided, {"steps": steps})

    def overhead(self, shares: int) -> float:
        """Measured at one number of shares, and taken to grow with its logarithm."""
        return 1 + (self.recording.split_overhead - 1) * math.log(shares, PROBE_SHARES)

    def advance(self, one: Batch, steps: int) -> tuple[bool, bool]:
        """Spend steps on a record. Returns whether it is now frequent, and whether it is still open."""
        one[STEPS] += steps
        left = int(one[SUPPORT]) // 2 - int(one[STEPS])
        one[ESTIMATE] = max(left, 0) * self.random.lognormvariate(0, ESTIMATE_ERROR)
        return left <= 0 and bool(int(one[SUPPORT]) % 2), left > 0

    def merge(self, whole: Batch, part: Batch, steps: int, *goal: int) -> tuple[Batch, Batch]:
        merged = whole | whole  # the real merge makes one pass over the record too
        is_frequent, is_open = self.advance(merged, math.ceil(steps / self.overhead(int(part[ESTIMATE]))))
        return merged[: len(merged) * is_frequent], merged[: len(merged) * is_open]


def size_of(result: Counted) -> int:
    return result.frequent.nbytes + result.unfinished.nbytes + result.untouched.nbytes


def replay_level(pool: SimulatedPool, level: RecordedLevel, copies: int) -> None:
    starts = records.starts(level.candidates)
    total = copies * (len(starts) - 1)
    scheduler = Scheduler(pool, 0, Precision.EXACT, MinimumImage())  # type: ignore[arg-type]
    scheduler._merger = pool  # type: ignore[assignment]
    seconds_each = level.generating_seconds / max(1, len(starts) - 1)
    size = max(1, min(int(scheduler.generating_seconds / max(seconds_each, 1e-9)), total // (2 * CORES_PER_HOST)))
    chunks, generating, next_release = deque(range(0, total, size)), set(), 0.0
    while chunks or pool.outstanding or not scheduler.is_idle:
        scheduler.records_to_come = total - scheduler.added
        while chunks and scheduler.is_hungry(UNLIMITED) and len(generating) <= CORES_PER_HOST:
            pool.charge_master()
            numbers = np.arange(chunks[0], min(chunks.popleft() + size, total))
            batch = records.gather(level.candidates, starts[numbers % (len(starts) - 1)])
            batch[records.starts(batch)[:-1] + ORDER] = numbers
            generating.add(numbers[0])
            pool.resumed = time.process_time()
            pool.generate(len(numbers) * seconds_each, lambda b: (generating.remove(b[ORDER]), scheduler.add(b)), batch)
        scheduler.dispatch()
        pool.pump()
        if pool.clock >= next_release or not pool.outstanding:
            next_release = pool.clock + 0.05
            scheduler.release(min([*generating, *list(chunks)[:1], total]))


def remote_echo(arrays: Any, master: int) -> Any:
    """The master's own threads hold on to their first tasks, so that all the others travel."""

    def handle(task: Any, stop: bytearray) -> Any:
        while os.getpid() == master and not stop[0]:
            time.sleep(0.1)
        return task

    return handle


def probe_messages() -> None:
    """Under mpiexec: print the master's processor seconds for a small task, and for each byte of a large one."""
    from simulate_cluster import remote_echo  # by the name that other ranks can import

    def seconds_each(tasks: int, words: int) -> float:
        with mpi_jobs.open_executor(remote_echo, {}, os.getpid(), PROBE_THREADS) as executor:
            task, began, done = Count(np.ones(words, np.uint64), 1, 1, 1, 1, MinimumImage()), time.process_time(), 0
            for _ in range(tasks + 2 * PROBE_THREADS):
                executor.submit(task)
            while done < tasks:
                done += len(executor.wait(1))
            return (time.process_time() - began) / tasks

    mpi_jobs.enter()
    small = seconds_each(PROBE_TASKS, 64)
    print(small, (seconds_each(PROBE_TASKS // 10, PROBE_WORDS) - small) / (2 * 8 * PROBE_WORDS))


def probe_parts(graph: fsm.Graph, candidates: Batch) -> float:
    """The processor seconds of one part that has nothing to do."""
    task = Count(
        records.gather(candidates, np.zeros(PROBE_TASKS, np.int64), False), 1, 0, 0, 0, MinimumImage(), (), PROBE_TASKS
    )
    with Pool(graph, EngineSettings(), 2, Control()) as pool:
        began = time.process_time()
        pool.submit(task, lambda result: None, width=2)
        while pool.outstanding:
            pool.pump()
        return (time.process_time() - began) / PROBE_TASKS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph", type=Path)
    parser.add_argument("--support", type=int, required=True)
    parser.add_argument("--max-vertices", type=int, required=True)
    parser.add_argument("--core-hours", type=float, nargs="+", default=[1])
    parser.add_argument("--cores", type=int, nargs="+", default=[32, 128, 512, 1024])
    options = parser.parse_args()
    messages = run_timed(["mpiexec", "-n", 2, sys.executable, __file__, "--probe-messages"]).stdout.split()
    graph = fsm.load(options.graph)
    recording = record(graph, options.support, options.max_vertices)
    overheads = Overheads(*map(float, messages), probe_parts(graph, recording.levels[0].candidates))
    candidates = sum(len(records.starts(level.candidates)) - 1 for level in recording.levels)
    size = sum(level.candidates.nbytes for level in recording.levels) / candidates
    print(f"Recorded {recording.core_seconds:.1f} s: {candidates:,} candidates of {size:,.0f} bytes.")
    print(f"The master spends {overheads.task * 1e6:.0f} us on a task and {overheads.byte * 1e9:.2f} ns on a byte.")
    print(f"A part costs {overheads.part * 1e6:.0f} us; splitting a record, {recording.split_overhead:.2f} x.\n")

    def row(hours: float, cores: int) -> list[object]:
        pool, copies = SimulatedPool(recording, cores, overheads), math.ceil(hours * 3600 / recording.core_seconds)
        for level in recording.levels:
            replay_level(pool, level, copies)
        efficiency, busy = copies * recording.core_seconds / cores / pool.clock, pool.master_seconds / pool.clock
        return [f"{hours:g}", cores, pool.clock, f"{efficiency:.0%}", f"{pool.statistics['tasks']:,}", f"{busy:.0%}"]

    header = ["Core hours", "Cores", "Simulated seconds", "Efficiency", "Tasks", "Master busy"]
    print_table(header, (row(hours, cores) for hours in options.core_hours for cores in options.cores))


if __name__ == "__main__":
    probe_messages() if "--probe-messages" in sys.argv else main()
