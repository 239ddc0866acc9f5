"""Graphs and matching. Internal to psimine: the public names are those of `fsm`."""

import os
import sys


def _built_copy(own: str) -> str:
    """Python looks in the current folder first, so in a checkout it finds these sources, which lack the extensions."""
    for folder in own, *(os.path.join(entry, "psi") for entry in sys.path):
        if os.path.isdir(folder) and any(name.startswith("_cython_runtime.") for name in os.listdir(folder)):
            return os.path.abspath(folder)
    raise ImportError("psimine is not built; run `make demo` and activate .venv, or run `pip install .`")


__path__[0] = _built_copy(__path__[0])
