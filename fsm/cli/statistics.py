"""What `--stats` prints about the SmartPSI engine."""

from __future__ import annotations

import sys
from collections import Counter
from collections.abc import Mapping


def print_statistics(statistics: Mapping[str, float], activity: str) -> None:
    """`statistics` holds a pool's counters, and the "seconds" that the `activity` took."""
    counts = Counter(statistics)
    lines = {f"{activity} seconds": f"{counts['seconds']:.3f}"}
    names = {
        "candidates": "candidates counted",
        "tasks": "tasks",
        "splits": "records split over workers",
        "steps": "search steps",
        "reused": "images known from earlier patterns",
        "spared": "images known from their spare neighbours",
        "dives": "dives that found an embedding",
        "resumed": "of those, from an earlier pattern's cycles",
        "searches": "searches",
        "postponed": "vertices postponed",
        "settled_at_stage_1": "vertices settled at stage 1",
        "settled_at_stage_2": "vertices settled at stage 2",
        "settled_at_stage_3": "vertices settled at stage 3",
        "models": "models trained",
        "run_models": "of those, for the whole run",
        "dropped_models": "learned plans dropped",
        "training_vertices": "vertices trained on",
        "cache_hits": "prediction cache hits",
        "predictions": "vertices predicted",
    }
    lines |= {name: str(counts[key]) for key, name in names.items() if key in counts}
    if counts["busy_nanoseconds"]:
        lines["workers' seconds of counting"] = f"{counts['busy_nanoseconds'] / 1e9:.3f}"
        lines["training share of the time"] = f"{counts['training_nanoseconds'] / counts['busy_nanoseconds']:.1%}"
    if counts["predictions"]:
        lines["accuracy of alpha"] = f"{counts['right_predictions'] / counts['predictions']:.1%}"
    valid, invalid = counts["unseen_valid"], counts["unseen_invalid"]
    right_valid, right_invalid = counts["right_unseen_valid"], counts["right_unseen_invalid"]
    if valid + invalid:
        lines["vertices predicted in unseen patterns"] = str(valid + invalid)
        lines["accuracy on unseen patterns"] = f"{(right_valid + right_invalid) / (valid + invalid):.1%}"
        lines["share of the commoner class there"] = f"{max(valid, invalid) / (valid + invalid):.1%}"
    if valid and invalid:
        lines["balanced accuracy on unseen patterns"] = f"{(right_valid / valid + right_invalid / invalid) / 2:.1%}"
    print("\n".join(f"{name}: {value}" for name, value in lines.items()), file=sys.stderr)
