"""Generated power-law graphs from a hundredth of Twitter's size to the whole: loading, mining and memory."""

from __future__ import annotations

import argparse
from pathlib import Path

from generate import write_graph
from harness import FSM, median_run, print_table, run_timed
from mining import mine_command, peer_count, run_peer

SUPPORT_AT_FULL_SIZE, MAX_VERTICES = 640_000, 5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the graphs (4.5 GB), which are reused")
    parser.add_argument("--scales", type=float, nargs="+", default=[0.01, 0.1, 1])
    parser.add_argument("--peer", type=Path, help="T-FSM's parallel binary")
    parser.add_argument("--peer-timeout", type=float, default=300, help="larger graphs are skipped once it is reached")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)

    def row(scale: float) -> list[object]:
        text, support = options.folder / f"power-law-{scale:g}.lg", round(scale * SUPPORT_AT_FULL_SIZE)
        if not text.exists():
            write_graph(text, scale)
        binary, megabytes = text.with_suffix(".psim"), text.stat().st_size / 1e6
        # No edge reaches this threshold, so these runs only load.
        loading = median_run(mine_command(text, 10**9, 2, options.threads))
        if not binary.exists():
            run_timed([*FSM, "convert", text, "-o", binary])
        opening = run_timed(mine_command(binary, 10**9, 2, options.threads))
        whole = run_timed([*mine_command(text, support, MAX_VERTICES, options.threads), "--bounds-only"])
        patterns = whole.stdout.splitlines()
        large = sum(line.count("], [") >= 3 for line in patterns)
        peer_seconds = "not run"
        if options.peer:
            peer = run_peer(options.peer, text, support, MAX_VERTICES, options.threads, 1, options.peer_timeout)
            if peer_count(peer) not in (None, len(patterns)):
                raise SystemExit(f"{len(patterns)} patterns here, {peer_count(peer)} from T-FSM")
            peer_seconds = f"{'>' * (peer_count(peer) is None)}{peer.seconds:.0f}"
            options.peer = options.peer if peer_count(peer) else None
        rates = f"{megabytes:,.0f}", f"{megabytes / loading.seconds:.0f}", opening.seconds
        return [
            f"{scale:g}",
            *rates,
            f"{len(patterns)} ({large})",
            whole.seconds,
            f"{whole.peak_mb:,.0f}",
            peer_seconds,
        ]

    header = [
        "Scale",
        "Text MB",
        "Load MB/s",
        "Binary s",
        "Patterns (4+ edges)",
        "Load and mine s",
        "Peak MB",
        "T-FSM s",
    ]
    print_table(header, map(row, options.scales))


if __name__ == "__main__":
    main()
