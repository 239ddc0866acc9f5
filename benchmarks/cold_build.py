"""Time a cold build of each checkout's last commit, side by side: `pip wheel`, with no compiler cache.

Run it with a Python that has meson-python, Cython and Ninja, such as the one in .venv.
"""

from __future__ import annotations

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import NamedTuple

from harness import print_table, run_timed


class Build(NamedTuple):
    extensions: int
    seconds: float
    processor_seconds: float


def children_processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def cold_build(checkout: Path) -> Build:
    environment = {
        "CXX": os.environ.get("CXX", "c++"),  # left to choose, Meson puts ccache or sccache in front
        "CCACHE_DISABLE": "1",
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
    }
    with tempfile.TemporaryDirectory() as folder:
        clone = Path(folder, "clone")
        subprocess.run(["git", "-c", "advice.detachedHead=false", "clone", "--quiet", checkout, clone], check=True)
        command = [sys.executable, "-m", "pip", "wheel", "--no-deps", "--no-build-isolation", "-w", folder, clone]
        before = children_processor_seconds()
        seconds = run_timed(command, environment=environment).seconds
        processor_seconds = children_processor_seconds() - before
        with zipfile.ZipFile(next(Path(folder).glob("*.whl"))) as wheel:
            return Build(sum(name.endswith(".so") for name in wheel.namelist()), seconds, processor_seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "checkouts", type=Path, nargs="+", help="the first is the one that the others are compared with"
    )
    checkouts = parser.parse_args().checkouts
    os.environ["ATTEMPTS"] = "1"  # a second attempt would add to the processor time
    builds = [cold_build(checkout) for checkout in checkouts]
    print_table(
        ["Checkout", "Extensions", "Seconds", "Processor seconds", "Of the first"],
        (
            [checkout, *build, f"{build.processor_seconds / builds[0].processor_seconds:.0%}"]
            for checkout, build in zip(checkouts, builds, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
