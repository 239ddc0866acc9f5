"""The worker threads of one job in one process."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable
from functools import cache
from itertools import count
from queue import SimpleQueue
from typing import Any, Generic, NamedTuple, TypeVar

from mpi_jobs.errors import WorkerError
from mpi_jobs.packing import pack, unpack

Handler = Callable[[Any, bytearray], Any]
Completion = tuple[int, Any, WorkerError | None]  # a ticket, and its result or its failure
Item = TypeVar("Item")


class Fork:
    """A handler's result that asks for `parts` to be run on this process's threads. `join` makes the real result.

    A task that forks costs the master one message each way, however many threads it occupies.
    """

    def __init__(self, parts: list[Any], join: Callable[[list[Any]], Any]) -> None:
        self.parts, self.join = parts, join  # at least one part
        self.results: dict[int, Any] = {}
        self.failures: list[BaseException] = []
        self.arrivals = count(1)


class _Part(NamedTuple):
    fork: Fork
    place: int


class CompletionQueue(Generic[Item]):
    """Many threads put, and one takes.

    This is not a SimpleQueue, because in Python 3.11 its `get` waits for ever if the timeout passes while a signal
    is being handled.
    """

    def __init__(self) -> None:
        self._items: deque[Item] = deque()
        self._signal = threading.Lock()  # released by each `put`

    def __len__(self) -> int:
        return len(self._items)

    def put(self, item: Item) -> None:
        self._items.append(item)
        try:  # noqa: SIM105
            self._signal.release()
        except RuntimeError:
            pass  # it is released already

    def drain(self, timeout: float) -> list[Item]:
        """Everything, as soon as there is anything; nothing after `timeout` seconds."""
        while not self._items and self._signal.acquire(timeout=min(max(0.0, timeout), threading.TIMEOUT_MAX)):
            pass  # the signal may have been for items that were taken before
        return [self._items.popleft() for _ in range(len(self._items))]


class ThreadPool:
    """Up to `size` threads that take (ticket, task) pairs from its queues and pass each completion to `on_done`.

    The queues need no lock, because a deque's appends and pops are atomic. So the owner may take tasks back
    with `steal`, to run them elsewhere.
    """

    def __init__(self, size: int, factory: Callable[[], Handler], on_done: Callable[[Completion], None], rank: int):
        self.size = size
        self.urgent: deque[tuple[int, Any]] = deque()
        self.parts: deque[tuple[int, Any]] = deque()
        self.ordinary: deque[tuple[int, Any]] = deque()
        self.stops: dict[int, bytearray] = {}  # of the tasks that are queued or running here
        self._more_threads: dict[int, int] = {}  # of those among them that will fork
        self._make_handler = factory
        self._on_done = on_done
        self._rank = rank
        self._wakeups: SimpleQueue[None] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._is_shut_down = False

    @property
    def backlog(self) -> int:
        """How many more threads its tasks could use; if negative, the threads without a task."""
        return len(self.stops) + sum(self._more_threads.copy().values()) - self.size

    def add(
        self, ticket: int, task: Any, width: int, *, urgent: bool = False, stopped: bool = False, first: bool = False
    ) -> None:
        self.stops[ticket] = bytearray([stopped])
        if width > 1:
            self._more_threads[ticket] = width - 1
        queue = self.urgent if urgent else self.ordinary
        (queue.appendleft if first else queue.append)((ticket, task))
        self._wake(1)
        while len(self._threads) < self.size and len(self._threads) < self.size + self.backlog:
            thread = threading.Thread(target=self._work, name=f"worker {len(self._threads)}", daemon=True)
            thread.start()
            self._threads.append(thread)

    def steal(self) -> tuple[int, Any, int, bool] | None:
        """Remove the oldest ordinary task that has not started: its ticket, itself, its width, and its stop flag."""
        try:
            ticket, task = self.ordinary.popleft()
        except IndexError:
            return None
        return ticket, task, 1 + self._more_threads.pop(ticket, 0), bool(self.stops.pop(ticket)[0])

    def cancel(self, ticket: int) -> None:
        if stop := self.stops.get(ticket):
            stop[0] = 1

    def shutdown(self) -> None:
        """Drop the queued tasks, and tell the running ones to stop."""
        self._is_shut_down = True
        self.urgent.clear()
        self.parts.clear()
        self.ordinary.clear()
        for stop in self.stops.copy().values():
            stop[0] = 1
        for _ in range(self.size):
            self._wakeups.put(None)

    def join(self, timeout: float) -> None:
        deadline = time.monotonic() + timeout
        for thread in self._threads:
            if thread is not threading.current_thread():  # the garbage collector closes jobs from any thread
                thread.join(max(0.0, deadline - time.monotonic()))

    def _wake(self, tasks: int) -> None:
        for _ in range(min(tasks, self.size - self._wakeups.qsize())):
            self._wakeups.put(None)

    def _work(self) -> None:
        get_handler = cache(self._make_handler)
        while not self._is_shut_down:
            try:
                ticket, task = (self.urgent or self.parts or self.ordinary).popleft()
            except IndexError:
                if not (self.urgent or self.parts or self.ordinary):  # else another thread won the race for a task
                    self._wakeups.get()
                continue
            try:
                completion = self._run(get_handler, ticket, task)
            except BaseException as error:
                completion = ticket, None, WorkerError.describing(error, self._rank)
            if completion and not self._is_shut_down:
                self._more_threads.pop(ticket, 0)
                del self.stops[ticket]
                self._on_done(completion)
            del task, completion  # an idle thread keeps nothing alive

    def _run(self, get_handler: Callable[[], Handler], ticket: int, task: Any) -> Completion | None:
        """None while parts of the task are left. Other ranks pickle here, where a failure belongs to a task."""
        if isinstance(task, _Part):
            fork = task.fork
            try:
                fork.results[task.place] = get_handler()(fork.parts[task.place], self.stops[ticket])
            except BaseException as error:
                fork.failures.append(error)
            if next(fork.arrivals) < len(fork.parts):
                return None
            if fork.failures:
                del fork.failures[1:]  # their tracebacks lead back to the fork
                raise fork.failures.pop()
            result = fork.join([fork.results[place] for place in range(len(fork.parts))])
        else:
            result = get_handler()(unpack(task) if self._rank else task, self.stops[ticket])
            if isinstance(result, Fork):
                self.parts.extend([(ticket, _Part(result, place)) for place in range(len(result.parts))])
                self._wake(len(result.parts))
                return None
        return ticket, pack(result) if self._rank else result, None
