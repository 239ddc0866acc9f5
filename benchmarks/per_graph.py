"""Mining collections beside Gaston, and gBolt if given: whole processes, with the counts of patterns compared.

Gaston has one thread and only counts; psimine and gBolt write their patterns. Each program's start-up, a run at a
threshold that nothing reaches, is taken off its times.
"""

from __future__ import annotations

import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from harness import FSM, Run, benchmark_parser, median_run, print_table

CASES = ("compound422:42", "compound422:21", "mutag:10")
THREADS = (1, 2)

Miner = Callable[[Path, int], tuple[Run, int]]  # from a collection and a support to a run and its patterns


def count_lines(paths: list[Path], prefix: bytes) -> int:
    total = 0
    for path in paths:
        with path.open("rb") as file:
            total += sum(line.startswith(prefix) for line in file)
    return total


def write_mutag(archive: Path, path: Path) -> Path:
    """In the format that the peers read."""
    with zipfile.ZipFile(archive) as files:
        rows = {name.rpartition("MUTAG_")[2]: files.read(name).decode().splitlines() for name in files.namelist()}
    graphs: dict[str, list[str]] = {}
    places = []
    for graph, label in zip(rows["graph_indicator.txt"], rows["node_labels.txt"], strict=True):
        lines = graphs.setdefault(graph, [])
        places.append((lines, len(lines)))
        lines.append(f"v {len(lines)} {label}\n")
    for ends, label in zip(rows["A.txt"], rows["edge_labels.txt"], strict=True):
        (lines, source), (_, target) = (places[int(end) - 1] for end in ends.split(","))
        if source < target:
            lines.append(f"e {source} {target} {label}\n")
    path.write_text("".join(f"t # {number}\n{''.join(lines)}" for number, lines in enumerate(graphs.values())))
    return path


def gaston(binary: Path, repeats: int, collection: Path, support: int) -> tuple[Run, int]:
    run = median_run([binary, support, collection], repeats)
    return run, int(re.findall(r"total: (\d+)", run.stdout)[-1])


def gbolt(binary: Path, folder: Path, repeats: int, collection: Path, support: int) -> tuple[Run, int]:
    fraction = (support + 0.1) / count_lines([collection], b"t")  # it rounds down
    command = [binary, "-i", collection, "-s", fraction, "-o", folder / "gbolt", "-d"]
    run = median_run(command, repeats, environment={"OMP_NUM_THREADS": str(THREADS[-1])})
    return run, count_lines(list(folder.glob("gbolt*")), b"t")


def psimine(threads: int, folder: Path, repeats: int, collection: Path, support: int) -> tuple[Run, int]:
    output = folder / "patterns.jsonl"
    command = [*FSM, "mine", collection, "--per-graph", "--support", support, "--threads", threads, "-o", output]
    run = median_run(command, repeats)
    count = count_lines([output], b"{")
    output.unlink()
    return run, count


def compare(miners: dict[str, Miner], collection: Path, support: int) -> Iterator[list[object]]:
    """The first miner is the yardstick."""
    results = []
    for name, mine in miners.items():
        start_up, _ = mine(collection, count_lines([collection], b"t") + 1)
        run, count = mine(collection, support)
        results.append((run.seconds - start_up.seconds, count))
        if count != results[0][1]:
            raise SystemExit(f"{collection.stem} at {support}: {name} finds {count} patterns, not {results[0][1]}")
        figures = run.seconds, results[-1][0], results[0][0] / results[-1][0], f"{run.peak_mb:.0f}"
        yield [f"{collection.stem} at {support}", f"{count:,}", name, *figures]


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--gaston", type=Path, required=True, help="Gaston's binary")
    parser.add_argument("--gbolt", type=Path, help="gBolt's binary")
    parser.add_argument("cases", nargs="*", default=CASES, metavar="NAME:SUPPORT", help=f"default: {' '.join(CASES)}")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        folder, repeats = Path(temporary), options.repeats
        collections = {
            "compound422": options.data / "collections" / "compound422.lg",
            "mutag": write_mutag(options.data / "as-published" / "MUTAG.zip", folder / "mutag.lg"),
        }
        miners: dict[str, Miner] = {"Gaston, 1": partial(gaston, options.gaston, repeats)}
        if options.gbolt:
            miners[f"gBolt, {THREADS[-1]}"] = partial(gbolt, options.gbolt, folder, repeats)
        miners |= {f"psimine, {threads}": partial(psimine, threads, folder, repeats) for threads in THREADS}
        cases = (case.split(":") for case in options.cases)
        print_table(
            ["Case", "Patterns", "Miner, threads", "Seconds", "Less start-up", "Times Gaston's speed", "MB"],
            (row for name, support in cases for row in compare(miners, collections[name], int(support))),
        )


if __name__ == "__main__":
    main()
