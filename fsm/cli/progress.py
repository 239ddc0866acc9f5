"""How far mining has come: a bar on a terminal, and occasional plain lines in a log."""

from __future__ import annotations

import math
from time import monotonic
from typing import Any, Self, TextIO

TERMINAL_DELAY, TERMINAL_INTERVAL = 0.5, 0.1
LOG_DELAY, LONGEST_LOG_INTERVAL = 10.0, 300.0  # in between, each line comes after as long again as the run has taken

_BAR = "{desc} |{bar}| {n:,}/{total:,} candidates{postfix} [{elapsed}]"


class Progress:
    """Shows nothing during a short run."""

    def __init__(self, stream: TextIO, quiet: bool = False) -> None:
        self._stream = stream
        self._is_terminal = stream.isatty()
        self._began = monotonic()
        self._due = math.inf if quiet else self._began + (TERMINAL_DELAY if self._is_terminal else LOG_DELAY)
        self._bar: Any = None
        self._is_drawn = False

    def update(self, edges: int, done: int, total: int, found: int) -> None:
        """Of the `total` known candidates with this many edges, `done` are decided. `found` counts every size."""
        now = monotonic()
        if now < self._due:
            return
        elapsed = now - self._began
        size, patterns = f"{edges}-edge patterns", f"{found:,} found"
        if self._is_terminal:
            self._due = now + TERMINAL_INTERVAL
            self._draw(size, done, max(total, done, 1), patterns, elapsed)
        else:
            self._due = now + min(elapsed, LONGEST_LOG_INTERVAL)
            line = f"fsm: {elapsed:.0f} s: {size}, {done:,} of {total:,} candidates done, {patterns}"
            print(line, file=self._stream, flush=True)

    def clear(self) -> None:
        """Take the bar off the screen until a later update, so that results can be printed."""
        if self._is_drawn:
            self._is_drawn = False
            self._bar.clear()
            self._stream.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.clear()
        if self._bar is not None:
            self._bar.close()

    def _draw(self, size: str, done: int, total: int, patterns: str, elapsed: float) -> None:
        if self._bar is None:
            import threading

            from tqdm import tqdm

            class Bar(tqdm):
                monitor_interval = 0  # its thread would redraw the bar in the middle of the results

            Bar.set_lock(threading.RLock())  # the default lock also takes a semaphore between processes
            self._bar = Bar(desc=size, total=total, file=self._stream, bar_format=_BAR, leave=False, dynamic_ncols=True)
            self._bar.start_t -= elapsed
        self._bar.desc, self._bar.n, self._bar.total, self._bar.postfix = size, done, total, patterns
        self._bar.refresh()
        self._is_drawn = True
