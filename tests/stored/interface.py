"""Print the public interface of the installed psimine as JSON: each call's parameters, and each command's flags."""

import contextlib
import inspect
import io
import json
import re

import fsm
from fsm.cli.main import main

COMMANDS = "mine estimate psi match search index info convert report submit doctor"


def parameters(call):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(call).parameters.values()
    ]


def flags(command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([command, "--help"])
    return sorted(set(re.findall(r"(?:^  |, )(--?[a-z][a-z-]*)", text.getvalue(), re.MULTILINE)))


def interface():
    calls = [name for name in fsm.__all__ if inspect.isfunction(getattr(fsm, name))] + ["Pattern", "PatternFeatures"]
    return {
        "names": sorted(fsm.__all__),
        "parameters": {name: parameters(getattr(fsm, name)) for name in calls},
        "flags": {command: flags(command) for command in COMMANDS.split()},
    }


if __name__ == "__main__":
    print(json.dumps(interface()))
