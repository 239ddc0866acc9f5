"""Programs written against a release keep working. Each folder holds one, and what that release printed."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
releases = pytest.mark.parametrize("release", sorted(HERE.glob("release-*")), ids=lambda folder: folder.name)


def printed_by(program, folder):
    done = subprocess.run([sys.executable, "-P", program], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@releases
def test_a_program_prints_what_it_did(release, tmp_path):
    assert printed_by(release / "program.py", tmp_path) == (release / "printed.txt").read_text()


@releases
def test_every_name_parameter_and_flag_is_still_there(release, tmp_path):
    then, now = (
        json.loads((release / "interface.json").read_text()),
        json.loads(printed_by(HERE / "interface.py", tmp_path)),
    )
    assert set(then["names"]) <= set(now["names"])
    for command, flags in then["flags"].items():
        assert set(flags) <= set(now["flags"][command])
    for name, parameters in then["parameters"].items():
        positional = [parameter for parameter in parameters if parameter[1] == "POSITIONAL_OR_KEYWORD"]
        assert now["parameters"][name][: len(positional)] == positional
        assert [parameter for parameter in parameters if parameter not in now["parameters"][name]] == []
