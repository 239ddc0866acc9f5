"""Edge lists, CSV, TSV and triples: one edge a row."""

from __future__ import annotations

import re

import numpy as np

from psi.errors import InputError, note
from psi.formats.columns import HEADER_NAMES, are_roles, chosen_columns, end_columns, label_column, listed, plain
from psi.formats.doubts import note_undeclared_ids
from psi.formats.options import ReadOptions
from psi.formats.rows import ABSENT, read_rows
from psi.formats.sample import Sample
from psi.formats.source import Source
from psi.formats.tokens import name_of
from psi.graph.table import GraphTable

_SAY_WHICH = "say which is which, as in --columns source,target,label or --columns source,label,target (_ skips one)"
_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")


def read(source: Source, options: ReadOptions) -> GraphTable:
    sample = Sample(source, options.delimiter)
    _find_header(sample, options)
    if sample.width < 2 or len(sample.used) < 2:
        remedy = "an edge list has a source and a target in each row; name its --delimiter, or the --input-format"
        raise InputError("the rows have only one column", remedy, file=source.name, line=_first_line(sample))
    ends = end_columns(sample.names, sample.width, options, source.name) or _guess_ends(sample)
    # Gephi gives each edge's direction in a column called Type, and numbers the edges in one called Id.
    directions = [column for column in sample.used if _is_direction(sample, column)]
    numbering = [column for column, name in enumerate(sample.names) if plain(name) in ("", "id", "index")]
    free = [column for column in sample.used if column not in (*ends, *directions, *numbering)]
    label = label_column(sample.names, sample.width, free, options, source.name)
    if label is None and not sample.names:
        cause = f"the rows have {len(sample.used)} columns and no header"
        raise InputError(cause, _SAY_WHICH, file=source.name, line=_first_line(sample))
    if label is None:
        note(f"{source.name}: edges are unlabelled; --edge-label takes one of {listed(sample.names[c] for c in free)}")
    if sample.has_attribute_dictionaries() and not options.ignore_edge_labels:
        note(f"{source.name}: the attributes in braces are ignored; give an edge's label as a third column")

    table = read_rows(source, options, sample.layout(*ends, ABSENT if label is None else label))
    if options.directed is None:
        table.directed = _declared_direction(sample, directions[0]) if directions else _commented_direction(sample)
    if options.ids is None:
        _check_spellings(table)
        note_undeclared_ids(table)
    if options.header is None and not sample.names and _first_edge_stands_alone(table):
        first = ", ".join(sample.rows[0].cells)[:60]
        note(f"{source.name}:{_first_line(sample)}: {first!r} was read as an edge; if it names columns, use --header")
    return table


def _first_line(sample: Sample) -> int | None:
    return sample.rows[0].line if sample.rows else None


def _find_header(sample: Sample, options: ReadOptions) -> None:
    if options.header is False:
        return
    sample.take_titles()
    chosen = [] if are_roles(chosen_columns(options)) else chosen_columns(options)
    index = sample.header_by_name(HEADER_NAMES.union(map(plain, chosen)), least=2)
    if index is None and options.edge_label is not None:
        index = sample.header_by_name({plain(options.edge_label)}, least=1)
    if index is None and (index := sample.header_by_type()) is not None and not options.header:
        line, cells = sample.rows[index]
        if _recurs(sample, index):
            index = None
        else:
            note(
                f"{sample.origin}:{line}: {listed(cells)!r} was read as column names; if it is an edge, use --no-header"
            )
    if index is not None or options.header:
        sample.take_header(index or 0)
    else:
        sample.take_commented_header(HEADER_NAMES)


def _recurs(sample: Sample, index: int) -> bool:
    """Whether a cell of this row comes again in a different row, as ids do and column names do not."""
    cells = sample.rows[index].cells
    others = {cell for row in sample.rows[index + 1 :] if row.cells != cells for cell in row.cells if cell}
    return not others.isdisjoint(cells)


def _guess_ends(sample: Sample) -> tuple[int, int]:
    """The first two columns, unless the rows might be (source, label, target) triples."""
    used = [column for column in sample.used if not sample.names or sample.names[column]]
    used = used if len(used) >= 2 else sample.used
    if len(used) > 2 and sample.rows:
        first, second, third = (set(sample.column(column)) for column in used[:3])
        numeric = [sample.is_numeric(column) for column in used[:3]]
        if numeric[0] and numeric[1]:
            is_clear = 4 * len(second) >= min(len(first), len(third)) or not numeric[2]
        else:
            is_clear = third.isdisjoint(first | second) and (not first.isdisjoint(second) or numeric[2] > numeric[0])
        if not is_clear:
            cause = f"it is not clear which columns of {listed(sample.rows[0].cells)!r} are the two vertices"
            raise InputError(cause, _SAY_WHICH, file=sample.origin, line=_first_line(sample))
    return used[0], used[1]


def _is_direction(sample: Sample, column: int) -> bool:
    values = {cell.lower() for cell in sample.column(column)}
    return (
        bool(sample.names and values) and plain(sample.names[column]) == "type" and values <= {"directed", "undirected"}
    )


def _declared_direction(sample: Sample, column: int) -> bool:
    values = {cell.lower() for cell in sample.column(column)}
    if len(values) > 1:
        raise InputError(
            "some edges are directed and some are not", "use --directed or --undirected", file=sample.origin
        )
    return values == {"directed"}


def _commented_direction(sample: Sample) -> bool:
    for comment in map(str.lower, sample.leading_comments()):
        if comment == "directed" or comment.startswith("asym "):  # the second is KONECT's
            return True
        if comment.startswith("directed graph"):  # SNAP says this of its undirected networks too
            note(f"{sample.origin}: a comment calls the graph directed; it is read as undirected without --directed")
    return False


def _check_spellings(table: GraphTable) -> None:
    """Refuse ids that a spreadsheet may have split into two vertices, or merged into one."""
    if isinstance(table.ids, np.ndarray):
        return
    spellings: dict[object, object] = {}
    for name in table.ids:
        other = spellings.setdefault(name_of(name, "number") if isinstance(name, str) else name, name)
        if other is not name:
            remedy = "use --ids number if they are one vertex, or --ids text if they are two"
            raise InputError(f"the ids {other} and {name} are the same number", remedy, file=table.origin)
        if isinstance(name, str) and "E+" in name and _ROUNDED.fullmatch(name):
            remedy = "save the column as text, or use --ids text to take it as it is"
            raise InputError(f"the id {name} looks rounded by a spreadsheet", remedy, file=table.origin)


def _first_edge_stands_alone(table: GraphTable) -> bool:
    """Whether the first row is two words that no other row has, and that are not numbered like the later ids."""
    if len(table.sources) < 3 or not all(isinstance(name, str) for name in table.ids[:2]):
        return False
    is_numbered = [str(name)[-1:].isdigit() for name in table.ids[:6]]
    if any(is_numbered[:2]) and any(is_numbered[2:]):
        return False
    return bool(min(table.sources[1:].min(), table.targets[1:].min()) > 1)
