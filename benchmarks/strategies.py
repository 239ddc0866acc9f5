"""The ablation: every strategy on pivoted queries and in mining, with the answers compared."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from generate import write_graph
from harness import FSM, benchmark_parser, median_run, print_table
from queries import write_queries

STRATEGIES = ("auto", "pessimist", "optimist", "race", "smart")
MINING = {"cora": (100, 6), "yeast": (150, 6), "github": (5000, 4), "wordnet": (1000, 6)}


def workloads(data: Path, folder: Path, count: int) -> Iterator[tuple[str, list[object]]]:
    write_graph(folder / "power-law.lg", 0.03)
    graphs = {name: (data / "graphs" / f"{name}.lg", range(4, 11), count) for name in ("yeast", "cora", "human")}
    graphs["power law, 2.6M edges"] = folder / "power-law.lg", range(7, 11, 3), count // 4
    graphs["wordnet"] = data / "graphs" / "wordnet.lg", range(10, 13, 2), count // 4
    for name, (graph, sizes, queries) in graphs.items():
        files = {size: folder / f"queries-{size}.lg" for size in sizes}
        write_queries(graph, files, queries)
        yield from ((f"{name}, {queries} of size {size}", ["psi", graph, file]) for size, file in files.items())
    for name, (support, size) in MINING.items():
        arguments = ["mine", data / "graphs" / f"{name}.lg", "--support", support, "--max-vertices", size]
        yield f"mining {name}-{support}, {size} vertices", arguments


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--queries", type=int, default=100, help="of each size")
    parser.add_argument("--time-limit", type=float, default=30)
    options = parser.parse_args()

    def row(name: str, arguments: list[object]) -> list[object]:
        command = [*FSM, *arguments, "--format", "jsonl", "--stats", "--time-limit", options.time_limit, "--strategy"]
        runs = {strategy: median_run([*command, strategy], options.repeats, allowed=(0, 3)) for strategy in STRATEGIES}
        if len({run.stdout for run in runs.values() if not run.status}) > 1:
            raise SystemExit(f"{name}: the strategies disagree")
        times = [f"{'>' * bool(run.status)}{run.seconds:.2f}" for run in runs.values()]
        ratio = runs["auto"].seconds / min(runs[strategy].seconds for strategy in STRATEGIES[1:])
        accuracies = (runs["smart"].statistic(f"accuracy of {who}") for who in ("alpha", "the commoner class"))
        return [name, *times, ratio, int(runs["auto"].statistic("models trained")), *(f"{a:.0f}%" for a in accuracies)]

    header = ["Workload", *STRATEGIES, "auto / best other", "Forests in auto", "Alpha", "Commoner class"]
    with tempfile.TemporaryDirectory() as folder:
        print_table(header, (row(*workload) for workload in workloads(options.data, Path(folder), options.queries)))


if __name__ == "__main__":
    main()
