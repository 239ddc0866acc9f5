"""The smallest runs beside `import numpy`, and the largest patterns."""

from __future__ import annotations

import json
import sys

from harness import FSM, benchmark_parser, median_run, print_table, run_timed
from mining import mine_command

import fsm

START_UP_REPEATS = 15


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--seconds", type=float, default=60, help="for Yeast without a size limit")
    options = parser.parse_args()
    commands = {
        '`python -c "import numpy"`': [sys.executable, "-c", "import numpy"],
        "`fsm --help`": [*FSM, "--help"],
        "`fsm mine` on the bundled example": [*FSM, "mine", fsm.example_graph(), "--support", 20],
    }
    runs = {name: median_run(command, START_UP_REPEATS) for name, command in commands.items()}
    numpy = next(iter(runs.values()))
    rows = ([name, run.seconds, run.seconds / numpy.seconds, f"{run.peak_mb:.0f}"] for name, run in runs.items())
    print_table(["Command", "Seconds", "Ratio", "Peak MB"], rows)

    graphs = options.data / "graphs"
    citeseer = median_run(mine_command(graphs / "citeseer.lg", 250, 60, 2), options.repeats)
    print(
        f"CiteSeer at 250, up to 60 vertices: {len(citeseer.stdout.splitlines())} patterns in {citeseer.seconds:.2f} s"
    )
    yeast = run_timed([*mine_command(graphs / "yeast.lg", 200, 64, 2), "--time-limit", options.seconds], allowed=(0, 3))
    lines = yeast.stdout.splitlines()
    last = json.loads(lines[-1])
    reached = f"{len(lines):,} patterns, up to {len(last['edges'])} edges"
    print(f"Yeast at 200, no size limit: {reached}, in {yeast.seconds:.1f} s and {yeast.peak_mb:.0f} MB")


if __name__ == "__main__":
    main()
