"""What selection saves: `--top` beside plain mining and Minting, and `--maximal` and `--closed` beside plain mining.

Whole processes on one thread, with the answers compared. Beside Minting, our start-up (a run at a threshold that
nothing reaches) is taken off our times.
"""

from __future__ import annotations

import json
import re
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import FSM, HARD_CASES, Run, benchmark_parser, graph_path, median_run, print_table, run_timed

PEER_CASES = ("citeseer", "cora", "pubmed", "human", "yeast")
PEER_TOP = 25
# graph, K, limits
TOP_CASES = [
    ("citeseer", 25, []),
    ("cora", 25, []),
    ("human", 25, []),
    ("human", 300, ["--max-vertices", 6]),
    ("pubmed", 2000, ["--max-vertices", 7]),
    ("dblp", 1000, ["--max-vertices", 6]),
    ("yeast", 5000, ["--max-vertices", 7]),
    ("hprd", 10000, ["--max-vertices", 5]),
]
CUT_OFF = 20.0  # seconds
UNREACHED = 1 << 40


def mine(graph: Path, repeats: int, *options: object) -> Run:
    command = [*FSM, "mine", graph, "--format", "jsonl", "--quiet", "--stats", "--threads", 1, *options]
    return median_run(command, repeats, allowed=(0, 3))


def patterns_of(run: Run) -> list[dict[str, Any]]:
    """Without ids and parents, which belong to one run."""
    return [json.loads(line) | {"id": None, "parent": None} for line in run.stdout.splitlines()]


def require(condition: bool, fault: str) -> None:
    if not condition:
        sys.exit(fault)


def top_rows(data: Path, repeats: int, names: list[str] | None) -> Iterator[list[object]]:
    for name, count, limits in TOP_CASES:
        if names and name not in names:
            continue
        top = mine(graph_path(data, name), repeats, "--top", count, *limits)
        threshold = patterns_of(top)[-1]["support"]
        plain = mine(graph_path(data, name), repeats, "--support", threshold, *limits)
        ranked = sorted(patterns_of(plain), key=lambda pattern: -pattern["support"])
        require(patterns_of(top) == ranked[:count], f"the top {count} of {name} differ from plain mining's")
        steps = top.statistic("search steps") / plain.statistic("search steps")
        yield [name, count, threshold, plain.seconds, top.seconds, top.seconds / plain.seconds, steps]


def write_gfu(graph: Path, path: Path) -> Path:
    rows = [line.split() for line in graph.read_text().splitlines() if line]
    labels, edges = [row[2] for row in rows if row[0] == "v"], [" ".join(row[1:4]) for row in rows if row[0] == "e"]
    path.write_text("\n".join(["#0", str(len(labels)), *labels, str(len(edges)), *edges, ""]))
    return path


def peer_rows(data: Path, repeats: int, names: list[str] | None, minting: Path) -> Iterator[list[object]]:
    """Minting runs once, as it can be slow."""
    ratios = []
    for name in PEER_CASES:
        if names and name not in names:
            continue
        graph = graph_path(data, name)
        with tempfile.TemporaryDirectory() as folder:
            command = [minting, "-d", write_gfu(graph, Path(folder, "graph.gfu")), "-k", PEER_TOP]
            peer = run_timed(command, timeout=CUT_OFF)
        ours = mine(graph, 1 if peer.status else repeats, "--top", PEER_TOP, "--time-limit", CUT_OFF)
        seconds = max(
            ours.seconds - mine(graph, repeats, "--support", UNREACHED).seconds, ours.statistic("mining seconds")
        )
        if peer.status or ours.status:
            over = f"over {CUT_OFF:g}"
            yield [name, over if peer.status else peer.seconds, over if ours.status else seconds, ""]
            continue
        supports = sorted(map(int, re.findall(r"^MNI (\d+)", peer.stdout, re.MULTILINE)), reverse=True)
        require(supports == [pattern["support"] for pattern in patterns_of(ours)], f"Minting differs on {name}")
        ratios.append(peer.seconds / seconds)
        yield [name, peer.seconds, seconds, ratios[-1]]
    if ratios:
        yield ["geometric mean", "", "", statistics.geometric_mean(ratios)]


def unextended_rows(data: Path, repeats: int, names: list[str] | None) -> Iterator[list[object]]:
    for name, (support, vertices) in HARD_CASES.items():
        if names and name not in names:
            continue
        options = graph_path(data, name), repeats, "--support", support, "--max-vertices", vertices
        plain, maximal, closed = (mine(*options, *more) for more in ([], ["--maximal"], ["--closed"]))
        lines = [set(run.stdout.splitlines()) for run in (maximal, closed, plain)]
        require(lines[0] <= lines[1] <= lines[2], f"{name} has a maximal pattern that is not closed or not frequent")
        row: list[object] = [name, len(lines[2]), len(lines[0]), plain.seconds, maximal.seconds]
        row += [plain.seconds / maximal.seconds]
        row += [plain.statistic(figure) / maximal.statistic(figure) for figure in ("mining seconds", "search steps")]
        yield [*row, plain.statistic("search steps") / closed.statistic("search steps")]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--minting", type=Path, help="its executable")
    parser.add_argument("--graphs", nargs="+", help="only the cases on these")
    options = parser.parse_args()
    cases = options.data, options.repeats, options.graphs
    header = ["Graph", "K", "Final threshold", "Plain, s", "--top, s", "Ratio", "Ratio of steps"]
    print_table(header, top_rows(*cases))
    if options.minting:
        header = [f"Top {PEER_TOP} of", "Minting, s", "psimine less start-up, s", "Speed-up"]
        print_table(header, peer_rows(*cases, options.minting))
    header = ["Graph", "Frequent", "Maximal", "Plain, s", "--maximal, s", "Speed-up", "In mining time", "In steps"]
    print_table([*header, "--closed, in steps"], unextended_rows(*cases))


if __name__ == "__main__":
    main()
