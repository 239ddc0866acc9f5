"""Every strategy on a dozen workloads that tell them apart, with the answers compared."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from generate import write_graph, write_two_populations
from harness import FSM, benchmark_parser, median_run, print_table
from queries import write_queries

OTHER_STRATEGIES = ("smart", "pessimist", "optimist", "race")
# The graph, the support, and the most vertices.
MINING = [
    ("yeast.lg", 100, 7),
    ("wordnet.lg", 1000, 6),
    ("hpo.lg.gz", 600, 5),
    ("pubmed.lg", 300, 7),
    ("dblp.lg", 1200, 6),
]
# The graph, how many queries, and their size.
QUERIES = [
    ("yeast", 1000, 10),
    ("human", 1000, 7),
    ("wordnet", 40, 12),
    ("facebook", 100, 12),
    ("github", 20, 16),
    ("power-law", 100, 10),
]
PIVOTS = 300_000  # of the two populations
LIMIT_FACTOR, LIMIT_SECONDS = 1.3, 3.0  # another strategy is stopped once it has clearly lost to `auto`


def workloads(data: Path, folder: Path, only: str) -> Iterator[tuple[str, list[object]]]:
    for file, support, size in MINING:
        if (name := f"mining {file.split('.')[0]}-{support}").startswith(only):
            yield name, ["mine", data / "graphs" / file, "--support", support, "--max-vertices", size]
    queries = folder / "queries"
    for stem, count, size in QUERIES:
        if (name := f"{stem}, {count:,} queries of size {size}").startswith(only):
            graph = (folder if stem == "power-law" else data / "graphs") / f"{stem}.lg"
            if stem == "power-law":
                write_graph(graph, 0.03)
            write_queries(graph, {size: queries.with_suffix(".lg")}, count)
            yield name, ["psi", graph, queries.with_suffix(".lg")]
    if (name := "two populations, one query").startswith(only):
        write_two_populations(folder / "two.lg", queries.with_suffix(".txt"), PIVOTS)
        yield name, ["psi", folder / "two.lg", queries.with_suffix(".txt")]


def compare(name: str, arguments: list[object], repeats: int) -> list[object]:
    command = [*FSM, *arguments, "--format", "jsonl", "--stats", "--strategy"]
    runs = {"auto": median_run([*command, "auto"], repeats)}
    limit = LIMIT_FACTOR * runs["auto"].seconds + LIMIT_SECONDS
    for strategy in OTHER_STRATEGIES:
        runs[strategy] = median_run([*command, strategy, "--time-limit", limit], repeats, allowed=(0, 3))
    if len({run.stdout for run in runs.values() if not run.status}) > 1:
        raise SystemExit(f"{name}: the strategies disagree")
    lines = "accuracy on unseen patterns", "share of the commoner class there", "balanced accuracy on unseen patterns"
    accuracies = (f"{share:.0f}%" if share else "" for share in map(runs["smart"].statistic, lines))
    return [name, *(f">{limit:.1f}" if run.status else run.seconds for run in runs.values()), *accuracies]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--only", default="", help="the workloads whose names start with these words")
    parser.set_defaults(repeats=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = (compare(*workload, options.repeats) for workload in workloads(options.data, Path(folder), options.only))
        print_table(["Workload", "auto", *OTHER_STRATEGIES, "Accuracy", "Commoner class", "Balanced accuracy"], rows)


if __name__ == "__main__":
    main()
