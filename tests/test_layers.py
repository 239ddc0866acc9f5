"""Imports run one way, and the public names are the documented ones."""

import re
from pathlib import Path

import fsm

ROOT = Path(__file__).parents[1]


# Each may import only those before it.
LAYERS = {
    "psi": "errors threads pattern display store graph formats engine wildcards encoding matching sharing collection "
    "discovery",
    "fsm": "data patterns findings loading running output results report mining pivoted matching sharing collection "
    "discovery slurm api features cli",
}


def importers(place, forbidden):
    """The sources in a package or module that import something forbidden, as they load or inside a function."""
    sources = [path for suffix in ("py", "pyx", "pxd") for path in ROOT.glob(f"{place}/**/*.{suffix}")]
    sources += ROOT.glob(f"{place}.py")
    assert sources
    statement = re.compile(rf"^ *(from|c?import) ({forbidden})\b", re.MULTILINE)
    return [path for path in sources if statement.search(path.read_text())]


def test_imports_run_one_way():
    assert importers("psi", "fsm|mpi_jobs") == importers("mpi_jobs", "fsm|psi") == []
    for package, layers in LAYERS.items():
        names = layers.split()
        for place, name in enumerate(names[:-1], 1):
            assert importers(f"{package}/{name}", "|".join(rf"{package}\.{later}" for later in names[place:])) == []


def test_the_reference_lists_exactly_the_public_names():
    listed = re.findall(r"^\| `fsm\.(\w+)", (ROOT / "docs" / "reference.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(fsm.__all__)
    assert all(getattr(fsm, name).__doc__ for name in listed)
