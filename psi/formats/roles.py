"""What each column of an edge table means. Files and frames follow the same rules."""

from __future__ import annotations

from typing import NamedTuple

from psi.errors import InputError, note
from psi.formats.columns import LABEL_NAMES, chosen_ends, chosen_label, find_column, listed, named_column, plain
from psi.formats.guess import SAY_WHICH, Column, Ends, find_ends, is_row_number, note_guess, stand_out_as_ends
from psi.formats.options import ReadOptions
from psi.formats.pairs import TYPE_WORDS, Pair, names_time, paired_columns, side_of, words
from psi.formats.preview import Preview
from psi.formats.rows import ABSENT
from psi.graph.table import GraphTable
from psi.pattern import Label

_DIRECTIONS = {"directed", "undirected"}


class Roles(NamedTuple):
    """Columns, from 0. Those of `types` and `vertex_labels` are the source's and then the target's, or none."""

    source: int
    target: int
    label: int  # or ABSENT
    types: tuple[int, ...]  # within which an id is unique
    vertex_labels: tuple[int, ...]
    direction: tuple[int, ...]  # Gephi's Type, or none

    @property
    def extra_columns(self) -> tuple[int, ...]:
        return tuple(dict.fromkeys(self.types + self.vertex_labels + self.direction))


def choose_roles(
    preview: Preview, options: ReadOptions, *, is_file: bool, declared_ends: tuple[int, int] | None = None
) -> Roles:
    """Follow the options, then the header, then the values. --ignore-edge-labels has no say in the ends."""
    given = chosen_ends(preview.names, preview.width, options, preview.origin) or declared_ends
    label = chosen_label(preview.names, preview.width, options, preview.origin)
    # Whoever builds a frame has put its columns in order. A file is as some other program left it.
    ends = Ends(*given) if given else find_ends(preview, label, needs_support=is_file)
    is_wide = label is None and ends.is_guess and not preview.names and len(preview.used) > 3
    if is_wide and not stand_out_as_ends(preview, ends):
        cause = f"the rows have {len(preview.used)} columns and no header"
        raise InputError(cause, SAY_WHICH, file=preview.origin, line=preview.first_line)
    if not options.for_queries:
        note_guess(preview, ends)
    direction = tuple(column for column in preview.used if _is_direction(preview, column))[:1]
    types = _type_columns(preview, ends)
    vertex_labels = _chosen_vertex_labels(preview, ends, options) or types
    if label is None:
        label = _label_column(preview, ends, direction, (*types, *vertex_labels), options)
    return Roles(ends.source, ends.target, label, types or vertex_labels, vertex_labels, direction)


def declared_direction(values: set[Label], origin: str) -> bool:
    """What the values of Gephi's Type column say."""
    kinds = {str(value).lower() for value in values if value is not None}
    if len(kinds) > 1:
        raise InputError("some edges are directed and some are not", "use --directed or --undirected", file=origin)
    return kinds == {"directed"}


def check_edge_labels(table: GraphTable, options: ReadOptions) -> None:
    is_chosen = options.edge_label is not None and not (options.ignore_edge_labels or options.for_queries)
    if is_chosen and len(table.sources) and table.edge_label_names == [None]:
        cause = f"the column {options.edge_label!r} gives no edge a label"
        raise InputError(cause, "choose one that is filled in, or leave out --edge-label", file=table.origin)


def _is_direction(preview: Preview, column: int) -> bool:
    if plain(preview.name(column)) != "type":
        return False
    values = {cell.lower() for cell in preview.column(column)}
    return bool(values) and values <= _DIRECTIONS


def _label_column(
    preview: Preview, ends: Ends, direction: tuple[int, ...], of_vertices: tuple[int, ...], options: ReadOptions
) -> int:
    """The only other column, or the one that is called like a label."""
    others = [
        column
        for column in preview.used
        if column not in (ends.source, ends.target, *direction)
        and not (is_row_number(preview, column) or plain(preview.name(column)) in ("id", "index"))
    ]
    free = [column for column in others if column not in of_vertices]
    if not free:
        return ABSENT
    only = Column(preview, free[0])
    is_time_of_row = only.index < min(ends.source, ends.target) and (
        names_time(only.name) or only.has_dates or only.has_unix_times
    )
    if len(others) == 1 and not is_time_of_row:
        return only.index
    label = find_column(preview.names, LABEL_NAMES, taken=set(range(preview.width)).difference(free))
    if label is None and not options.ignore_edge_labels:
        choices = listed(preview.name(column) or str(column + 1) for column in free)
        note(f"{preview.origin}: edges are unlabelled; --edge-label takes one of {choices}")
    return ABSENT if label is None else label


def _type_columns(preview: Preview, ends: Ends) -> tuple[int, ...]:
    """Columns like `x_type` and `y_type`, beside ends like `x_id` and `y_id`."""
    if side_of(preview.name(ends.source)) is None:
        return ()
    fillers = {"node", "vertex", "entity", *words(preview.name(ends.source))}
    ids = {*preview.column(ends.source), *preview.column(ends.target)}
    pairs = _other_pairs(preview, ends)
    for word in TYPE_WORDS:
        for pair in (pair for pair in pairs if word in pair.stem and set(pair.stem) <= {word, *fillers}):
            values = {*preview.column(pair.source), *preview.column(pair.target)}
            if values and (word != "label" or len(values) < len(ids)):  # a label for each id is a display name
                return _in_order_of_ends(preview, pair, ends)
    return ()


def _chosen_vertex_labels(preview: Preview, ends: Ends, options: ReadOptions) -> tuple[int, ...]:
    """--vertex-label gives two columns, or the word that their names share."""
    if options.vertex_label is None or options.labels is not None or options.for_queries:
        return ()
    pairs = _other_pairs(preview, ends)
    for pair in pairs:
        if pair.stem == words(options.vertex_label) or options.vertex_label in map(preview.name, pair.ends):
            return _in_order_of_ends(preview, pair, ends)
    if len(names := options.vertex_label.split(",")) == 2:
        return tuple(named_column(name.strip(), preview.names, preview.width, preview.origin) for name in names)
    example = ",".join(map(preview.name, pairs[0].ends)) if pairs else "source_type,target_type"
    remedy = f"name the source's and the target's column, as in {example}, or give the --labels file that has it"
    raise InputError(f"--vertex-label {options.vertex_label} names no pair of columns", remedy, file=preview.origin)


def _other_pairs(preview: Preview, ends: Ends) -> list[Pair]:
    return [pair for pair in paired_columns(preview.names) if set(pair.ends).isdisjoint(ends[:2])]


def _in_order_of_ends(preview: Preview, pair: Pair, ends: Ends) -> tuple[int, int]:
    sides = side_of(preview.name(pair.source)), side_of(preview.name(ends.source))
    return pair.ends if None in sides or sides[0] == sides[1] else (pair.target, pair.source)
