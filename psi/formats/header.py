"""Tell the first rows of an edge list apart: titles, the header, and data."""

from __future__ import annotations

import re
from typing import NoReturn

from psi.errors import InputError, note
from psi.formats.columns import HEADER_NAMES, LABEL_NAMES, are_roles, chosen_columns, listed, plain
from psi.formats.options import ReadOptions
from psi.formats.pairs import are_different_kinds, id_columns, paired_columns, well_known_ends, words
from psi.formats.preview import PLACEHOLDERS, Row, is_date, is_number
from psi.formats.sample import MOST_TITLES, Sample, is_comment, note_title, split_line

_MOST_COLUMNS = 50  # that are searched for a sign of a header
_SENTENCE = re.compile(r"\s*([A-Z][a-z]*,? [a-z(]\D+( .*)?|.*[:.])\s*")


def find_header(sample: Sample, options: ReadOptions) -> list[Row]:
    """Take the titles and the header out of the sample's rows.

    Returns:
        The leading rows of one cell, also taken out, that only the edges can show to be titles, counts or vertices.
    """
    if options.header is False:
        return []
    if _has_r_row_names(sample):
        sample.take_header(0)
        sample.name_columns(["", *sample.names])
        return []
    chosen = [] if are_roles(chosen_columns(options)) else chosen_columns(options)
    known = HEADER_NAMES.union(map(plain, chosen))
    undecided = _take_titles(sample, known)
    index = _header_by_name(sample, known, options)
    comment = None if index is not None else _commented_header(sample, known, options)
    if index is None and not (comment and (chosen or options.header)):
        index = _header_by_values(sample, options)
    if index is None and comment:
        sample.take_commented_header(*comment)
    elif index is not None or options.header:
        for row in undecided:
            note_title(sample.origin, row)
        sample.take_header(index or 0)
        return []
    return undecided


def _has_r_row_names(sample: Sample) -> bool:
    """R's write.table starts each row with its name in quotes, and has no cell for those in the header."""
    header, *rows = sample.rows
    return (
        len(header.cells) > 1
        and all(len(row.cells) == len(header.cells) + 1 for row in rows)
        and all(sample.lines[row.line - 1].startswith('"') for row in sample.rows)
        and len({row.cells[0] for row in rows}) == len(rows) > 0
        and not any(map(is_number, header.cells))
        and not _recurs(sample, 0)
    )


def _take_titles(sample: Sample, known: frozenset[str]) -> list[Row]:
    undecided: list[Row] = []
    usual = sample.usual_width
    if all(len(row.cells) == 1 for row in sample.rows[: MOST_TITLES + 1]):  # a list of vertices
        return undecided
    for _ in range(min(MOST_TITLES, len(sample.rows) - 1)):
        if sum(map(bool, sample.rows[0].cells)) == 1:
            undecided.append(sample.skip_row())
        elif _is_prose(sample, usual, known):
            for row in (*undecided, sample.skip_row()):
                note_title(sample.origin, row)
            undecided = []
        else:
            break
    return undecided


