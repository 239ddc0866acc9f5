"""Find an edge table's source and target from its header, and weigh the choice against its values."""

from __future__ import annotations

import re
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from psi.errors import InputError, note
from psi.formats.columns import listed, plain
from psi.formats.pairs import ID_WORDS, Pair, id_columns, names_attribute, paired_columns, well_known_ends
from psi.formats.preview import PLACEHOLDERS, Preview, is_date, is_number

SAY_WHICH = "say which is which, as in --columns source,target,label or --columns source,label,target (_ skips one)"
_MOST_COMPARED = 12  # columns
_ROW_NUMBER_NAMES = ("", "unnamed0", "row", "rowid", "edgeid", "eid")
_UNIX_TIME = re.compile(r"1\d{9}(\d{3})?")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d*[1-9]\d*([eE]-\d+)?")


class Ends(NamedTuple):
    source: int
    target: int
    is_guess: bool = False


class Column:
    """The values of a column in the preview."""

    def __init__(self, preview: Preview, index: int) -> None:
        self.index, self.name = index, preview.name(index)
        self.cells = [row.cells[index] if index < len(row.cells) else "" for row in preview.rows]
        self.values = set(self.cells) - {""}

    def __len__(self) -> int:
        return len(self.values)

    @cached_property
    def is_numeric(self) -> bool:
        return all(map(is_number, self.values))

    @cached_property
    def has_dates(self) -> bool:
        return bool(self.values) and all(map(is_date, self.values))

    @cached_property
    def has_measures(self) -> bool:
        """Whether it holds dates or fractions, which are seldom ids."""
        return self.has_dates or (self.is_numeric and 2 * sum(map(_is_fraction, self.values)) > len(self))

    @property
    def has_unix_times(self) -> bool:
        return bool(self.values) and all(map(_UNIX_TIME.fullmatch, self.values))

    @property
    def counts_rows(self) -> bool:
        return len(self.cells) > 2 and any(
            all(cell == str(number) for number, cell in enumerate(self.cells, first)) for first in (0, 1)
        )

    def shared(self, other: Column) -> int:
        """How many values both have, in different rows: a copy of a column shares nothing with it."""
        rows = [row for row in zip(self.cells, other.cells, strict=True) if row[0] != row[1]]
        return len({row[0] for row in rows}.intersection(row[1] for row in rows) - {"", *PLACEHOLDERS})

    def has_ids_of(self, other: Column) -> bool:
        """Whether both seem to draw on one set of vertices. Numbers also meet by chance, so they must meet often."""
        if self.has_measures or other.has_measures:
            return False
        return 2 * self.shared(other) >= max(len(self), len(other), 1) if self.is_numeric else self.shared(other) > 0


def is_row_number(preview: Preview, column: int) -> bool:
    """Whether the header calls it an index of the rows, as pandas and R write one."""
    name = plain(preview.name(column))
    is_renamed = column == 0 and preview.name(0) in ("X", "...1") and Column(preview, 0).counts_rows
    return bool(preview.names) and (name in _ROW_NUMBER_NAMES or is_renamed)


def find_ends(preview: Preview, label: int | None, needs_support: bool) -> Ends:
    """The source and the target. A choice that could be wrong gets a note, and one that looks wrong is refused.

    Args:
        label: The column that the user chose for edge labels.
        needs_support: Whether a guess is also refused where the values say nothing either way.
    """
    for source, target in well_known_ends(preview.names):
        if len(preview.used) < 4 or not Column(preview, source).has_dates:  # `start` and `end` may be a period
            return Ends(source, target)
    if needs_support and _lists_vertices(preview):
        remedy = "give it as --labels, beside the edges; if it does hold edges, name their --columns"
        raise InputError("this looks like a table of vertices", remedy, file=preview.origin, line=preview.first_line)
    if len(preview.used) == 2 and not preview.names:
        return Ends(preview.used[0], preview.used[1])
    columns = _possible_ends(preview, label)
    first_two = columns[0].index, columns[1].index
    objection = _objection(columns, preview) if len(preview.used) > 2 else None
    pairs = _pairs(preview, columns, is_guess_refuted=objection is not None)
    if pairs:
        pair = _best_pair(preview, pairs)
        if len(preview.used) > 2 and (len(pairs) > 1 or not (pair.names_vertices or set(pair.ends) == set(first_two))):
            _note_choice(preview, pair.ends)
        return Ends(*pair.ends)
    if objection is None and needs_support and not _is_supported(columns, preview):
        objection = f"it is not clear which columns of {listed(preview.rows[0].cells)!r} are the two vertices"
    if objection is not None:
        remedy = f"{SAY_WHICH}, or name them from {listed(preview.names)}" if preview.names else SAY_WHICH
        raise InputError(objection, remedy, file=preview.origin, line=preview.first_line)
    return Ends(*first_two, is_guess=len(preview.used) > 2)


