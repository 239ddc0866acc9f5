"""The ablation: every strategy on pivoted queries and in mining, with the answers compared."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from generate import write_graph, write_two_populations
from harness import FSM, SPEED_CASES, Run, benchmark_parser, print_table, run_timed
from queries import write_queries

OTHER_STRATEGIES = ("pessimist", "optimist", "race", "smart")
# The graph, the sizes of its queries, and how many of each.
QUERIES = [
    *((name, range(4, 11), 1000) for name in ("yeast", "cora", "human")),
    ("power-law", (7, 10), 100),
    ("wordnet", (10, 12), 40),
    ("facebook", (12,), 100),
    ("github", (12, 16), 20),
]
MINING = ("yeast", "cora", "human", "pubmed", "dblp", "github", "wordnet")
SHORTEST_LIMIT, LIMIT_FACTOR = 5.0, 1.5  # another strategy is stopped once it has clearly lost to `auto`


def workloads(data: Path, folder: Path, only: str) -> Iterator[tuple[str, list[object]]]:
    write_graph(folder / "power-law.lg", 0.03)
    for name, sizes, count in (kind for kind in QUERIES if kind[0].startswith(only)):
        graph = (folder if name == "power-law" else data / "graphs") / f"{name}.lg"
        files = {size: folder / f"queries-{size}.lg" for size in sizes}
        write_queries(graph, files, count)
        yield from ((f"{name}, {count:,} of size {size}", ["psi", graph, file]) for size, file in files.items())
    write_two_populations(folder / "two.lg", folder / "rings.txt", 1_500_000)
    yield "two populations, 1 of size 11", ["psi", folder / "two.lg", folder / "rings.txt"]
    for name in MINING:
        support, size = SPEED_CASES[name]
        arguments = ["mine", data / "graphs" / f"{name}.lg", "--support", support, "--max-vertices", size]
        yield f"mining {name}-{support}", arguments


def compare(name: str, arguments: list[object], repeats: int) -> list[object]:
    command = [*FSM, *arguments, "--format", "jsonl", "--stats", "--strategy"]
    rounds = {"auto": [run_timed([*command, "auto"])]}
    limit = max(SHORTEST_LIMIT, LIMIT_FACTOR * rounds["auto"][0].seconds)

    def run(strategy: str) -> Run:
        return run_timed([*command, strategy, "--time-limit", limit], allowed=(0, 3))

    rounds |= {strategy: [run(strategy)] for strategy in OTHER_STRATEGIES}
    # Only the closest rival is repeated, in turns with `auto`, so that a drift in the machine's speed falls on both.
    rival = min(OTHER_STRATEGIES, key=lambda strategy: (rounds[strategy][0].status, rounds[strategy][0].seconds))
    for _ in range(0 if rounds[rival][0].status else repeats - 1):
        rounds["auto"].append(run_timed([*command, "auto"]))
        rounds[rival].append(run(rival))
    if len({one.stdout for own in rounds.values() for one in own if not one.status}) > 1:
        raise SystemExit(f"{name}: the strategies disagree")
    runs = {strategy: sorted(own)[len(own) // 2] for strategy, own in rounds.items()}
    times = [f">{limit:.1f}" if one.status else one.seconds for one in runs.values()]
    best = min((runs[strategy].seconds for strategy in OTHER_STRATEGIES if not runs[strategy].status), default=None)
    ratio = f"{'' if best else '<'}{runs['auto'].seconds / (best or limit):.2f}"
    learned = (f"{runs['auto'].statistic(what):,.0f}" for what in ("vertices trained on", "models trained"))
    accuracies = (runs["smart"].statistic(f"accuracy of {who}") for who in ("alpha", "the commoner class"))
    return [name, *times, ratio, *learned, *(f"{accuracy:.0f}%" for accuracy in accuracies)]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--only", default="", help="the workloads whose names start with this word")
    options = parser.parse_args()
    header = ["Workload", "auto", *OTHER_STRATEGIES, "auto / best other", "Raced on", "Forests", "Alpha", "Commoner"]
    with tempfile.TemporaryDirectory() as folder:
        chosen = (one for one in workloads(options.data, Path(folder), options.only) if one[0].startswith(options.only))
        print_table(header, (compare(*workload, options.repeats) for workload in chosen))


if __name__ == "__main__":
    main()
