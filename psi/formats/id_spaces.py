"""Keep the vertices of an edge table apart where an id is unique only within a type, and label them by it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.options import ReadOptions
from psi.formats.pairs import are_different_kinds, declared_spaces, space_name
from psi.formats.preview import Preview
from psi.formats.roles import Roles
from psi.formats.tokens import as_list, merge_equal
from psi.graph.table import GraphTable
from psi.pattern import Label

SIDES = ("left", "right")
Coded = tuple[NDArray[np.int32], list[Label]]  # a code for each row, and the values by code


class LoneVertices(NamedTuple):
    """The rows that have one id."""

    positions: NDArray[Any] = np.empty(0, np.int32)
    are_targets: NDArray[Any] = np.empty(0, np.int32)


def apply_id_spaces(
    table: GraphTable,
    preview: Preview,
    roles: Roles,
    columns: Mapping[int, Coded],
    options: ReadOptions,
    lone: LoneVertices,
    is_bipartite: bool = False,
) -> None:
    """Separate and label the vertices as the options, the type columns or the header say.

    Args:
        columns: The values of `roles.extra_columns`.
        is_bipartite: Whether the file declares that its two columns are numbered apart.
    """
    if roles.types and not options.separate_ids:
        types = _joined(*(columns[column] for column in roles.types))
        if options.separate_ids is None and (example := _separate_types(table, types)) is not None:
            note(
                f"{table.origin}: ids such as {example!r} come with several types in {preview.shown(*roles.types)}, "
                "and are a vertex for each; --no-separate-ids makes them one vertex with several labels"
            )
    elif spaces := _spaces_of_ends(table, preview, roles, options, is_bipartite):
        separate_ends(table, spaces, lone)
    if roles.vertex_labels and not options.ignore_vertex_labels:
        from psi.formats.multilabel import LabelRows, assign_label_rows

        ends = table.sources, table.targets
        assign_label_rows(
            table, [LabelRows(end, *columns[c]) for end, c in zip(ends, roles.vertex_labels, strict=True)]
        )
        if options.vertex_label is not None and len(table.sources) and table.vertex_label_names == [None]:
            cause = f"the columns {preview.shown(*roles.vertex_labels)} give no vertex a label"
            raise InputError(cause, "choose two that are filled in, or leave out --vertex-label", file=table.origin)


def separate_ends(table: GraphTable, spaces: tuple[str, str], lone: LoneVertices) -> None:
    """Put the sources in one id space and the targets in another, and label each vertex by its space."""
    count = len(table.sources)
    positions = np.concatenate([table.sources, table.targets, lone.positions])
    codes = np.concatenate([np.zeros(count, np.int8), np.ones(count, np.int8), lone.are_targets.astype(np.int8)])
    names: list[Label] = [space or None for space in spaces]
    table.vertex_labels, table.vertex_label_names = _separate(table, positions, codes, names), names


def _spaces_of_ends(
    table: GraphTable, preview: Preview, roles: Roles, options: ReadOptions, is_bipartite: bool
) -> tuple[str, str] | None:
    names = preview.name(roles.source), preview.name(roles.target)
    declared, called = declared_spaces(*names), (space_name(names[0]), space_name(names[1]))
    if options.separate_ids is False:
        return None
    if declared and declared[0] != declared[1]:
        return declared
    if options.separate_ids or is_bipartite:
        return called if all(called) and called[0] != called[1] and not declared else SIDES
    if declared or not are_different_kinds(*names):
        return None
    is_source = np.zeros(len(table.ids), bool)
    is_source[table.sources] = True
    if not is_source[table.targets].any():
        return None
    note(
        f"{table.origin}: an id in both {preview.shown(roles.source, roles.target)} was read as two vertices; "
        "--no-separate-ids makes it one"
    )
    return called


def _joined(first: Coded, second: Coded) -> Coded:
    return merge_equal(np.concatenate([first[0], second[0] + len(first[1])]), first[1] + second[1])


def _separate_types(table: GraphTable, types: Coded) -> Label:
    """Give each type its own id space if an id has two types. Returns such an id."""
    codes, names = types
    positions = np.concatenate([table.sources, table.targets])
    is_typed = codes != names.index(None) if None in names else slice(None)
    type_of = np.full(len(table.ids), len(names), np.int32)
    type_of[positions[is_typed]] = codes[is_typed]
    if not len(ambiguous := positions[is_typed][type_of[positions[is_typed]] != codes[is_typed]]):
        return None
    example = as_list(table.ids[ambiguous[0] :][:1])[0]
    # A row that gives no type means the id's only type, if it has just one.
    type_of[ambiguous] = len(names)
    known = type_of[positions]
    known[is_typed] = codes[is_typed]
    is_lone = np.ones(len(table.ids), bool)
    is_lone[positions] = False
    lone = np.flatnonzero(is_lone)
    _separate(table, np.concatenate([positions, lone]), np.concatenate([known, type_of[lone]]), [*names, None])
    table.vertex_labels = np.zeros(len(table.ids), np.int32)
    return example


def _separate(table: GraphTable, positions: NDArray[Any], codes: NDArray[Any], names: list[Label]) -> NDArray[np.int32]:
    """Make a vertex of each pair of an id and a space, and return the space of each.

    Args:
        positions: The sources, the targets, and then the vertices that have no edge. `codes` holds their spaces.
    """
    keys = positions.astype(np.int64) * len(names) + codes
    if len(table.ids) * len(names) <= 4 * len(keys):  # a table of all pairs is then much quicker than sorting
        is_used = np.zeros(len(table.ids) * len(names), bool)
        is_used[keys] = True
        distinct, renumbered = np.flatnonzero(is_used), (np.cumsum(is_used, dtype=np.int32) - 1)[keys]
    else:
        distinct, renumbered = np.unique(keys, return_inverse=True)
    ids, (old, spaces), count = as_list(table.ids), np.divmod(distinct, len(names)), len(table.sources)
    table.ids = [
        ids[position] if names[space] is None else f"{names[space]}:{ids[position]}"
        for position, space in zip(old.tolist(), spaces.tolist(), strict=True)
    ]
    if len(set(table.ids)) < len(table.ids):
        remedy = "rename the types or ids that contain a colon"
        raise InputError("two vertices would both be shown as one `Space:id`", remedy, file=table.origin)
    table.sources, table.targets = renumbered[:count].astype(np.int32), renumbered[count : 2 * count].astype(np.int32)
    table.graph_starts = np.array([0, len(table.ids)], np.int64)
    return spaces.astype(np.int32)
