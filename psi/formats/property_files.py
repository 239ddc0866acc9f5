"""Find the node and edge tables among files, and the header that belongs to each."""

from __future__ import annotations

import codecs
import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import takewhile
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, NamedTuple

from psi.errors import InputError, note
from psi.formats.columns import plain
from psi.formats.options import ReadOptions
from psi.formats.property_header import Header, parse_header, property_name, split_header
from psi.formats.property_rows import Layout, Table
from psi.formats.source import Source

if TYPE_CHECKING:
    from psi.formats.archives import Folder

_MOST_LINES_ABOVE = 8
_MOST_NAMED = 30
_COMPRESSED = re.compile(r"\.(gz|bz2|xz|zst|zip)$", re.I)
_TABULAR = (".csv", ".tsv", ".psv")
_TEXT = (*_TABULAR, ".txt", ".tab", ".dat", "")
_BACKUP = re.compile(r"(\.(bak|old|orig)|~)$", re.I)
_HEADER_WORD = re.compile(r"(^|[-_. ])(?i:headers?|hdr)(?=$|[-_. ])|(?<=[a-z\d])Headers?$")
_PART = re.compile(r"([-_. ]+|^)part-?\d+([-_.].*)?$|[-_. ]+\d+$|^\d+$", re.I)


class _Head(NamedTuple):
    """How a file starts."""

    origin: str
    lines: list[str]
    header: Header | None = None
    layout: Layout | None = None

    @property
    def has_rows(self) -> bool:
        return any(line.strip(" \t,;|") for line in self.lines[self.layout.skipped_lines if self.layout else 0 :])


def single_table(source: Source, options: ReadOptions) -> Table | None:
    head = _parse_head(source.name, source.head(), options, may_have_titles=True)
    if head.header is None:
        return None
    return Table(source.name, _stem(source.name), head.header, partial(nullcontext, source), head.layout)


def has_text_tables(folder: Folder) -> bool:
    return any(_read_head(folder, name, ReadOptions()).header for name in folder.names)


def parquet_tables(folder: Folder) -> Iterator[Table]:
    """The Parquet files that have a node or edge header, as frames."""
    skipped = []
    for name in folder.names:
        if table := _parquet_table(folder, name):
            yield table
        else:
            skipped.append(name)
    _note_skipped(folder, skipped)


def has_parquet_tables(folder: Folder) -> bool:
    """The parts of one edge table are another format's, and reading a Parquet file is dear, so this stops early."""
    tables = (_parquet_table(folder, name) for name in folder.names if name.endswith(".parquet"))
    return any(table and table.header.vertex.columns for table in takewhile(bool, tables))


def _parquet_table(folder: Folder, name: str) -> Table | None:
    if not name.endswith(".parquet"):
        return None
    from psi.formats.parquet import arrow_table

    with folder.open(name) as source:
        frame = arrow_table(source)
    header = parse_header(frame.column_names, source.name)
    return header and Table(source.name, _subject(name.removesuffix(".parquet").removesuffix(".snappy")), header, frame)


