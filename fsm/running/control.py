"""The clocks of a run: when it should stop before it is complete, and when a periodic duty is due."""

from __future__ import annotations

import time

from psi.errors import InputError


class Control:
    """A deadline, and a stop request that signal handlers and other threads may make."""

    def __init__(self, time_limit: float | None = None) -> None:
        if time_limit is not None and not time_limit >= 0:
            raise InputError(f"the time limit is {time_limit}", "give a number of seconds, 0 or more")
        self.time_limit = time_limit
        self._deadline = time.monotonic() + (float("inf") if time_limit is None else time_limit)
        self._reason = ""

    def extend(self, seconds: float) -> None:
        self._deadline += seconds

    def request_stop(self, reason: str) -> None:
        self._reason = self._reason or reason

    @property
    def stop_reason(self) -> str:
        """Why the run should stop; empty while it may go on."""
        if not self._reason and time.monotonic() >= self._deadline:
            self._reason = f"stopped at the time limit of {self.time_limit:g} s"
        return self._reason


class Interval:
    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._due = 0.0

    def is_due(self) -> bool:
        """True at first, and then once in each interval."""
        now = time.monotonic()
        if now < self._due:
            return False
        self._due = now + self._seconds
        return True
