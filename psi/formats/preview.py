"""The first rows of a table as text, whether it is a file or a frame."""

from __future__ import annotations

import re
from typing import NamedTuple

_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?")
_DATE = re.compile(r"(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/]\d\d?[-/](\d\d){1,2}|\d\d?\.\d\d?\.\d{4})([T ]\d.*)?")
PLACEHOLDERS = frozenset(("-", "NA", "N/A", "#N/A", "NaN", "nan", "NULL", "null", "None", "\\N"))  # for missing values


class Row(NamedTuple):
    line: int  # 0 in a frame
    cells: list[str]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_date(cell: str) -> bool:
    return _DATE.fullmatch(cell) is not None


class Preview:
    """What the meaning of a table's columns is judged from.

    Attributes:
        names: The header's cells, or none.
        rows: The data. A row may be shorter or longer than `width`.
        used: The columns that are not empty.
    """

    def __init__(self, origin: str, names: list[str], rows: list[Row], width: int, used: list[int]) -> None:
        self.origin, self.names, self.rows, self.width, self.used = origin, names, rows, width, used

    @property
    def first_line(self) -> int | None:
        return self.rows[0].line or None if self.rows else None

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows if index < len(row.cells) and row.cells[index]]

    def is_numeric(self, index: int) -> bool:
        return all(map(is_number, set(self.column(index))))

    def name(self, index: int) -> str:
        return self.names[index] if index < len(self.names) else ""

    def shown(self, *columns: int) -> str:
        """The columns as a message names them."""
        return " and ".join(
            repr(self.name(column)[:40]) if self.name(column) else str(column + 1) for column in columns
        )
