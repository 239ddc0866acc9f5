"""Mining beside T-FSM: whole processes, equal threads, pattern counts compared."""

from __future__ import annotations

import re
from pathlib import Path
from statistics import geometric_mean

from harness import FSM, SPEED_CASES, Run, benchmark_parser, median_run, print_table

# Other thresholds on the same graphs, and the other graphs.
OTHER_CASES = [
    ("yeast", 150, 7),
    ("cora", 70, 7),
    ("human", 250, 6),
    ("hprd", 60, 6),
    ("pubmed", 1000, 7),
    ("dblp", 3000, 5),
    ("github", 8000, 5),
    ("wordnet", 3000, 6),
    ("citeseer", 100, 8),
    ("lastfm", 300, 6),
    ("facebook", 3000, 5),
    ("deezer", 3000, 5),
]


def run_peer(binary: Path, graph: Path, support: int, size: int, threads: int, repeats: int, timeout: float) -> Run:
    command = [binary, "-file", graph, "-freq", support, "-maxNodes", size, "-thread", threads]
    return median_run(command, repeats, timeout=timeout)


def peer_count(run: Run) -> int | None:
    """None if it was cut off."""
    found = re.search(r"Frequent Patterns: (\d+)", run.stdout)
    return int(found[1]) if found else None


def mine_command(graph: Path, support: int, size: int, threads: int) -> list[object]:
    return [
        *FSM,
        "mine",
        graph,
        "--support",
        support,
        "--max-vertices",
        size,
        "--threads",
        threads,
        "--format",
        "jsonl",
    ]


def plot(path: Path, seconds: dict[str, tuple[float, float, float]]) -> None:
    import matplotlib

    matplotlib.use("Agg")
    from matplotlib import pyplot

    figure, axes = pyplot.subplots(figsize=(7, 3.2), layout="constrained")
    series = ("T-FSM", "#767676", "s"), ("psimine, --bounds-only", "#0072b2", "o"), ("psimine, exact", "#e69f00", "D")
    axes.hlines(list(seconds), [min(s) for s in seconds.values()], [max(s) for s in seconds.values()], "#dddddd")
    for column, (name, colour, marker) in enumerate(series):
        axes.plot([s[column] for s in seconds.values()], list(seconds), marker, color=colour, label=name)
    axes.set(xscale="log", xlabel="seconds for the whole process (log scale)")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.invert_yaxis()
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--peer", type=Path, required=True, help="T-FSM's parallel binary, built without VERBOSE_MODE")
    parser.add_argument("--peer-repeats", type=int, default=3)
    parser.add_argument("--peer-timeout", type=float, default=300, help="a ratio is then a lower bound")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--others", action="store_true", help="other thresholds and graphs instead of the eight cases")
    parser.add_argument("--plot", type=Path)
    options = parser.parse_args()
    seconds = {}

    def row(name: str, support: int, size: int) -> list[object]:
        graph = options.data / "graphs" / f"{name}.lg"
        peer = run_peer(options.peer, graph, support, size, options.threads, options.peer_repeats, options.peer_timeout)
        command = mine_command(graph, support, size, options.threads)
        bounded, exact = (median_run(command + flags, options.repeats) for flags in (["--bounds-only"], []))
        count = bounded.stdout.count("\n")
        if count != exact.stdout.count("\n") or peer_count(peer) not in (count, None):
            raise SystemExit(f"{name}: {count} patterns here, {peer_count(peer)} from T-FSM")
        seconds[f"{name}-{support}"] = peer.seconds, bounded.seconds, exact.seconds
        over = ">" if peer_count(peer) is None else ""
        ratios = [f"{over}{peer.seconds / run.seconds:.0f}" for run in (bounded, exact)]
        times = f"{over}{peer.seconds:.1f}", bounded.seconds, ratios[0], exact.seconds, ratios[1]
        return [f"{name}-{support}", size, f"{count:,}", *times, f"{peer.peak_mb:.0f}", f"{bounded.peak_mb:.0f}"]

    cases = OTHER_CASES if options.others else [(name, *case) for name, case in SPEED_CASES.items()]
    header = [
        "Case",
        "Vertices",
        "Patterns",
        "T-FSM s",
        "Bounds s",
        "Ratio",
        "Exact s",
        "Ratio",
        "T-FSM MB",
        "Bounds MB",
    ]
    print_table(header, (row(*case) for case in cases))
    for column, name in (1, "--bounds-only"), (2, "exact supports"):
        print(f"Geometric mean with {name}: {geometric_mean(s[0] / s[column] for s in seconds.values()):.1f}")
    if options.plot:
        plot(options.plot, seconds)


if __name__ == "__main__":
    main()
