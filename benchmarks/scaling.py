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
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from generate import write_graph
from harness import FSM, SPEED_CASES, benchmark_parser, print_table, run_timed

LONG_CASES = ["pubmed", "dblp"]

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

# The processor time of both ranks, for each second in which rank 0 sleeps with a job open.
IDLE_PROBE = """
import os, time, pathlib, fsm
result = fsm.mine(fsm.example_graph(), 20)
result[0]
ranks = pathlib.Path(f"/proc/{os.getppid()}/task/{os.getppid()}/children").read_text().split()
def used():
    return sum(int(t) for rank in ranks for t in pathlib.Path(f"/proc/{rank}/stat").read_text().split()[13:15])
before = used()
time.sleep(5)
print((used() - before) / os.sysconf("SC_CLK_TCK") / 5)
"""


def timing_row(name: str, graph: Path, mpiexec: str, repeats: int) -> list[object]:
    """Two virtual cores may share one physical core, so two separate runs at once show what they can do."""
    support, vertices = SPEED_CASES[name]
    mine = [*FSM, "mine", graph, "--support", support, "--max-vertices", vertices, "--format", "jsonl", "--stats"]
    cores = [str(core) for core in sorted(os.sched_getaffinity(0))[:2]]
    outputs = set()

    def seconds(on: str, *command: object) -> float:
        run = run_timed(["taskset", "--cpu-list", on, *command])
        outputs.add(run.stdout)
        return run.statistic("mining seconds")

    def alone(core: str) -> float:
        return seconds(core, *mine, "--threads", 1)

    def side_by_side() -> float:
        with ThreadPoolExecutor(2) as pool:
            return statistics.mean(pool.map(alone, cores))

    both = ",".join(cores)
    rounds = [  # in turns, so that a drift in the machine's speed touches all alike
        (
            alone(cores[0]),
            seconds(both, *mine, "--threads", 2),
            seconds(both, mpiexec, "-n", 2, *mine, "--threads", 1),
            side_by_side(),
        )
        for _ in range(repeats)
    ]
    if len(outputs) > 1:
        sys.exit(f"{name}: the outputs differ")
    one, threads, ranks, pair = map(statistics.median, zip(*rounds, strict=True))
    return [f"{name}-{support}", one, threads, ranks, one / threads, one / ranks, 2 * one / pair, ranks / threads]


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
    header = ["Case", "1 core, s", "2 threads, s", "2 ranks, s", "Speed-up, threads", "Speed-up, ranks"]
    print_table(
        [*header, "Speed-up, separate runs", "Ranks / threads"],
        (timing_row(name, options.data / "graphs" / f"{name}.lg", mpiexec, options.repeats) for name in options.cases),
    )
    header = ["Ranks", "Tiny graph, MB", "Large graph, MB", "Graph memory, MB", "Against one rank"]
    print_table(header, memory_rows(mpiexec, options.scale))
    idle = float(run_timed([mpiexec, "-n", 2, sys.executable, "-Pc", IDLE_PROBE]).stdout)
    print(f"A waiting rank uses {idle:.1%} of a core.")


if __name__ == "__main__":
    main()