def text_tables(folder: Folder, options: ReadOptions) -> list[Table]:
    """The tables, with notes on the files that are none."""
    heads = {name: _read_head(folder, name, options) for name in folder.names}
    lenders: dict[tuple[bool, str], list[str]] = defaultdict(list)
    for name, head in heads.items():
        if head.header:  # besides a header file, the first part of a table can have the header for the others
            subject = _subject(name, is_header=not head.has_rows)
            lenders[head.has_rows, _key(_without_parts(subject)[-1] if head.has_rows else subject)].append(name)
    tables, skipped, lent = [], [], set()
    for name, head in heads.items():
        lender = name if head.header else _lender(name, head, lenders)
        header, layout = heads[lender or name].header, heads[lender or name].layout
        if header is None or layout is None:
            skipped.append(name)
            continue
        if lender != name:
            lent.add(lender)
            layout = layout._replace(skipped_lines=_repeats_names(head, header, layout))
        elif titles := [line for line in head.lines[: layout.skipped_lines - 1] if line.strip(" \t,;|")]:
            note(f"{head.origin}: {titles[0][:60]!r}, above the header, was skipped")
        if _is_single_quoted(head, header, layout):
            layout = layout._replace(quote="'", escape="'")
        tables.append(Table(head.origin, _subject(name), header, partial(_open, folder, name), layout))
    strays = [name for name in skipped if _suffix(name) in _TABULAR and heads[name].has_rows]
    for name, head in heads.items() if strays else ():
        if head.header and not head.has_rows and name not in lent and _HEADER_WORD.search(_stem(name)):
            cause = f"no file is named after this header, and {strays[0]} has none"
            raise InputError(cause, "name them alike, as in roles_header.csv and roles_1.csv", file=head.origin)
    if strays and not any(table.header.start.columns for table in tables):
        remedy = "if it holds the edges, name its columns :START_ID and :END_ID, or ~from and ~to"
        raise InputError("no table has edges, and this file has no known header", remedy, file=heads[strays[0]].origin)
    _note_skipped(folder, skipped)
    return tables


def edge_type_of(table: Table) -> str | None:
    """The table's name without the id spaces and a part number."""
    stem, spaces = table.stem, (table.header.start.space, table.header.end.space)
    # Case is ignored only if that finds both, since HAS_TAG is a whole type.
    rest, removed = _without_spaces(stem, *spaces, re.I)
    rest = rest if removed == 2 else _without_spaces(stem, *spaces, 0)[0]
    return _without_parts(rest)[-1] or _without_parts(stem)[-1] or None


def _without_spaces(stem: str, start: str, end: str, flags: int) -> tuple[str, int]:
    """Without the first mention of the start's id space and the last of the end's; and how many of them it had."""
    removed = 0
    for space, before in ((start, ".*?"), (end, ".*")):
        if space:
            word = rf"^({before})(?:^|[-_. ]+){re.escape(space)}(?=$|[-_. ])"
            stem, count = re.subn(word, r"\1", stem, count=1, flags=flags)
            removed += count
    return stem.strip("-_. "), removed


def _without_parts(stem: str) -> list[str]:
    """The stem, then with one part number fewer each time."""
    stems = [stem]
    while (shorter := _PART.sub("", stems[-1], count=1)) != stems[-1]:
        stems.append(shorter)
    return stems


def _suffix(name: str) -> str:
    return PurePosixPath(_COMPRESSED.sub("", name)).suffix.lower()


def _stem(name: str) -> str:
    base = PurePosixPath(_COMPRESSED.sub("", name))
    return base.stem if base.suffix.lower() in _TEXT else base.name


def _subject(name: str, is_header: bool = False) -> str:
    """What a file is about. For Person/header.csv and Person/part-0.csv, the folder says that."""
    stem = _HEADER_WORD.sub("", _stem(name), count=1).strip("-_. ") if is_header else _stem(name)
    return stem if _without_parts(stem)[-1] else PurePosixPath(name).parent.name


def _key(stem: str) -> str:
    return re.sub(r"[-_. ]+", "_", stem.lower())


def _lender(name: str, head: _Head, lenders: dict[tuple[bool, str], list[str]]) -> str | None:
    """The file whose header this one goes by: the one with the closest name, and of those in the closest folder."""

    def is_alike(lender: str) -> bool:
        return _suffix(name) == _suffix(lender) or _suffix(name) in (_TABULAR if has_rows else _TEXT)

    def closeness(lender: str) -> tuple[int, int]:
        own, other = (PurePosixPath(path).parent for path in (name, lender))
        return len({own, *own.parents} & {other, *other.parents}), len({*own.parts} & {*other.parts})

    if not head.lines:
        return None
    stems = _without_parts(_subject(name))
    for has_rows in (False, True):
        for stem in (*stems, stems[-1].removesuffix("_part")):  # unless a header has that name, as has_part may
            if found := sorted(filter(is_alike, lenders.get((has_rows, _key(stem)), ())), key=closeness, reverse=True):
                if len(found) > 1 and closeness(found[0]) == closeness(found[1]) and not has_rows:
                    cause = f"both {found[0]} and {found[1]} could be its header"
                    raise InputError(cause, "rename or remove one", file=head.origin)
                return found[0]
    return None


