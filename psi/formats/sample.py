"""The first rows of a delimited file, and what they show: the delimiter, the titles and the header."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from typing import NamedTuple

from psi.errors import InputError, note
from psi.formats.columns import plain
from psi.formats.rows import Layout
from psi.formats.source import Source

_SAMPLE_LINES = 2000
_MOST_TITLES = 5
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*|\.\d+)([eE][-+]?\d+)?")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')
_COMMENT = re.compile(r"\s*([#%]|//\s)")
_ROW_ENDING = re.compile(r"[ \t]+(#[ \t].*|\{(\}|['\"].*\})\s*)$")  # a comment, or the attributes of NetworkX


class Row(NamedTuple):
    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


class Sample:
    """Rows from the head of a file.

    Attributes:
        rows: The data. Until `take_header` is called, the header may still be among them.
        names: The header's cells, or none.
        used: The columns that are not empty.
    """

    def __init__(self, source: Source, delimiter: str | None = None) -> None:
        self.origin = source.name
        self._lines = source.head()[:_SAMPLE_LINES]
        self._skipped = 0
        self._header_line = ""
        self.names: list[str] = []
        if self._lines and (hint := re.fullmatch(r'"?sep=(.)"?', self._lines[0])):  # Excel's
            delimiter, self._skipped = delimiter or hint[1], 1
        self.delimiter = self._guess_delimiter() if delimiter is None else _chosen_delimiter(delimiter)
        self.rows = self._split(self.delimiter)
        if not self.rows:
            raise InputError("there are no rows in it", "check the path", file=self.origin)
        self._measure()

    def column(self, index: int) -> list[str]:
        return [row.cells[index] for row in self.rows if index < len(row.cells) and row.cells[index]]

    def is_numeric(self, index: int) -> bool:
        return all(map(is_number, self.column(index)))

    def take_titles(self) -> None:
        """Drop the leading rows that are too unlike the others to be data or a header."""
        usual = Counter(len(row.cells) for row in self._body(self.rows)).most_common(1)[0][0]
        for _ in range(min(_MOST_TITLES, len(self.rows) - 1)):
            cells = self.rows[0].cells
            numbered = all(is_number(row.cells[0]) for row in self._body(self.rows))
            is_prose = self.delimiter == " " and not is_number(cells[0]) and len(cells) != usual
            if sum(map(bool, cells)) > 1 and not (is_prose and (numbered or len(cells) > usual + 1)):
                break
            self._drop_title()
        self._measure()

    def header_by_name(self, known: Collection[str], least: int) -> int | None:
        """The index of the first row in which at least `least` cells are well-known column names."""
        for index, row in enumerate(self.rows[: _MOST_TITLES + 1]):
            if any(map(is_number, row.cells)):
                break
            if len({plain(cell) for cell in row.cells}.intersection(known)) >= least:
                return index
        return None

    def header_by_type(self) -> int | None:
        """The index of the last leading row of words, if a column under it has nothing but numbers."""
        leading = self.rows[: _MOST_TITLES + 2]
        words = next((index for index, row in enumerate(leading) if any(map(is_number, row.cells))), 0)
        for column, name in enumerate(self.rows[words - 1].cells if words else ()):
            below = [cell for row in self.rows[words:] for cell in row.cells[column : column + 1] if cell]
            if name and below and all(map(is_number, below)):
                return words - 1
        return None

    def take_header(self, index: int) -> None:
        for _ in range(index):
            self._drop_title()
        header = self.rows.pop(0)
        self.names, self._skipped, self._header_line = header.cells, header.line, self._lines[header.line - 1]
        self._measure()

    def take_commented_header(self, known: Collection[str]) -> None:
        """Take column names from a comment just above the first row, as SNAP writes them."""
        line = self.rows[0].line - 1
        if line and _COMMENT.match(self._lines[line - 1]):
            text = self._lines[line - 1].lstrip("#%/ \t")
            names = [name.strip() for name in text.split(None if self.delimiter == " " else self.delimiter)]
            if len(names) == self.width and len({plain(name) for name in names}.intersection(known)) >= 2:
                self.names, self._skipped = names, line

    def leading_comments(self) -> list[str]:
        above = self._lines[: self.rows[0].line - 1] if self.rows else []
        return [line.lstrip("#%/ \t").rstrip() for line in above if _COMMENT.match(line)]

    def has_attribute_dictionaries(self) -> bool:
        return self.delimiter == " " and any(" {'" in line for line in self._lines)

    def layout(self, source: int, target: int, label: int) -> Layout:
        width = max(self.width, source + 1, target + 1, label + 1)
        return Layout(self.delimiter, width, source, target, label, self._skipped, self._header_line)

    def _drop_title(self) -> None:
        title = self.rows.pop(0)
        self._skipped = title.line
        note(f"{self.origin}:{title.line}: {' '.join(title.cells).strip()[:60]!r} was skipped as a title")

    def _measure(self) -> None:
        widths = Counter(len(row.cells) for row in self.rows)
        usual = widths.most_common(1)[0][0] if widths else 0
        # A rare long row is a fault that the parser reports. Without a header, labels may be missing from most rows.
        common = [width for width, count in widths.items() if count > 1 and 10 * count > len(self.rows)]
        self.width = len(self.names) or max([usual, *common])
        filled = {column for row in self.rows for column, cell in enumerate(row.cells) if cell}
        self.used = [column for column in range(self.width) if column in filled or not self.rows]

    @staticmethod
    def _body(rows: list[Row]) -> list[Row]:
        """The rows that are surely below any title."""
        return rows[min(len(rows) // 2, _MOST_TITLES) :]

    def _guess_delimiter(self) -> str:
        def widths(delimiter: str) -> list[int]:
            return [len(row.cells) for row in self._body(self._split(delimiter, limit=200))]

        for delimiter in "\t;,|":
            found = widths(delimiter)
            if 2 * sum(width > 1 for width in found) > len(found):
                is_alignment = delimiter == "\t" and len(set(found)) > 1 and len(set(widths(" "))) == 1
                return " " if is_alignment else delimiter
        return " "

    def _split(self, delimiter: str, limit: int = _SAMPLE_LINES) -> list[Row]:
        numbered = enumerate(self._lines[self._skipped :], start=self._skipped + 1)
        content = [(number, line) for number, line in numbered if not _COMMENT.match(line)][:limit]
        rows = []
        if delimiter == " ":
            for number, line in content:
                words = _WORD.findall(_ROW_ENDING.sub("", line[:10_000]))
                rows.append(Row(number, [quoted or bare for quoted, bare in words]))
        else:
            reader = csv.reader((line[:10_000] for _, line in content), delimiter=delimiter, skipinitialspace=True)
            with suppress(csv.Error):  # an endless quote: the parser will name its line
                rows.extend(Row(content[reader.line_num - 1][0], cells) for cells in reader)
        for row in rows:
            row.cells[:] = [cell.strip(" \t\xa0\u200b") for cell in row.cells]
            while row.cells and not row.cells[-1]:
                row.cells.pop()
            if row.cells and is_number(number_only := row.cells[-1].partition(" # ")[0].rstrip()):
                row.cells[-1] = number_only
        return [row for row in rows if row.cells]


def _chosen_delimiter(name: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(name, name)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\n\r\0':
        raise InputError(f"{name!r} cannot be a delimiter", "give one punctuation character, tab or space")
    return delimiter
