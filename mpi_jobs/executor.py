"""The executor's interface, and all that it needs within one process."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import count
from typing import TYPE_CHECKING, Any, Self

from mpi_jobs.threads import Completion, CompletionQueue, Handler, ThreadPool

if TYPE_CHECKING:
    from numpy.typing import NDArray

Arrays = dict[str, "NDArray[Any]"]
HandlerFactory = Callable[[Arrays, Any], Handler]

# Handlers poll their stop flags, so this passes only if one does not. Its thread then ends with the process.
CLOSING_SECONDS = 0.5


class Executor:
    """Runs tasks on the threads of this process. One thread at a time may call its methods."""

    def __init__(self, make_handler: HandlerFactory, settings: Any, threads: int) -> None:
        self.slots = threads  # worker threads over all ranks
        self.local_slots = threads  # those in this process
        self.fewest_slots = threads  # of any process
        self.processes = 1
        self.arrays: Arrays = {}  # read-only; each stays valid for as long as it is referenced
        self._tickets = count()
        self._finished: CompletionQueue[Completion] = CompletionQueue()
        self._pool = ThreadPool(threads, partial(make_handler, self.arrays, settings), self._finished.put, rank=0)
        self._is_closed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def share(self, arrays: Arrays) -> None:
        """Add to the arrays that the handlers were given, before any task submitted later runs."""
        for name, array in arrays.items():
            view = array.view()
            view.flags.writeable = False
            self.arrays[name] = view

    @property
    def neediest(self) -> int:
        """The process that should get the next task. This one is 0."""
        return 0

    def submit(self, task: Any, local: bool = False, width: int = 1, process: int = 0) -> int:
        """Queue a task and return its ticket. A local task runs in this process, ahead of the ordinary ones.

        `width` is how many threads it will occupy, by returning a `Fork`. It goes to `process` first, but may move.
        """
        if self._is_closed:
            raise RuntimeError("the executor is closed")
        ticket = next(self._tickets)
        self._pool.add(ticket, task, width, urgent=local)
        return ticket

    def cancel(self, ticket: int) -> None:
        """Set a task's stop flag. The task runs all the same, and its result arrives."""
        self._pool.cancel(ticket)

    def wait(self, timeout: float) -> list[tuple[int, Any]]:
        """The tickets and results of finished tasks, as soon as there is one; none after `timeout` seconds.

        Raises WorkerError if a handler failed.
        """
        completions = self._finished.drain(timeout)
        if failures := [failure for _, _, failure in completions if failure][:1]:
            del completions  # the traceback holds this frame, so a failure left here would keep the arrays in a cycle
            raise failures.pop()
        return [(ticket, result) for ticket, result, _ in completions]

    def close(self) -> None:
        """Stop the running tasks and drop the others."""
        self._is_closed = True
        self._pool.shutdown()
        self._pool.join(CLOSING_SECONDS)
        self._finished.drain(0)
