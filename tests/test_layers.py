"""Imports run one way, and the public names are the documented ones."""

import re
from pathlib import Path

import pytest

import fsm

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(("package", "forbidden"), [("psi", "fsm|mpi_jobs"), ("mpi_jobs", "fsm|psi")])
def test_imports_run_one_way(package, forbidden):
    sources = [path for suffix in ("py", "pyx", "pxd") for path in (ROOT / package).rglob(f"*.{suffix}")]
    importing = re.compile(rf"^\s*(from|c?import) ({forbidden})\b", re.MULTILINE)
    assert sources
    assert [path for path in sources if importing.search(path.read_text())] == []


def test_the_reference_lists_exactly_the_public_names():
    listed = re.findall(r"^\| `fsm\.(\w+)", (ROOT / "docs" / "reference.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(fsm.__all__)
    assert all(getattr(fsm, name).__doc__ for name in listed)
