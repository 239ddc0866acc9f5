"""How far mining has come: a bar on a terminal, and occasional plain lines in a log."""

from __future__ import annotations

import math
from time import monotonic
from typing import Any, Self, TextIO

TERMINAL_DELAY, TERMINAL_INTERVAL = 0.5, 0.1
LOG_DELAY, LONGEST_LOG_INTERVAL = 10.0, 300.0  # in between, each line comes after as long again as the run has taken

_BAR = "{desc} |{bar}| {unit} [{elapsed}]"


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
        if monotonic() >= self._due:
            on_bar, in_log = f"{done:,}/{max(total, done, 1):,} candidates", f"{done:,} of {total:,} candidates done"
            counted = on_bar if self._is_terminal else in_log
            self._show(f"{edges}-edge patterns", done, total, f"{counted}, {found:,} found")

    def report(self, stage: str, done: int, total: int) -> None:
        """For work that is not counted in candidates."""
        if monotonic() >= self._due:
            self._show(stage, done, total, f"{done / total:.0%}")

    def _show(self, stage: str, done: int, total: int, figures: str) -> None:
        now = monotonic()
        elapsed = now - self._began
        if self._is_terminal:
            self._due = now + TERMINAL_INTERVAL
            self._draw(stage, done, max(total, done, 1), figures, elapsed)
        else:
            self._due = now + min(elapsed, LONGEST_LOG_INTERVAL)
            print(f"fsm: {elapsed:.0f} s: {stage}, {figures}", file=self._stream, flush=True)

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
            import logging

            logging.getLogger("psimine").removeFilter(self._make_way)
            self._bar.close()

    def _make_way(self, note: object) -> bool:
        self.clear()
        return True

    def _draw(self, stage: str, done: int, total: int, figures: str, elapsed: float) -> None:
        if self._bar is None:
            import logging
            import threading

            from tqdm import tqdm

            class Bar(tqdm):
                monitor_interval = 0  # its thread would redraw the bar in the middle of the results

            logging.getLogger("psimine").addFilter(self._make_way)
            Bar.set_lock(threading.RLock())  # the default lock also takes a semaphore between processes
            self._bar = Bar(
                desc=stage, total=total, file=self._stream, bar_format=_BAR, leave=False, dynamic_ncols=True
            )
            self._bar.start_t -= elapsed
        self._bar.desc, self._bar.n, self._bar.total, self._bar.unit = stage, done, total, figures
        self._bar.refresh()
        self._is_drawn = True
