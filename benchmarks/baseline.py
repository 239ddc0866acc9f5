"""Mining beside another build of psimine: whole processes, taking turns, outputs compared byte for byte."""

from __future__ import annotations

from pathlib import Path
from statistics import geometric_mean

from harness import FSM, HARD_CASES, SPEED_CASES, benchmark_parser, graph_path, print_table, run_timed


def main() -> None:
    parser = benchmark_parser(__doc__)
    parser.add_argument("--baseline", type=Path, required=True, help="the other build's fsm command")
    parser.add_argument("--cases", choices=["hard", "speed"], default="hard")
    parser.add_argument("--bounds-only", action="store_true")
    options = parser.parse_args()
    ratios = []

    def row(name: str, support: int, size: int) -> list[object]:
        arguments = ["mine", graph_path(options.data, name), "--support", support, "--max-vertices", size]
        arguments += ["--threads", 2, "--format", "jsonl", *["--bounds-only"] * options.bounds_only]
        turns = [[run_timed([*fsm, *arguments]) for fsm in ([options.baseline], FSM)] for _ in range(options.repeats)]
        old, new = (sorted(runs)[len(runs) // 2] for runs in zip(*turns, strict=True))
        if old.stdout != new.stdout:
            raise SystemExit(f"{name}: the outputs differ")
        ratios.append(old.seconds / new.seconds)
        sizes = size, f"{len(new.stdout.splitlines()):,}"
        return [
            f"{name}-{support}",
            *sizes,
            old.seconds,
            new.seconds,
            ratios[-1],
            round(old.peak_mb),
            round(new.peak_mb),
        ]

    cases = HARD_CASES if options.cases == "hard" else SPEED_CASES
    header = ["Case", "Vertices", "Patterns", "Baseline s", "This build s", "Ratio", "Baseline MB", "This build MB"]
    print_table(header, (row(name, *case) for name, case in cases.items()))
    print(f"Geometric mean: {geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
