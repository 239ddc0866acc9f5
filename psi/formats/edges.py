"""Edge lists, CSV, TSV and triples: one edge a row."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from psi.errors import InputError, note
from psi.formats._rows import RowParser
from psi.formats.header import find_header
from psi.formats.id_spaces import Coded, LoneVertices, apply_id_spaces
from psi.formats.options import ReadOptions
from psi.formats.preview import Row, is_number
from psi.formats.roles import Roles, check_edge_labels, choose_roles, declared_direction
from psi.formats.rows import parse_rows, table_of_rows
from psi.formats.sample import MOST_TITLES, Sample, note_title
from psi.formats.sanity import check_id_spellings, note_odd_ids
from psi.formats.source import Source
from psi.formats.tokens import as_list, label_of, merge_equal, name_of, pack_ids
from psi.graph.table import GraphTable

OPTIONS = ("columns", "header", "edge_label", "vertex_label")
ADDS_VERTICES = True

_KONECT = re.compile(r"\s*%\s*(sym|asym|bip)(\s+\w+)?[\s,;]*")
_NEIGHBOUR_LINE = re.compile(r"[^\s#%]+ \{('.*)?\}")  # of NetworkX's multiline adjacency lists
_DELIMITER = re.compile(r"[\s,;|]")


def read(source: Source, options: ReadOptions) -> GraphTable:
    sample = Sample(source, options.delimiter)
    konect = next(filter(None, map(_KONECT.fullmatch, sample.lines[: sample.rows[0].line])), None)
    is_tall = sample.width < 4 and len(sample.rows) > sample.width + 1 + MOST_TITLES
    if not (konect or is_tall):
        from psi.formats.adjacency import read_if_matrix

        if matrix := read_if_matrix(source, sample, options):
            return matrix
    undecided = find_header(sample, options)
    _check_shape(sample, options)
    roles = choose_roles(sample, options, is_file=True, declared_ends=(0, 1) if konect else None)
    if sample.has_attribute_dictionaries() and not options.ignore_edge_labels:
        note(f"{source.name}: the attributes in braces are ignored; give an edge's label as a third column")

    layout = sample.layout(roles.source, roles.target, roles.label)
    parser = parse_rows(source, options, replace(layout, allows_one_id=True, extra_columns=roles.extra_columns))
    table, columns = table_of_rows(parser, options), _extra_columns(parser, roles)
    check_edge_labels(table, options)
    lone = _lone_vertices(table, parser, source, sample, undecided, options)
    if options.directed is None and roles.direction:
        codes, names = columns[roles.direction[0]]
        table.directed = declared_direction({names[code] for code in np.flatnonzero(np.bincount(codes))}, source.name)
    elif options.directed is None:
        table.directed = _commented_direction(sample)
    if options.ids is None and not roles.types:  # each type may spell its ids in its own way
        check_id_spellings(table)
        note_odd_ids(table)
    if options.header is None and not sample.names:
        _note_odd_first_edge(table, sample)
    apply_id_spaces(table, sample, roles, columns, options, lone, is_bipartite=bool(konect and konect[1] == "bip"))
    return table


def _check_shape(sample: Sample, options: ReadOptions) -> None:
    """Refuse rows that are no edge list, though they could be read as one."""
    lone = [row.cells[0] for row in sample.rows if len(row.cells) == 1]
    longer = [row.cells for row in sample.rows if len(row.cells) > 1]
    ends = {cell for cells in longer for cell in cells[:2]}
    is_list = 4 * len(longer) < len(sample.rows) and ends.isdisjoint(lone) and not all(map(is_number, ends))
    if sample.width < 2 or len(sample.used) < 2 or (is_list and not sample.names):
        remedy = "an edge list has a source and a target in each row; name its --delimiter, or the --input-format"
        raise InputError("the rows have only one column", remedy, file=sample.origin, line=sample.first_line)
    if sample.names or options.columns is not None:
        return
    _refuse_tgf(sample)
    if _is_adjacency_list(sample):
        cause = "this looks like an adjacency list, in which all its neighbours follow each vertex"
        remedy = "write one edge a row; if it has that, use --columns source,target,label"
        raise InputError(cause, remedy, file=sample.origin, line=sample.first_line)


def _refuse_tgf(sample: Sample) -> None:
    if "#" in sample.lines[sample.rows[0].line :]:
        mark = sample.lines.index("#", sample.rows[0].line)
        declared = [row.cells[0] for row in sample.rows if row.line <= mark]
        used = {cell for row in sample.rows if row.line > mark for cell in row.cells[:2]}
        if used and len(set(declared)) == len(declared) and used.issubset(declared):
            remedy = "give the rows below the # as the graph, and those above as --labels; or else name the --columns"
            raise InputError("this looks like Trivial Graph Format (TGF)", remedy, file=sample.origin, line=mark + 1)


def _is_adjacency_list(sample: Sample) -> bool:
    if sample.delimiter == " " and any(map(_NEIGHBOUR_LINE.fullmatch, sample.lines[:50])):
        return True
    rows = [row.cells for row in sample.rows]
    lengths = set(map(len, rows))
    if max(lengths) < 3 or (1 not in lengths and len(lengths) < 3) or len({cells[0] for cells in rows}) < len(rows):
        return False
    ends = {cell for cells in rows for cell in cells[:2]}
    further = [cell for cells in rows for cell in cells[2:]]
    return 2 * sum(cell in ends for cell in further) > len(further) or not sample.is_whole


def _extra_columns(parser: RowParser, roles: Roles) -> dict[int, Coded]:
    codes, names = merge_equal(parser.extra_codes.array(), parser.extra_names.export(label_of))
    count = len(roles.extra_columns)
    columns = {}
    for offset, column in enumerate(roles.extra_columns):
        is_used = np.bincount(codes[offset::count], minlength=len(names)) > 0
        own_names = [name for name, used in zip(names, is_used, strict=True) if used]
        columns[column] = (np.cumsum(is_used, dtype=np.int32) - 1)[codes[offset::count]], own_names
    return columns


def _lone_vertices(
    table: GraphTable, parser: RowParser, source: Source, sample: Sample, undecided: list[Row], options: ReadOptions
) -> LoneVertices:
    """Check the rows that have one id, and add the vertices of those that stand above the first edge."""
    rows = parser.one_id_rows.array().reshape(-1, 3)
    if len(rows) == 1 and source.ends_mid_line and rows[0, 0] == parser.line:
        remedy = "the file looks truncated; if the row declares a vertex, end the line"
        raise InputError("the row lacks a vertex id", remedy, file=source.name, line=parser.line)
    if not (len(rows) or undecided):
        return LoneVertices()
    ids = as_list(table.ids)
    ends = np.concatenate([table.sources[:1000], table.targets[:1000]])
    text_ids = [ids[position] for position in ends.tolist() if isinstance(ids[position], str)]
    delimiters = set(_DELIMITER.findall("".join(text_ids)))
    for line, position, _ in rows[:1000].tolist():
        name = ids[position]
        if isinstance(name, str) and len(ends) and (not text_ids or (not delimiters and _DELIMITER.search(name))):
            remedy = "divide its columns like those of the other rows, or start it with # if it is a remark"
            raise InputError(f"the row {name[:60]!r} lacks a vertex id", remedy, file=source.name, line=line)
    leading = []
    for row in undecided:
        text = row.cells[-1]
        vertex = name_of(text, options.ids)
        if isinstance(vertex, int):
            is_vertex = len(rows) > 0 or not _is_count(vertex, table)
        else:
            is_set_off = not sample.lines[row.line].strip(f" \t{sample.delimiter}")
            is_like_ids = bool(text_ids) and set(_DELIMITER.findall(text)) <= delimiters and text.count(" ") < 3
            is_vertex = vertex in ids or (is_like_ids and not is_set_off)
        if not is_vertex:
            note_title(source.name, row)
            continue
        if vertex not in ids:
            ids.append(vertex)
        leading.append((row.line, ids.index(vertex), len(row.cells) > 1))
    if len(ids) > len(table.vertex_labels):
        table.ids, table.vertex_labels = pack_ids(ids), np.zeros(len(ids), np.int32)
        table.graph_starts = np.array([0, len(ids)], np.int64)
    rows = np.concatenate([np.array(leading, np.int64).reshape(-1, 3), rows])
    if len(rows):
        example = str(ids[rows[0, 1]])[:40]
        note(f"{source.name}:{rows[0, 0]}: {len(rows):,} rows have one id, such as {example!r}, and declare a vertex")
    return LoneVertices(rows[:, 1], rows[:, 2])


def _is_count(number: int, table: GraphTable) -> bool:
    """Whether a number above the edges says how many vertices or edges follow."""
    ids = table.ids
    is_bound = isinstance(ids, np.ndarray) and len(ids) > 0 and ids.min() == 0 and ids.max() < number
    return is_bound or number in (len(ids), len(table.sources))


def _commented_direction(sample: Sample) -> bool:
    for comment in map(str.lower, sample.leading_comments()):
        if comment == "directed" or comment.split()[:1] == ["asym"]:  # the second is KONECT's
            return True
        if comment.startswith("directed graph"):  # SNAP says this of its undirected networks too
            note(f"{sample.origin}: a comment calls the graph directed; it is read as undirected without --directed")
    return False


def _note_odd_first_edge(table: GraphTable, sample: Sample) -> None:
    line, cells = sample.rows[0]
    place, edges = f"{sample.origin}:{line}: {', '.join(cells)[:60]!r} was read as an edge", len(table.sources)
    if _first_edge_stands_alone(table):
        note(f"{place}; if it names columns, use --header")
    elif edges > 3 and cells[-1] == str(edges - 1) and cells[0] in (str(len(table.ids) - more) for more in range(3)):
        note(f"{place}; if it counts the vertices and the edges, start it with #")


def _first_edge_stands_alone(table: GraphTable) -> bool:
    """Whether the first row is two words that no other row has, and that are not numbered like the later ids."""
    if len(table.sources) < 3 or not all(isinstance(name, str) for name in table.ids[:2]):
        return False
    is_numbered = [str(name)[-1:].isdigit() for name in table.ids[:6]]
    if any(is_numbered[:2]) and any(is_numbered[2:]):
        return False
    return bool(min(table.sources[1:].min(), table.targets[1:].min()) > 1)
