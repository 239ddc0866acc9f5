"""The first rows of a delimited file, and what they show: the delimiter, the titles and the header."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Collection
from contextlib import suppress

from psi.errors import InputError, note
from psi.formats.columns import plain
from psi.formats.preview import Preview, Row, is_number
from psi.formats.rows import Layout
from psi.formats.source import HEAD_BYTES, Source

_SAMPLE_LINES = 2000
MOST_TITLES = 5
_PADDING = " \t\xa0\u200b"
_WORD = re.compile(r'"((?:[^"]|"")*)"(?![^ \t])|([^ \t]+)')
_COMMENT = re.compile(r"\s*([#%]|//\s)")
_ROW_ENDING = re.compile(r"[ \t]+(#[ \t].*|\{(\}|['\"].*\})\s*)$")  # a comment, or the attributes of NetworkX


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split_line(line: str, delimiter: str) -> list[str]:
    """The cells of a row that lies on one line."""
    if delimiter == " ":
        return [quoted or bare for quoted, bare in _WORD.findall(line)] if '"' in line else line.split()
    try:
        return [cell.strip(_PADDING) for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a field past the csv module's limit
        return [line]


class Sample(Preview):
    """Rows from the head of a file. Until `take_header` is called, the header may still be among them.

    Attributes:
        lines: The text that the rows come from.
        is_whole: Whether the file has no further lines.
    """

    def __init__(self, source: Source, delimiter: str | None = None) -> None:
        super().__init__(source.name, [], [], 0, [])
        self.lines = source.head()[:_SAMPLE_LINES]
        self.is_whole = len(self.lines) < _SAMPLE_LINES and len("\n".join(self.lines).encode()) < HEAD_BYTES - 1
        self._skipped = 0
        self._header_line = ""
        if self.lines and (hint := re.fullmatch(r'"?sep=(.)"?', self.lines[0])):  # Excel's
            delimiter, self._skipped = delimiter or hint[1], 1
        self.delimiter = self._guess_delimiter() if delimiter is None else _chosen_delimiter(delimiter)
        self.rows = self._split(self.delimiter)
        if not self.rows:
            raise InputError("there are no rows in it", "check the path", file=self.origin)
        self._measure()

    @property
    def usual_width(self) -> int:
        """The commonest length of the rows below any title, those of one cell aside."""
        widths = Counter(len(row.cells) for row in self._body(self.rows) if len(row.cells) > 1)
        return widths.most_common(1)[0][0] if widths else 1

    def take_titles(self) -> None:
        """Drop the leading rows that are too unlike the others to be data or a header."""
        usual = self.usual_width
        for _ in range(min(MOST_TITLES, len(self.rows) - 1)):
            cells = self.rows[0].cells
            numbered = all(is_number(row.cells[0]) for row in self._body(self.rows))
            is_prose = self.delimiter == " " and not is_number(cells[0]) and len(cells) != usual
            if sum(map(bool, cells)) > 1 and not (is_prose and (numbered or len(cells) > usual + 1)):
                break
            note_title(self.origin, self.skip_row())

    def header_by_name(self, known: Collection[str], least: int) -> int | None:
        """The index of the first row in which at least `least` cells are well-known column names."""
        for index, row in enumerate(self.rows[: MOST_TITLES + 1]):
            if any(map(is_number, row.cells)):
                break
            if len({plain(cell) for cell in row.cells}.intersection(known)) >= least:
                return index
        return None

    def header_by_type(self) -> int | None:
        """The index of the last leading row of words, if a column under it has nothing but numbers."""
        leading = self.rows[: MOST_TITLES + 2]
        words = next((index for index, row in enumerate(leading) if any(map(is_number, row.cells))), 0)
        for column, name in enumerate(self.rows[words - 1].cells if words else ()):
            below = [cell for row in self.rows[words:] for cell in row.cells[column : column + 1] if cell]
            if name and below and all(map(is_number, below)):
                return words - 1
        return None

    def take_header(self, index: int) -> None:
        for _ in range(index):
            note_title(self.origin, self.skip_row())
        header = self.skip_row()
        self._header_line = self.lines[header.line - 1]
        self.name_columns(header.cells)

    def name_columns(self, names: list[str]) -> None:
        self.names = names
        self._measure()

    def take_commented_header(self, line: int, names: list[str]) -> None:
        self._skipped, self._header_line = max(self._skipped, line), self.lines[line - 1]
        self.name_columns(names)

    def skip_row(self) -> Row:
        """Keep the first row from the parser."""
        row = self.rows.pop(0)
        self._skipped = row.line
        self._measure()
        return row

    def leading_comments(self) -> list[str]:
        above = self.lines[: self.rows[0].line - 1] if self.rows else []
        return [line.lstrip("#%/ \t").rstrip() for line in above if _COMMENT.match(line)]

    def has_attribute_dictionaries(self) -> bool:
        return self.delimiter == " " and any(" {'" in line for line in self.lines)

    def layout(self, source: int, target: int, label: int) -> Layout:
        width = max(self.width, source + 1, target + 1, label + 1)
        return Layout(self.delimiter, width, source, target, label, self._skipped, self._header_line)

    def _measure(self) -> None:
        widths = Counter(len(row.cells) for row in self.rows if len(row.cells) > 1)
        usual = widths.most_common(1)[0][0] if widths else min(1, len(self.rows))
        # A rare long row is a fault that the parser reports. Without a header, labels may be missing from most rows.
        common = [width for width, count in widths.items() if count > 1 and 10 * count > len(self.rows)]
        self.width = len(self.names) or max([usual, *common])
        filled = {column for row in self.rows for column, cell in enumerate(row.cells) if cell}
        self.used = [column for column in range(self.width) if column in filled or not self.rows]

    @staticmethod
    def _body(rows: list[Row]) -> list[Row]:
        """The rows that are surely below any title."""
        return rows[min(len(rows) // 2, MOST_TITLES) :]

    def _guess_delimiter(self) -> str:
        def widths(delimiter: str) -> list[int]:
            return [len(row.cells) for row in self._body(self._split(delimiter, limit=200))]

        def tabs_only_align(found: list[int]) -> bool:
            words = self._body(self._split(" ", limit=200))
            lengths = {len(row.cells) for row in words}
            are_integers = all(cell.isdigit() for row in words for cell in row.cells)
            return len(lengths) == 1 and (len(set(found)) > 1 or (are_integers and min(lengths) > found[0]))

        for delimiter in "\t;,|":
            found = widths(delimiter)
            if 2 * sum(width > 1 for width in found) > len(found):
                return " " if delimiter == "\t" and tabs_only_align(found) else delimiter
        if 2 * sum(width > 1 for width in widths(" ")) > len(widths(" ")):
            return " "
        # Most rows have one cell. The others are then those with the commonest delimiter.
        return max(" \t;,|", key=lambda delimiter: sum(len(row.cells) > 1 for row in self._split(delimiter)))

    def _split(self, delimiter: str, limit: int = _SAMPLE_LINES) -> list[Row]:
        numbered = enumerate(self.lines[self._skipped :], start=self._skipped + 1)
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
            row.cells[:] = [cell.strip(_PADDING) for cell in row.cells]
            while row.cells and not row.cells[-1]:
                row.cells.pop()
            if row.cells and is_number(number_only := row.cells[-1].partition(" # ")[0].rstrip()):
                row.cells[-1] = number_only
        return [row for row in rows if row.cells]


def note_title(origin: str, row: Row) -> None:
    note(f"{origin}:{row.line}: {' '.join(row.cells).strip()[:60]!r} was skipped as a title")


def _chosen_delimiter(name: str) -> str:
    delimiter = {"tab": "\t", "\\t": "\t", "space": " "}.get(name, name)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter.isalnum() or delimiter in '"\n\r\0':
        raise InputError(f"{name!r} cannot be a delimiter", "give one punctuation character, tab or space")
    return delimiter
