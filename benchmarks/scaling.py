"""Two cores against one, ranks against threads, and the graph memory of four ranks against one.

Times are of the mining phase, with exact supports. It needs Linux, two idle cores, and mpi4py with its `mpiexec`.
"""

from __future__ import annotations

import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from generate import write_graph
from harness import FSM, SPEED_CASES, benchmark_parser, print_table, run_timed

LONG_CASES = ["pubmed", "dblp", "github", "human"]

# Mines, and then adds up the memory of the launcher's processes while the graph is still loaded.
# Proportional set sizes count a shared page once.
MEMORY_PROBE = """
import os, sys, pathlib, fsm
graph = fsm.load(sys.argv[1], threads=1)
list(fsm.mine(graph, support="2%", max_edges=2, threads=1))
ranks = pathlib.Path(f"/proc/{os.getppid()}/task/{os.getppid()}/children").read_text().split()
words = [pathlib.Path(f"/proc/{rank}/smaps_rollup").read_text().split() for rank in ranks]
print(sum(int(rank[rank.index("Pss:") + 1]) for rank in words) / 1000)
"""


def timing_row(name: str, graph: Path, mpiexec: str, repeats: int) -> list[object]:
    support, vertices = SPEED_CASES[name]
    mine = [*FSM, "mine", graph, "--support", support, "--max-vertices", vertices, "--format", "jsonl", "--stats"]
    commands: list[list[object]] = [
        [*mine, "--threads", 1],
        [*mine, "--threads", 2],
        [mpiexec, "-n", 2, *mine, "--threads", 1],
    ]
    seconds: list[list[float]] = [[] for _ in commands]
    outputs = set()
    for _ in range(repeats):  # in turns, so that a drift in the machine's speed touches all three alike
        for command, cores, times in zip(commands, (1, 2, 2), seconds, strict=True):
            run = run_timed(["taskset", "--cpu-list", first_cores(cores), *command])
            times.append(run.statistic("mining seconds"))
            outputs.add(run.stdout)
    if len(outputs) > 1:
        sys.exit(f"{name}: the outputs differ")
    one, threads, ranks = map(statistics.median, seconds)
    return [f"{name}-{support}", one, threads, ranks, one / threads, one / ranks, ranks / threads]


def first_cores(count: int) -> str:
    return ",".join(map(str, sorted(os.sched_getaffinity(0))[:count]))


def memory_rows(mpiexec: str, scale: float) -> list[Sequence[object]]:
    """A rank's interpreter and libraries are not graph memory, so a run on a tiny graph is subtracted."""
    with tempfile.TemporaryDirectory() as folder:
        tiny, large = Path(folder, "tiny.lg"), Path(folder, "large.lg")
        write_graph(tiny, 1e-4)
        write_graph(large, scale)
        totals = {
            ranks: [
                float(run_timed([mpiexec, "-n", ranks, sys.executable, "-Pc", MEMORY_PROBE, graph]).stdout)
                for graph in (tiny, large)
            ]
            for ranks in (1, 4)
        }
    alone = totals[1][1] - totals[1][0]
    return [(ranks, empty, full, full - empty, (full - empty) / alone) for ranks, (empty, full) in totals.items()]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--cases", nargs="*", choices=SPEED_CASES, default=LONG_CASES)
    parser.add_argument("--scale", type=float, default=0.1, help="of the generated graph for memory; see generate.py")
    options = parser.parse_args()
    mpiexec = shutil.which("mpiexec", path=f"{sys.prefix}/bin") or shutil.which("mpiexec")
    if not mpiexec:
        sys.exit("mpiexec is not installed")
    print_table(
        ["Case", "1 core, s", "2 threads, s", "2 ranks, s", "Speed-up, threads", "Speed-up, ranks", "Ranks / threads"],
        (timing_row(name, options.data / "graphs" / f"{name}.lg", mpiexec, options.repeats) for name in options.cases),
    )
    header = ["Ranks", "Tiny graph, MB", "Large graph, MB", "Graph memory, MB", "Against one rank"]
    print_table(header, memory_rows(mpiexec, options.scale))


if __name__ == "__main__":
    main()
