"""The workers of one job, with the graph shared among them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any, Self

import mpi_jobs
from fsm.running.control import Control
from fsm.running.homes import Homes
from fsm.running.worker import Task, Worker
from psi.engine.settings import EngineSettings
from psi.graph.graph import Graph

POLL_SECONDS = 0.05


class Pool:
    """Runs tasks on threads or ranks, and hands each result to the callback that came with its task."""

    def __init__(self, graph: Graph, settings: EngineSettings, threads: int | None, control: Control) -> None:
        self.graph = graph
        self.settings = settings
        self.control = control
        self.statistics: Counter[str] = Counter()
        self.executor = mpi_jobs.open_executor(partial(Worker, shared={}), dict(graph.arrays), settings, threads)
        graph.arrays = {name: self.executor.arrays[name] for name in graph.arrays}  # one copy on the master's host
        self.slots: int = self.executor.slots
        self.fewest_slots: int = self.executor.fewest_slots
        self.homes = Homes(self.executor.processes)
        self.outstanding = 0  # tasks, counted by width
        self._callbacks: dict[int, tuple[Callable[[Any], None], int]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._callbacks.clear()  # their owners hold the pool, and so the graph
        self.executor.close()

    def submit(
        self, task: Task, callback: Callable[[Any], None], *, local: bool = False, width: int = 1, process: int = 0
    ) -> int:
        """Returns a ticket for `cancel`. A local task runs in the master's process, ahead of the others."""
        ticket = self.executor.submit(task, local, width, process)
        self._callbacks[ticket] = callback, width
        self.outstanding += width
        return ticket

    def cancel(self, ticket: int) -> None:
        """Ask a task to stop. Its callback still gets what it returns."""
        if ticket in self._callbacks:
            self.executor.cancel(ticket)

    def turns(self, dispatch: Callable[[], None] = lambda: None, *, until: Callable[[], object]) -> Iterator[None]:
        """The one dispatch loop: hand out tasks, take in results, and yield. A stop drains the pool and ends it."""
        while not until():
            if self.control.stop_reason:
                self.drain()
                return
            dispatch()
            if self.outstanding:
                self.pump()
            yield

    def map(self, tasks: Iterable[Task], *, local: bool = False) -> Iterator[Any]:
        """The tasks' results in order, each as soon as it is ready. A stop ends them early."""
        results: dict[int, Any] = {}
        tickets = [self.submit(task, partial(results.__setitem__, n), local=local) for n, task in enumerate(tasks)]
        for place in range(len(tickets)):
            for _ in self.turns(until=partial(results.__contains__, place)):
                pass
            if self.control.stop_reason:
                return
            yield results.pop(place)

    def pump(self) -> None:
        """Wait briefly for results, and run their callbacks."""
        for ticket, result in self.executor.wait(POLL_SECONDS):
            callback, width = self._callbacks.pop(ticket)
            self.outstanding -= width
            callback(result)

    def drain(self) -> None:
        """Stop every task, and collect what each had found."""
        for ticket in list(self._callbacks):
            self.cancel(ticket)
        while self._callbacks:
            self.pump()