def _is_prose(sample: Sample, usual: int, known: frozenset[str]) -> bool:
    """Whether the first row is words that blanks happen to divide."""
    line, cells = sample.rows[0]
    if sample.delimiter != " " or is_number(cells[0]) or len(cells) == usual:
        return False
    body = sample.rows[min(len(sample.rows) // 2, MOST_TITLES) :]
    if len(cells) <= usual + 1 and not all(is_number(row.cells[0]) for row in body):
        return False
    is_sentence = _reads_as_title(sample, line)
    if _recurs(sample, 0, 2) and not (is_sentence and len(cells) > 3):
        return False
    if len(cells) > max(usual, 3) or is_sentence or len(known.intersection(map(plain, cells))) > 1:
        return True
    if any(map(is_number, cells[:2])):
        return False
    _refuse_first_row(sample)


def _reads_as_title(sample: Sample, line: int) -> bool:
    is_set_off = not "".join(sample.lines[line : line + 1]).strip(f" \t{sample.delimiter}")
    return is_set_off or _SENTENCE.fullmatch(sample.lines[line - 1][:200]) is not None


def _refuse_first_row(sample: Sample) -> NoReturn:
    cause = f"{' '.join(sample.rows[0].cells)[:60]!r} could be a title or an edge"
    remedy = "start a title with #, or use --no-header if it is an edge"
    raise InputError(cause, remedy, file=sample.origin, line=sample.first_line)


def _header_by_name(sample: Sample, known: frozenset[str], options: ReadOptions) -> int | None:
    index = sample.header_by_name(known, least=2)
    if index is None and options.edge_label is not None:
        index = sample.header_by_name({plain(options.edge_label)}, least=1)
    if index is None:
        return 0 if any(well_known_ends(sample.rows[0].cells)) else None
    if options.header:
        return index
    if any(_recurs(sample, above, 2) for above in range(index)):
        if _recurs(sample, index):  # vertices that are called `start` and `end`
            return None
        _refuse_first_row(sample)
    if _recurs(sample, index, 2):
        _note_header(sample, index)
    return index


def _header_by_values(sample: Sample, options: ReadOptions) -> int | None:
    """A row of words above numbers, or of names that are unlike the values below them."""
    if _has_pandas_numbers(sample):
        return 0
    index = sample.header_by_type()
    if index is not None and options.header:
        return index
    if index is not None and not PLACEHOLDERS.isdisjoint(sample.rows[index].cells):
        return None
    if index is None and (_has_paired_names(sample) or _has_telling_name(sample)):
        index = 0
    if index is None or any(_recurs(sample, row, 2) for row in range(index)) or _is_like_data(sample, index):
        return None
    if index and len(sample.rows[0].cells) <= sample.width and not _reads_as_title(sample, sample.rows[index - 1].line):
        _refuse_first_row(sample)
    is_sure = any(map(is_number, sample.rows[-1].cells)) and any(
        pair.names_vertices and len(pair.stem[0] if pair.stem else "") > 1
        for pair in paired_columns(sample.rows[index].cells)
    )
    if not (options.header or is_sure):
        _note_header(sample, index)
    return index


def _note_header(sample: Sample, index: int) -> None:
    line, cells = sample.rows[index]
    note(
        f"{sample.origin}:{line}: {listed(cells)!r} was read as column names, as with --header; "
        "if it is an edge, use --no-header"
    )


def _has_pandas_numbers(sample: Sample) -> bool:
    """pandas calls unnamed columns 0, 1, ... That is no edge if it follows an empty corner, or stands above words."""
    (_, cells), *rows = sample.rows
    names = cells if cells[0] else cells[1:]
    if sample.delimiter == " " or not rows or len(names) < 2 or names != list(map(str, range(len(names)))):
        return False
    return all(row.cells[0] for row in rows) if not cells[0] else not any(is_number(row.cells[0]) for row in rows)


def _has_paired_names(sample: Sample) -> bool:
    """True of `Gene A,Gene B` above gene names, but neither above `Gene C,Gene D` nor of `BRCA1,BRCA2`."""
    (_, cells), *rows = sample.rows
    if not rows or any(map(is_number, cells)):
        return False
    is_wide = len(cells) > 2 and not cells[0]  # above the row names of pandas or R
    pairs = [
        pair
        for pair in paired_columns(cells)
        if is_wide or pair.names_vertices or pair.has_arrow or pair.stem in ((), ("v",), ("x",), ("col",), ("column",))
    ]
    if not pairs:
        return len(id_columns(cells)) > 1 and not any(id_columns(row.cells) for row in rows)
    below = {words(cell) for column in pairs[0].ends for cell in sample.column(column)[1:]}
    stem = set(pairs[0].stem)
    if stem:
        return not any(stem <= set(name) for name in below)
    return len(cells[pairs[0].source]) > 1 or all(len("".join(name)) > 1 for name in below)


def _has_telling_name(sample: Sample) -> bool:
    """Whether the first row is like `actor,movie`, or has `relation` above repeated values or a word above dates."""
    (_, cells), *rows = sample.rows
    if not rows or len(cells) < 2 or any(is_number(cell) or is_date(cell) for cell in cells):
        return False
    columns = ((name, sample.column(column)[1:]) for column, name in enumerate(cells[:_MOST_COLUMNS]) if name)
    return are_different_kinds(*cells[:2]) or any(
        all(map(is_date, below)) or (len(cells) > 2 and plain(name) in LABEL_NAMES and len(set(below)) < len(below))
        for name, below in columns
        if below
    )


def _commented_header(sample: Sample, known: frozenset[str], options: ReadOptions) -> tuple[int, list[str]] | None:
    """The line and the names of a header that starts with #, as those of SNAP, BioGRID and NumPy do."""
    above = enumerate(sample.lines[: sample.rows[0].line - 1], start=1)
    comments = [(number, line) for number, line in above if is_comment(line) and line.strip("#%/-= \t")]
    for number, line in reversed(comments[-3:]):
        text = line.lstrip("#%/ ")
        names = split_line(text, sample.delimiter)
        if len(names) > sample.width and not names[0]:  # the mark has a column to itself
            del names[0]
        while names and not names[-1]:
            names.pop()
        # Rows may lack their last cells, unless blanks divide them.
        fits = len(names) == sample.width or (len(names) > sample.width and sample.delimiter != " ")
        if not fits or len(names) < 2 or any(map(is_number, names)):
            continue
        if len(known.intersection(map(plain, names))) > 1 or any(well_known_ends(names)):
            return number, names
        is_last = number == comments[-1][0] and len(names) == sample.width
        if not is_last or not set(names).isdisjoint(cell for row in sample.rows for cell in row.cells):
            continue
        is_paired = bool(paired_columns(names)) or len(id_columns(names)) > 1 or are_different_kinds(*names[:2])
        is_row = sample.delimiter != " " or line.lstrip()[1:2] != " "
        if options.header and not (is_paired or (is_row and any(map(is_number, sample.rows[0].cells)))):
            return None
        if is_paired or options.header or (sample.delimiter == "\t" and len(names) > 2):
            return number, names
    return None


def _is_like_data(sample: Sample, index: int) -> bool:
    """Whether one of the row's first two cells comes again anywhere, or a later one in its own column."""
    cells = sample.rows[index].cells
    below = (row.cells for row in sample.rows[index + 1 :] if row.cells != cells)
    return _recurs(sample, index, 2) or any(
        name and name == cell for row in below for name, cell in zip(cells, row, strict=False)
    )


def _recurs(sample: Sample, index: int, leading: int | None = None) -> bool:
    """Whether one of this row's leading cells comes again in a different row, as ids do and column names do not."""
    cells = sample.rows[index].cells
    others = {cell for row in sample.rows[index + 1 :] if row.cells != cells for cell in row.cells if cell}
    return not others.isdisjoint(cells[:leading])
