"""Mining a collection beside gBolt: whole processes, equal threads, both writing their patterns, counts compared."""

from __future__ import annotations

import tempfile
from pathlib import Path

from harness import FSM, benchmark_parser, median_run, print_table

GRAPHS, SUPPORT = 422, 21  # gBolt rounds 5% down


def count_lines(paths: list[Path], prefix: bytes) -> int:
    total = 0
    for path in paths:
        with path.open("rb") as file:
            total += sum(line.startswith(prefix) for line in file)
    return total


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--peer", type=Path, required=True, help="gBolt's binary")
    parser.add_argument("--support", type=int, default=SUPPORT)
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    collection = options.data / "collections" / "compound422.lg"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        command = [options.peer, "-i", collection, "-s", (options.support + 0.1) / GRAPHS, "-o", folder / "peer", "-d"]
        peer = median_run(command, options.repeats, environment={"OMP_NUM_THREADS": str(options.threads)})
        command = [*FSM, "mine", collection, "--per-graph", "--support", options.support, "--threads", options.threads]
        ours = median_run([*command, "-o", folder / "ours.jsonl"], options.repeats)
        count, peer_count = count_lines([folder / "ours.jsonl"], b"{"), count_lines(list(folder.glob("peer*")), b"t")
    if count != peer_count:
        raise SystemExit(f"{count} patterns here, {peer_count} from gBolt")
    row = [
        f"{count:,}",
        peer.seconds,
        ours.seconds,
        peer.seconds / ours.seconds,
        f"{peer.peak_mb:.0f}",
        f"{ours.peak_mb:.0f}",
    ]
    print_table(["Patterns", "gBolt s", "psimine s", "Ratio", "gBolt MB", "psimine MB"], [row])


if __name__ == "__main__":
    main()
