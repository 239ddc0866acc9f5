"""What runs on each worker thread, in the master's process or on another rank."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, Protocol, TypeVar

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

    @property
    def signatures(self) -> Signatures | None:
        """They may arrive in mid-job."""
        if "signatures" not in self.arrays:
            return None
        depth, by_exploration = self.settings.signature_depth, self.settings.signature_method == "exploration"
        return self.tool("signatures", lambda: Signatures(self.arrays["signatures"], depth, by_exploration))
