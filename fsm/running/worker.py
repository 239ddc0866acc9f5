"""What runs on each worker thread, in the master's process or on another rank."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, Protocol, TypeVar

from psi.engine.evaluator import Evaluator
from psi.engine.settings import EngineSettings
from psi.engine.signatures import Signatures
from psi.graph.graph import Arrays
from psi.graph.layout import Layout

Tool = TypeVar("Tool")


class Task(Protocol):
    def run(self, worker: Worker, stop: bytearray) -> Any:
        """Do the work, and return soon after `stop[0]` is set."""


class Worker:
    """A thread's view of the graph, and the tools that it reuses from task to task."""

    def __init__(self, arrays: Arrays, settings: EngineSettings) -> None:
        self.arrays = arrays
        self.settings = settings
        self.layout = Layout(arrays)
        self._tools: dict[Hashable, Any] = {}

    def __call__(self, task: Task, stop: bytearray) -> Any:
        return task.run(self, stop)

    def tool(self, name: Hashable, make: Callable[[], Tool]) -> Tool:
        if name not in self._tools:
            self._tools[name] = make()
        return self._tools[name]

    @cached_property
    def graph_counter(self) -> Any:
        from psi.collection.containment import GraphCounter

        return GraphCounter(self.layout, self.settings)

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self.layout, self.settings)

    @property
    def evaluator(self) -> Evaluator:
        if "signatures" in self.arrays:  # they may arrive in mid-job
            self._evaluator.use_signatures(self.tool("signatures", self._view_signatures))
        return self._evaluator

    def _view_signatures(self) -> Signatures:
        by_exploration = self.settings.signature_method == "exploration"
        return Signatures(self.arrays["signatures"], self.settings.signature_depth, by_exploration)
