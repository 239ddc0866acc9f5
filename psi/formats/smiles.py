"""SMILES: a molecule a line, alone, before its name, or in a column of a table."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterable, Iterator

from psi.errors import InputError, note
from psi.formats.columns import end_columns, listed, named_column, plain
from psi.formats.format import Head
from psi.formats.molecules import chemistry, collect, parse_records
from psi.formats.options import DEFAULTS, ReadOptions
from psi.formats.source import Source
from psi.graph.table import GraphTable

OPTIONS = ("columns",)
_ATOM = r"Cl|Br|[BCNOPSFIbcnops*]|\[\d*[A-Za-z*][^\[\]\s]*\]"
_SMILES = re.compile(rf"(?:{_ATOM})(?:{_ATOM}|[-=#$:/\\().%\d<>~])*")
_STRUCTURE = re.compile(r"[(=][A-Za-z\[=]|c\d[cnos]")  # which ids like C1 and NOS do not have


def claims(head: Head) -> bool:
    if head.suffix in ("smi", "smiles", "cxsmiles"):
        return True
    rows = [cells for _, cells in _rows(enumerate(head.content), _delimiter(head.first), head.source.name)]
    if not rows or head.options.header is not None or head.options.edge_label is not None:
        return False
    if _has_header(rows):
        column = _smiles_columns(rows[0])[0]
        is_edge_table = head.options.columns is not None or end_columns(rows[0], len(rows[0]), DEFAULTS, "")
        if is_edge_table or not _is_smiles(rows[1:], column):
            return False
    else:
        is_network = head.has_table_options or _is_smiles(rows, 1)  # whose vertices may be molecules
        if is_network or not _is_smiles(rows, 0) or not any(_STRUCTURE.search(row[0]) for row in rows):
            return False
    if len(rows[0]) > 1:
        note(f"{head.source.name} was read as molecules; if it is an edge list, use --input-format edges")
    return True


def read(source: Source, options: ReadOptions) -> GraphTable:
    parse = chemistry(file=source.name).MolFromSmiles
    delimiter = _delimiter(Head(source, options).first)
    sample = [cells for _, cells in _rows(enumerate(source.head()[:50], 1), delimiter, source.name)]
    rows = _rows(source.lines(), delimiter, source.name)
    if options.columns is not None and sample:
        chosen = options.columns if isinstance(options.columns, str) else ",".join(map(str, options.columns))
        column = named_column(chosen, sample[0], len(sample[0]), source.name)
        has_header = _has_header(sample) or not chosen.isdecimal()
    elif has_header := _has_header(sample):
        column, *others = _smiles_columns(sample[0])
        if others:
            names = listed(sample[0][other] for other in others)
            note(f"{source.name}: the molecules are those of {sample[0][column]!r}; --columns also takes {names}")
    else:
        column = next((column for column in range(len(sample[0]) if sample else 0) if _is_smiles(sample, column)), 0)
    if has_header:
        next(rows)
    texts = ((line, "".join(cells[column : column + 1])) for line, cells in rows)
    return collect(parse_records(texts, parse, "SMILES"), source.name, options)


def _delimiter(line: str) -> str | None:
    """None stands for blanks. A name after the SMILES may hold anything, so the first separator decides."""
    first = re.search(r"[\t,; ]", line)
    if first and first[0] == " " and "smiles" in line and not line.startswith("smiles "):
        first = re.search(r"[\t,;]", line)
    return first[0] if first and first[0] != " " and (first[0] != "\t" or "smiles" in line) else None


def _rows(lines: Iterable[tuple[int, str]], delimiter: str | None, origin: str) -> Iterator[tuple[int, list[str]]]:
    """Blank lines and comments are not records."""
    number = 0

    def content() -> Iterator[str]:
        nonlocal number
        for number, line in lines:  # noqa: B007  (the rows below are given this number)
            if line.strip() and not line.lstrip().startswith("#"):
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


def _has_header(rows: list[list[str]]) -> bool:
    return bool(rows and _smiles_columns(rows[0])) and not _SMILES.fullmatch(rows[0][0])


def _is_smiles(rows: list[list[str]], column: int) -> bool:
    """Whether most of a column is."""
    cells = [row[column].partition(" ")[0] for row in rows if column < len(row)]
    return 2 * sum(_SMILES.fullmatch(cell) is not None for cell in cells) > len(rows)
