"""What runs on each worker thread, in the master's process or on another rank."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from itertools import count
from typing import Any, Protocol, TypeVar

from psi.engine.settings import EngineSettings
from psi.engine.signatures import Signatures
from psi.graph.graph import Arrays
from psi.graph.layout import Layout

Tool = TypeVar("Tool")
SHARING_THREADS = 8  # more would wait for each other's locks


class Task(Protocol):
    def run(self, worker: Worker, stop: bytearray) -> Any:
        """Do the work, and return soon after `stop[0]` is set."""


class Worker:
    """A thread's view of the graph, and the tools that it reuses from task to task."""

    def __init__(self, arrays: Arrays, settings: EngineSettings, shared: dict[Hashable, Any] | None = None) -> None:
        """The workers of a process are given the same `shared`, empty at first."""
        self.arrays = arrays
        self.settings = settings
        self.layout = Layout(arrays)
        self._tools: dict[Hashable, Any] = {}
        self._shared = {} if shared is None else shared
        self._group = next(self._shared.setdefault(Worker, count())) // SHARING_THREADS

    def __call__(self, task: Task, stop: bytearray) -> Any:
        return task.run(self, stop)

    def tool(self, name: Hashable, make: Callable[[], Tool]) -> Tool:
        if name not in self._tools:
            self._tools[name] = make()
        return self._tools[name]

    def shared_tool(self, name: Hashable, make: Callable[[], Tool]) -> Tool:
        """One for several threads of this process."""
        return self.tool(name, lambda: self._shared.setdefault((name, self._group), make()))

    @property
    def signatures(self) -> Signatures | None:
        """They may arrive in mid-job."""
        if "signatures" not in self.arrays:
            return None
        depth, by_exploration = self.settings.signature_depth, self.settings.signature_method == "exploration"
        return self.tool("signatures", lambda: Signatures(self.arrays["signatures"], depth, by_exploration))
