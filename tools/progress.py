"""Run a verbose `pip` command, and show only how far it has come. If it fails, show all that it printed."""

from __future__ import annotations

import re
import subprocess
import sys
from collections.abc import Sequence
from typing import TextIO


def describe(line: str) -> str | None:
    """What a line of pip's or Ninja's output says about progress, if anything."""
    if steps := re.match(r"\s*\[(\d+)/(\d+)\] (Generating|Compiling|Precompiling|Linking)", line):
        return f"Compiling: step {steps[1]} of {steps[2]}"
    if package := re.match(r"Collecting ([\w.-]+)", line):
        return f"Fetching {package[1]}"
    if line.lstrip().startswith("The Meson build system"):
        return "Configuring"
    if line.startswith("Installing collected packages"):
        return "Installing"
    return None


def run(command: Sequence[str], screen: TextIO) -> int:
    """On a terminal each message replaces the last. A log gets a line for each."""
    clear, end = ("\r\033[K", "") if screen.isatty() else ("", "\n")
    printed = []
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace") as process:
        for line in process.stdout or ():
            printed.append(line)
            if message := describe(line):
                print(clear + message, end=end, file=screen, flush=True)
    screen.write(clear)
    if process.returncode:
        screen.writelines(printed)
    return process.returncode


if __name__ == "__main__":
    try:
        sys.exit(run(sys.argv[1:], sys.stderr))
    except KeyboardInterrupt:
        sys.exit(130)
