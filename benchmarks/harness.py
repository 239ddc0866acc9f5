"""What the benchmarks share: running a whole process under a stopwatch, and printing Markdown tables."""

from __future__ import annotations

import argparse
import os
import shlex
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

FSM = shlex.split(os.environ.get("FSM", "")) or [str(Path(sys.executable).with_name("fsm"))]
MOST_STOLEN = 0.05  # of the cores' time

# name: (support, most vertices)
SPEED_CASES = {
    "yeast": (100, 7),
    "cora": (100, 8),
    "human": (150, 6),
    "hprd": (30, 5),
    "pubmed": (500, 7),
    "dblp": (2000, 6),
    "github": (5000, 5),
    "wordnet": (1000, 6),
}
HARD_CASES = {"hpo": (600, 5), "twitter": (900, 5), "github": (4000, 6), "pubmed": (300, 7), "dblp": (1200, 6)}


def graph_path(data: Path, name: str) -> Path:
    plain = data / "graphs" / f"{name}.lg"
    return plain if plain.exists() else plain.with_suffix(".lg.gz")


class Run(NamedTuple):
    seconds: float
    peak_mb: float
    stdout: str
    stderr: str
    status: int = 0

    def statistic(self, name: str) -> float:
        """A figure that `--stats` printed; 0 if it printed none."""
        lines = [line for line in self.stderr.splitlines() if line.startswith(f"{name}: ")]
        return float(lines[-1].split(": ")[1].rstrip("%")) if lines else 0.0


def run_timed(command: Sequence[object], **options: Any) -> Run:
    """Time a command. A run from which the hypervisor took time for other machines is tried again."""
    attempts = []
    while len(attempts) < int(os.environ.get("ATTEMPTS", 3)):
        before = _stolen_seconds()
        run = _run_once(command, **options)
        attempts.append(((_stolen_seconds() - before) / run.seconds / (os.cpu_count() or 1), run))
        if attempts[-1][0] <= MOST_STOLEN:
            return run
    stolen, run = min(attempts)
    print(f"note: {stolen:.0%} was stolen from {shlex.join(map(str, command))}", file=sys.stderr)
    return run


def _stolen_seconds() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def _run_once(
    command: Sequence[object],
    *,
    timeout: float | None = None,
    allowed: Iterable[int] = (0,),
    environment: Mapping[str, str] | None = None,
) -> Run:
    """Run a command to its end, or kill it at the timeout, which gives a negative status."""
    words = list(map(str, command))
    with tempfile.TemporaryDirectory() as folder:
        out, err, memory = (Path(folder, name) for name in ("out", "err", "memory"))
        # A child of ours would inherit our own peak memory, so GNU time starts the command.
        measured = ["time", "--quiet", "--format=%M", f"--output={memory}", *words]
        with out.open("w") as stdout, err.open("w") as stderr:
            began = time.perf_counter()
            process = subprocess.Popen(
                measured, stdout=stdout, stderr=stderr, env=os.environ | dict(environment or {}), process_group=0
            )
        timer = threading.Timer(timeout or 1e8, os.killpg, (process.pid, signal.SIGKILL))
        timer.start()
        try:
            status = process.wait()
        except KeyboardInterrupt:
            os.killpg(process.pid, signal.SIGKILL)
            raise
        finally:
            timer.cancel()
        seconds = time.perf_counter() - began
        run = Run(seconds, float(memory.read_text() or "nan") / 1024, out.read_text(), err.read_text(), status)
    if run.status not in allowed and not (timeout and seconds >= timeout):
        sys.exit(f"{shlex.join(words)} exited with {run.status}:\n{run.stderr[-2000:]}")
    return run


def median_run(command: Sequence[object], repeats: int = 3, **options: Any) -> Run:
    """The run of median time."""
    return sorted(run_timed(command, **options) for _ in range(repeats))[repeats // 2]


def print_row(cells: Iterable[object]) -> None:
    texts = (f"{cell:,.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)


def print_table(header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Rows appear as they are produced."""
    print_row(header)
    print_row(["---"] * len(header))
    for row in rows:
        print_row(row)
    print()


def benchmark_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--data", type=Path, required=True, help="a folder with graphs/, queries/ and collections/")
    parser.add_argument("--repeats", type=int, default=3, help="runs behind each median")
    return parser
