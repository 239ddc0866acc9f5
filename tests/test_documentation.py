"""The code in the docs and docstrings runs. A block after `<!-- not run -->` is only an illustration."""

import doctest
import importlib
import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import fsm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run -->\s*)?^ *```(sh|python)\n(.*?)^ *```", re.MULTILINE | re.DOTALL)


def blocks(page):
    return [(kind, textwrap.dedent(code)) for skipped, kind, code in BLOCK.findall(page.read_text()) if not skipped]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_the_code_on_a_page(page, tmp_path, monkeypatch):
    (tmp_path / "fsm").mkdir()
    (tmp_path / "fsm" / "data").symlink_to(fsm.example_graph().parent)
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONSAFEPATH", "1")
    names = {}
    for kind, code in blocks(page):
        if kind == "sh":
            commands = f'python() {{ "$PYTHON" "$@"; }}; fsm() {{ python -m fsm "$@"; }}\n{code}'
            environment = os.environ | {"PYTHON": sys.executable}
            done = subprocess.run(["bash", "-ec", commands], capture_output=True, text=True, env=environment)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
        elif code.startswith(">>>"):
            session = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert doctest.DocTestRunner().run(session, clear_globs=False).failed == 0
            names = session.globs
        else:
            exec(code, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([\w./-]+)(?:#[\w-]+)?\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples():
    modules = {importlib.import_module(getattr(fsm, name).__module__) for name in fsm.__all__}
    results = [doctest.testmod(module) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0