def note_guess(preview: Preview, ends: Ends) -> None:
    if ends.is_guess:
        _note_choice(preview, (ends.source, ends.target))


def stand_out_as_ends(preview: Preview, ends: Ends) -> bool:
    """Whether each other column is of another kind, or shares far fewer values with the two than they do."""
    source, target = Column(preview, ends.source), Column(preview, ends.target)
    ids, shared = source.values | target.values, source.shared(target)

    def is_unlike(other: Column) -> bool:
        is_other_kind = source.is_numeric == target.is_numeric != other.is_numeric
        return is_other_kind or other.has_measures or other.has_unix_times or shared > 2 * len(ids & other.values)

    others = (Column(preview, column) for column in preview.used if column not in ends[:2])
    return len(preview.used) <= _MOST_COMPARED and all(map(is_unlike, others))


def _note_choice(preview: Preview, ends: tuple[int, int]) -> None:
    note(f"{preview.origin}: the columns {preview.shown(*ends)} were taken as source and target; --columns chooses")


def _is_fraction(cell: str) -> bool:
    return _FRACTION.fullmatch(cell) is not None


def _lists_vertices(preview: Preview) -> bool:
    """Whether it starts like `id,label`, with each id once, and has no two columns that are named as a pair."""
    is_described = names_attribute(preview.name(1)) or plain(preview.name(1)) == "name"
    if plain(preview.name(0)) != "id" or not is_described or paired_columns(preview.names) or id_columns(preview.names):
        return False
    return len(Column(preview, 0)) == len(preview.rows)


def _possible_ends(preview: Preview, label: int | None) -> list[Column]:
    """At least two columns, in file order, without those whose names say that they are something else."""
    used = [Column(preview, column) for column in preview.used[:_MOST_COMPARED]]
    free = [column for column in used if column.index != label and not is_row_number(preview, column.index)]

    def is_attribute(column: Column) -> bool:  # `class` and `superclass` may well be the ends
        is_linked = not column.is_numeric and any(map(column.has_ids_of, plainly_named))
        return names_attribute(column.name) and not is_linked

    plainly_named = [column for column in free if not names_attribute(column.name)]
    likely = [column for column in free if not is_attribute(column)]
    return next(columns for columns in (likely, free, used) if len(columns) >= 2)


def _pairs(preview: Preview, columns: list[Column], is_guess_refuted: bool) -> list[Pair]:
    """The pairs of names that are better evidence than the order of the columns."""
    first, second = columns[:2]
    pairs = [pair for pair in paired_columns(preview.names) if not (pair.names_attributes or pair.is_series)]
    if not pairs and len(named := id_columns(preview.names)) == 2:
        pairs = [Pair(named[0], named[1], ())]
    are_linked = first.has_ids_of(second)

    def is_better(pair: Pair) -> bool:
        source, target = Column(preview, pair.source), Column(preview, pair.target)
        if len(preview.used) > 2 and (source.has_measures or target.has_measures or not (source and target)):
            return not preview.rows
        if {first.index, second.index} == set(pair.ends) or is_guess_refuted:
            return True
        if pair.names_vertices:
            return first.is_numeric or not are_linked
        return not are_linked and (source.has_ids_of(target) or first.counts_rows)

    return list(filter(is_better, pairs[:100]))


