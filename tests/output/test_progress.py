import io
import sys

import pytest

from fsm.cli import progress


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def run(monkeypatch):
    """Update a hundred times a second, by a clock of our own."""

    def run(stream, seconds, quiet=False):
        clock = [0.0]
        monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
        with progress.Progress(stream, quiet) as display:
            for tick in range(int(seconds * 100)):
                clock[0] = tick / 100
                display.update(3, 1200, 5000, 42)
            display.clear()
            return stream.getvalue()

    return run


def test_short_and_quiet_runs_show_nothing_and_need_no_tqdm(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "tqdm", None)
    assert run(Terminal(), 0.4) == run(io.StringIO(), 9) == run(Terminal(), 60, quiet=True) == ""


def test_a_terminal_gets_a_bar_that_is_wiped(run):
    *_, bar, wiped, rest = run(Terminal(), 1).replace("\r\r", "\r").split("\r")
    assert bar.startswith("3-edge patterns") and "1,200/5,000 candidates, 42 found" in bar
    assert wiped.isspace() and len(wiped) >= len(bar) and rest == ""


def test_a_log_gets_ever_rarer_lines(run):
    lines = run(io.StringIO(), 100).split("\n")
    assert lines == [
        f"fsm: {s} s: 3-edge patterns, 1,200 of 5,000 candidates done, 42 found" for s in (10, 20, 40, 80)
    ] + [""]
