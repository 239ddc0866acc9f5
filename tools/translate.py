"""Translate several Cython modules to C++ in one process, because Cython takes longer to warm up than to translate.

Each output is named after its module, as in psi.engine.search.cpp. One that is up to date is left untouched, so that
the build does not compile it again.
"""

from __future__ import annotations

import argparse
import gc
import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import Cython.Shadow
from Cython.Build.Dependencies import create_dependency_tree
from Cython.Build.SharedModule import generate_shared_module
from Cython.Compiler.CmdLine import parse_command_line
from Cython.Compiler.Main import Context, compile_single

# Holds the code behind memoryviews and function objects, which would otherwise be compiled into every extension.
RUNTIME = "_cython_runtime"
_WRAPPER = r"^static (?=(PyObject \*|int |void )(__pyx_pw_|__pyx_tp_|__pyx_convert_))"
# A change to this script or to Cython's version outdates every output.
TOOLS = [Path(__file__), Path(Cython.Shadow.__file__)]


def fingerprint(inputs: Iterable[Path], directives: str) -> str:
    """By content, not path or time: an isolated build installs Cython's own .pxd files anew each time."""
    digests = sorted(hashlib.sha256(path.read_bytes()).digest() for path in inputs)
    return hashlib.sha256(b"".join(digests) + directives.encode()).hexdigest()


@contextmanager
def stamped(output: Path, inputs: Iterable[Path], directives: str = "") -> Iterator[bool]:
    """Yield whether the output is out of date. If the block succeeds, record what the output was made from."""
    stamp, current = output.with_suffix(".sha256"), fingerprint(inputs, directives)
    outdated = not (output.exists() and stamp.exists() and stamp.read_text() == current)
    stamp.unlink(missing_ok=True)
    yield outdated
    stamp.write_text(current)


def spare_the_optimiser(output: Path) -> None:
    """Mark Cython's helpers, wrappers and type slots, a third of the compiler's work. No kernel loops over any."""
    code = output.read_text(encoding="utf-8")
    code = re.sub(_WRAPPER, "static CYTHON_SMALL_CODE ", code, flags=re.MULTILINE)
    start, end = (f"/* #### Code section: {name} ### */" for name in ("utility_code_def", "utility_code_pragmas_end"))
    if start in code and end in code:
        code = code.replace(start, "PSI_BEGIN_UNOPTIMISED").replace(end, "PSI_END_UNOPTIMISED")
    output.write_text(code, encoding="utf-8")


def translate(output: Path, root: Path, directives: str) -> list[Path]:
    """Bring one output up to date, and return the files that it depends on."""
    if output.stem == RUNTIME:
        with stamped(output, TOOLS) as outdated:
            options, _ = parse_command_line(["--cplus", "--generate-shared", str(output)])
            if outdated:
                if error := generate_shared_module(options)[0]:
                    sys.exit(str(error))
                spare_the_optimiser(output)
        return TOOLS

    source = str(root.joinpath(*output.stem.split(".")).with_suffix(".pyx"))
    flags = ["-3", "--cplus", "--fast-fail", "-I", str(root), "-X", directives, "--shared", f"psi.{RUNTIME}"]
    options, _ = parse_command_line([*flags, "-o", str(output), source])
    inputs = [*TOOLS, *map(Path, create_dependency_tree(Context.from_options(options)).all_dependencies(source))]
    with stamped(output, inputs, directives) as outdated:
        if outdated:
            if compile_single(source, options, output.stem).num_errors:
                sys.exit(1)
            spare_the_optimiser(output)
    return inputs


def depfile_words(paths: Iterable[Path]) -> str:
    return " ".join(str(path).replace("$", "$$").replace("#", r"\#").replace(" ", r"\ ") for path in paths)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outputs", type=Path, nargs="+")
    parser.add_argument("--root", type=Path, required=True, help="the folder that holds the packages")
    parser.add_argument("--directives", required=True, help="as for cython -X")
    parser.add_argument("--depfile", type=Path, required=True, help="where to list the files that were read")
    arguments = parser.parse_args()
    gc.disable()  # or Cython spends much of its time searching live syntax trees for garbage
    root = arguments.root.resolve()
    inputs = {path for output in arguments.outputs for path in translate(output, root, arguments.directives)}
    arguments.depfile.write_text(f"{depfile_words(arguments.outputs[:1])}: {depfile_words(sorted(inputs))}\n")
    gc.freeze()  # spares the collection at exit


if __name__ == "__main__":
    main()
