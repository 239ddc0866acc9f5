from collections.abc import Sequence
from typing import Any

from psi.errors import InputError
from psi.formats._names import Column, Names
from psi.formats._parser import Parser
from psi.formats.options import ReadOptions

class SplitError(InputError): ...

class Key:
    def __init__(self, columns: Sequence[int], space: str, ids: Names, joiner: str) -> None: ...

class Values:
    names: Names
    codes: Column
    def __init__(self, column: int, is_label: bool) -> None: ...

class TableParser(Parser):
    vertices: Column
    def __init__(
        self,
        origin: str,
        options: ReadOptions,
        layout: Any,
        keys: Sequence[Key],
        values: list[Values],
        edge_label: int,
        may_repeat: bool,
    ) -> None: ...

def undeclared(name: object, space: str, origin: str, line: int | None = None) -> InputError: ...
