"""Signals, the time limit and the exit status of a command that searches."""

from __future__ import annotations

import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Self

from fsm.cli.status import COMPLETE, INTERRUPTED, STOPPED_AT_LIMIT, StoppedEarly
from fsm.running.control import Control

REASONS = {signal.SIGINT: "interrupted", signal.SIGTERM: "stopped by SIGTERM", signal.SIGUSR1: "stopped by SIGUSR1"}
REPEAT_SECONDS = 1.0  # launchers forward one Ctrl-C more than once; a later one is the user's second


class CommandControl(Control):
    """While it is entered, signals ask the search to stop and keep what it has proved."""

    def __init__(self, time_limit: float | None) -> None:
        super().__init__(time_limit)
        self._is_loading = False
        self._first_signal = float("inf")

    def __enter__(self) -> Self:
        self._previous = {number: signal.signal(number, self._handle) for number in (*REASONS, signal.SIGALRM)}
        return self

    def __exit__(self, *exception: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @contextmanager
    def loading(self) -> Iterator[None]:
        """Readers poll nothing and have nothing to keep, so in this block a stop ends the command at once."""
        self._is_loading = True
        if self.time_limit is not None:  # small inputs always load, so that their answers can say "incomplete"
            signal.setitimer(signal.ITIMER_REAL, min(self.time_limit + 0.5, 1e8))
        try:
            yield
        finally:
            self._is_loading = False
            signal.setitimer(signal.ITIMER_REAL, 0)

    def conclude(self, complete: bool, reason: str = "") -> int:
        """Say why a result is incomplete or empty, and return the exit status."""
        if not complete:
            print(f"fsm: incomplete: {reason or self.stop_reason}", file=sys.stderr)
            return self._status
        if reason:
            print(f"fsm: {reason}", file=sys.stderr)
        return COMPLETE

    @property
    def was_signalled(self) -> bool:
        return self.stop_reason in REASONS.values()

    @property
    def _status(self) -> int:
        return INTERRUPTED if self.stop_reason == REASONS[signal.SIGINT] else STOPPED_AT_LIMIT

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if number == signal.SIGINT and time.monotonic() - self._first_signal > REPEAT_SECONDS:
            os._exit(INTERRUPTED)  # the output may be blocked, and an exception would wait to flush it
        self._first_signal = min(self._first_signal, time.monotonic())
        self.request_stop(REASONS.get(signal.Signals(number), ""))
        if self._is_loading:
            self._is_loading = False
            raise StoppedEarly(f"incomplete: {self.stop_reason} while loading; nothing was written", self._status)
