"""How a job can fail."""

from __future__ import annotations


class LaunchError(RuntimeError):
    """The launcher's tasks cannot form one MPI job. The message has the remedy."""


class WorkerError(RuntimeError):
    """A handler failed, or its rank was lost. `traceback` is the text of the failure's traceback on that rank."""

    def __init__(self, rank: int, host: str, message: str, traceback: str = "") -> None:
        super().__init__(rank, host, message, traceback)
        self.rank = rank
        self.host = host
        self.message = message
        self.traceback = traceback

    def __str__(self) -> str:
        return f"rank {self.rank} on {self.host} failed: {self.message}"

    @classmethod
    def describing(cls, error: BaseException, rank: int) -> WorkerError:
        """Wrap an exception of this process as data that can travel."""
        import os
        import traceback

        message = f"{type(error).__name__}: {error}".removesuffix(": ")
        failure = cls(rank, os.uname().nodename, message, "".join(traceback.format_exception(error)))
        failure.__cause__ = None if rank else error  # a cause does not travel, and its frames hold the arrays
        return failure