def _repeats_names(head: _Head, header: Header, layout: Layout) -> int:
    """1 if a file with a separate header starts with the same column names, less their types; else 0."""
    cells, names = split_header(head.lines[0], layout.delimiter), [plain(property_name(cell)) for cell in header.cells]
    is_same = len(cells) == len(names) and all(
        name in ("", plain(cell)) for name, cell in zip(names, cells, strict=True)
    )
    return int(is_same and any(names))


def _is_single_quoted(head: _Head, header: Header, layout: Layout) -> bool:
    """Whether an id or a label of the first row is in single quotes, as BioCypher can write them."""
    cells = "".join(head.lines[layout.skipped_lines :][:1]).split(layout.delimiter)
    columns = {*header.vertex.columns, *header.start.columns, *header.labels, header.edge_type}
    return any(re.fullmatch("'.+'", cell) for column, cell in enumerate(cells) if column in columns)


def _note_skipped(folder: Folder, names: list[str]) -> None:
    if names:
        names = sorted(names, key=lambda name: _suffix(name) not in _TABULAR)  # a table matters most
        shown = ", ".join(names[:_MOST_NAMED]) + f" and {len(names) - _MOST_NAMED} more" * (len(names) > _MOST_NAMED)
        note(f"{folder.origin}: skipped, for want of a node or edge header: {shown}")


@contextmanager
def _open(folder: Folder, name: str) -> Iterator[Source]:
    with folder.open(name) as source:
        if not (source.is_zip and _suffix(name) in _TABULAR):
            yield source
            return
        from psi.formats.archives import open_zip

        with open_zip(source) as inner:
            if len(inner.names) != 1:
                raise InputError("a zipped table must be one file", "unpack it", file=source.name)
            with inner.open(inner.names[0]) as member:
                yield member


def _read_head(folder: Folder, name: str, options: ReadOptions) -> _Head:
    origin, is_tabular = f"{folder.origin.rstrip('/')}/{name}", _suffix(name) in _TABULAR
    if _BACKUP.search(name):
        return _Head(origin, [])
    try:
        with _open(folder, name) as source:
            lines = _first_lines(source)
    except InputError:
        if is_tabular:
            raise
        return _Head(origin, [])
    return _parse_head(origin, lines, options, may_have_titles=is_tabular)


def _first_lines(source: Source) -> list[str]:
    """A header in ASCII needs no decoding, which would repeat its notes when the rows are read."""
    start = source.start.removeprefix(codecs.BOM_UTF8)[: 1 << 16]
    lines = start.splitlines()[: 2 * _MOST_LINES_ABOVE]
    if b"\0" in start or len(lines) < 2 or not (lines[0].isascii() and re.search(b"[:~]", lines[0])):
        return source.head()
    return [line.decode(errors="replace") for line in lines]


def _parse_head(origin: str, lines: list[str], options: ReadOptions, may_have_titles: bool) -> _Head:
    given = options.delimiter and {"tab": "\t", "\\t": "\t", "space": " "}.get(options.delimiter, options.delimiter)
    if given is not None and (len(given) != 1 or not given.isascii() or given.isalnum() or given in '"\n\r\0'):
        raise InputError(f"{options.delimiter!r} cannot be a delimiter", "give one punctuation character, tab or space")
    for number, line in enumerate(lines[: _MOST_LINES_ABOVE + 1], start=1):
        delimiter = given or max(",\t|;", key=lambda delimiter: len(split_header(line, delimiter)))
        cells = split_header(line, delimiter)
        if not line.startswith(("#", "%", "//")) and (header := parse_header(cells, origin, number)):
            return _Head(origin, lines, header, Layout(delimiter, len(cells), number, line))
        if cells and not (may_have_titles and (len(cells) == 1 or line.startswith(("#", "%", "//")))):
            break
    return _Head(origin, lines)