def _best_pair(preview: Preview, pairs: list[Pair]) -> Pair:
    """Of several ways to name the same vertices, the one that is least likely to merge any."""

    def rank(pair: Pair) -> tuple[bool, ...] | tuple[bool, bool, bool, int]:
        values = {*preview.column(pair.source), *preview.column(pair.target)}
        is_id = not ID_WORDS.isdisjoint(pair.stem) or set(pair.ends) == {0, 1}
        return values.isdisjoint(PLACEHOLDERS), is_id, is_id or pair.names_vertices, len(values)

    return max(pairs, key=rank)


def _objection(columns: list[Column], preview: Preview) -> str | None:
    """Why the first two of these columns do not look like the ends, if they do not."""
    first, second, *others = columns
    shared = first.shared(second)
    for column, other in ((first, second), (second, first)):
        is_time = column.has_unix_times and not other.has_unix_times and bool(others)
        if (column.has_measures or is_time) and not (shared and other.has_measures):
            kind = "times" if column.has_dates or is_time else "fractions"
            return f"column {preview.shown(column.index)} holds {kind}, and does not look like vertices"
    if others and first.counts_rows and _are_row_numbers(first, second, others[0]):
        return f"column {preview.shown(first.index)} numbers the rows, and does not look like vertices"
    for one, other in combinations(columns, 2):
        if other is not second and _are_likelier(one, other, first, second):
            likelier, guessed = preview.shown(one.index, other.index), preview.shown(first.index, second.index)
            return f"the columns {likelier} look more like the two vertices than {guessed} do"
    has_text = others and not (second.is_numeric or others[0].is_numeric or others[0].has_measures)
    if has_text and not shared and 4 * len(second) < min(len(first), len(others[0])):
        return f"column {preview.shown(second.index)} has few values, like the labels of triples"
    return None


def _are_row_numbers(first: Column, second: Column, third: Column) -> bool:
    """A tree or a path may list each vertex once, in order. Its third column is then unlike its second."""
    if second.is_numeric != third.is_numeric or third.has_measures or third.has_unix_times:
        return False
    if plain(first.name) in ("id", "index") and not first.shared(second):
        return True
    is_path = sum(cell == following for cell, following in zip(second.cells, first.cells[1:], strict=False))
    if second.is_numeric and 2 * is_path > len(first):
        return False
    return len(third) > 3 and 2 * len(third) >= len(second) and 4 * second.shared(third) >= len(third)


def _are_likelier(one: Column, other: Column, first: Column, second: Column) -> bool:
    """Whether two columns, of which at least `other` is not among the first two, look more like ends than those."""
    left_out = [column for column in (first, second) if column is not one]
    fewest = min(len(one), len(other))
    are_labels = all(len(column) <= fewest for column in left_out)
    if not (are_labels or one is second or (one is first and not one.is_numeric)) or not one.has_ids_of(other):
        return False
    if not one.is_numeric:
        return one.shared(other) > first.shared(second)
    if not all(column.is_numeric for column in left_out):
        return not first.shared(second)
    # Small numbers meet by chance, whatever they mean.
    are_few = all(4 * len(column) < fewest for column in left_out)
    return one.shared(other) > 2 and (are_few or 4 * first.shared(second) < one.shared(other))


def _is_supported(columns: list[Column], preview: Preview) -> bool:
    """Whether the values rule out that the rows are (source, label, target) triples."""
    if len(columns) < 3 or not preview.rows:
        return True
    first, second, third = columns[:3]
    if first.is_numeric and second.is_numeric:
        return 4 * len(second) >= min(len(first), len(third)) or not third.is_numeric
    are_paired = any(pair.ends == (first.index, second.index) for pair in paired_columns(preview.names))
    are_linked = are_paired or not first.values.isdisjoint(second.values)
    return third.values.isdisjoint(first.values | second.values) and (are_linked or third.is_numeric > first.is_numeric)
