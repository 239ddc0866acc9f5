"""SMILES: a molecule a line, alone, before its name, or in a column of a table."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from psi.errors import InputError, note
from psi.formats.columns import listed, named_column, plain
from psi.formats.format import Head
from psi.formats.molecules import chemistry, collect, parse_records
from psi.formats.options import ReadOptions
from psi.formats.pairs import well_known_ends
from psi.formats.source import Source
from psi.graph.table import GraphTable

OPTIONS = ("columns",)
_MOST_TITLES = 5
_ATOM = r"Cl|Br|[BCNOPSFIbcnops*]|\[\d*[A-Za-z*][^\[\]\s]*\]"
_SMILES = re.compile(rf"(?:{_ATOM})(?:{_ATOM}|[-=#$:/\\().%\d<>~])*")
_STRUCTURE = re.compile(r"[(=][A-Za-z\[=]|c\d[cnos]")  # which ids like C1 and NOS do not have


class _Sample(NamedTuple):
    delimiter: str | None  # None stands for blanks
    names: list[str]  # of a header that has a column of SMILES
    header_line: int
    rows: list[list[str]]


def claims(head: Head) -> bool:
    if head.suffix in ("smi", "smiles", "cxsmiles"):
        return True
    if head.has_table_options or head.options.edge_label is not None:
        return False
    _, names, _, rows = _sample(head.source)
    if names:
        if molecule_column(names, rows) is None:
            return False
    elif not _is_smiles(rows, 0) or _is_smiles(rows, 1) or not any(_STRUCTURE.search(row[0]) for row in rows):
        return False  # with two columns of SMILES it is a network of molecules
    if len(rows[0]) > 1:
        note(f"{head.source.name} was read as molecules; if it is an edge list, use --input-format edges")
    return True


def read(source: Source, options: ReadOptions) -> GraphTable:
    delimiter, names, header_line, sample = _sample(source)
    rows = _rows(islice(source.lines(), header_line, None), delimiter, source.name)
    width = len(names or (sample[0] if sample else ()))
    if options.columns is not None and width:
        chosen = options.columns if isinstance(options.columns, str) else ",".join(map(str, options.columns))
        column = named_column(chosen, names or sample[0], width, source.name)
        if not (names or chosen.isdecimal()):
            next(rows)
    elif names:
        column, *others = _smiles_columns(names)
        if others:
            choices = listed(names[other] for other in others)
            note(f"{source.name}: the molecules are those of {names[column]!r}; --columns also takes {choices}")
    else:
        column = next((column for column in range(width) if _is_smiles(sample, column)), 0)
    texts = ((line, "".join(cells[column : column + 1])) for line, cells in rows)
    return read_texts(texts, source.name, options)


def molecule_column(names: list[str], rows: list[list[str]]) -> int | None:
    """The column of SMILES, unless the table has none or is an edge table."""
    columns = [] if any(well_known_ends(names)) else _smiles_columns(names)
    return columns[0] if columns and _is_smiles(rows, columns[0]) else None


def read_texts(texts: Iterable[tuple[int | None, str]], origin: str, options: ReadOptions) -> GraphTable:
    """The molecules of some SMILES strings, each after its line number."""
    return collect(parse_records(texts, chemistry(file=origin).MolFromSmiles, "SMILES"), origin, options)


def _sample(source: Source) -> _Sample:
    lines = list(islice((entry for entry in enumerate(source.head(), 1) if _is_record(entry[1])), 50))

    def split(first: int) -> tuple[str | None, list[list[str]]]:
        delimiter = _delimiter(lines[first][1].strip().lower()) if lines else None
        return delimiter, [cells for _, cells in _rows(lines[first:], delimiter, source.name)]

    found = None
    for index, (number, line) in enumerate(lines[: _MOST_TITLES + 1]):
        delimiter, (names, *rows) = split(index)
        if any(_SMILES.fullmatch(cell) and len(cell) > 1 for cell in names) and "smiles" not in map(plain, names):
            break
        if "smiles" in line.lower() and _smiles_columns(names):  # a title above the header may have the word too
            found = _Sample(delimiter, names, number, rows)
    delimiter, rows = split(0)
    return found or _Sample(delimiter, [], 0, rows)


def _is_record(line: str) -> bool:
    return bool(line.strip()) and not line.lstrip().startswith("#")


def _delimiter(line: str) -> str | None:
    """A name after the SMILES may hold anything, so the first separator decides."""
    first = re.search(r"[\t,; ]", line)
    if first and first[0] == " " and "smiles" in line and not line.startswith("smiles "):
        first = re.search(r"[\t,;]", line)
    return first[0] if first and first[0] != " " and (first[0] != "\t" or "smiles" in line) else None


def _rows(lines: Iterable[tuple[int, str]], delimiter: str | None, origin: str) -> Iterator[tuple[int, list[str]]]:
    number = 0

    def content() -> Iterator[str]:
        nonlocal number
        for number, line in lines:  # noqa: B007  (the rows below are given this number)
            if _is_record(line):
                yield line

    try:
        for cells in csv.reader(content(), delimiter=delimiter) if delimiter else map(str.split, content()):
            yield number, [cell.strip().strip('"') for cell in cells]
    except csv.Error as error:
        raise InputError(f"the row cannot be read ({error})", "close its quotes", file=origin, line=number) from None


def _smiles_columns(names: list[str]) -> list[int]:
    """The one that is called just that comes first."""
    columns = [column for column, name in enumerate(names) if "smiles" in plain(name)]
    return sorted(columns, key=lambda column: plain(names[column]) != "smiles")


def _is_smiles(rows: list[list[str]], column: int) -> bool:
    """Whether most of a column is."""
    cells = [row[column].partition(" ")[0] for row in rows if column < len(row)]
    return 2 * sum(_SMILES.fullmatch(cell) is not None for cell in cells) > len(rows)
