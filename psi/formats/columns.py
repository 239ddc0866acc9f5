"""Find columns by name, and follow the options that choose those of an edge table."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence

from psi.errors import InputError
from psi.formats.options import ReadOptions
from psi.formats.rows import ABSENT

END_NAMES = (
    ("source", "target"), ("src", "dst"), ("src", "dest"), ("src", "tgt"), ("src", "trg"), ("from", "to"),
    ("source", "destination"), ("origin", "destination"), ("head", "tail"), ("subject", "object"), ("start", "end"),
    ("sourceid", "targetid"), ("fromid", "toid"), ("startid", "endid"), ("fromnodeid", "tonodeid"),
    ("fromnode", "tonode"), ("sourcenode", "targetnode"), ("node1", "node2"), ("vertex1", "vertex2"), ("id1", "id2"),
)  # fmt: skip
HEADER_NAMES = frozenset(name for pair in END_NAMES for name in pair)
LABEL_NAMES = (
    "label", "edgelabel", "relation", "relationship", "predicate", "interaction", "edgetype", "type",
    "relationtype", "relationshiptype", "reltype", "rel",
)  # fmt: skip
_SKIP = ("_", "-", "", "skip")


def plain(name: str) -> str:
    """A column's name without case or punctuation."""
    return "".join(filter(str.isalnum, name.lower()))


def find_column(names: Sequence[str], wanted: Iterable[str], taken: Collection[int] = ()) -> int | None:
    """The first of the wanted plain names that a free column has."""
    plain_names = ["" if column in taken else plain(name) for column, name in enumerate(names)]
    return next((plain_names.index(name) for name in wanted if name in plain_names), None)


def named_column(name: str, names: Sequence[str], width: int, origin: str) -> int:
    """The column that the user chose by its name, or by its number from 1."""
    for spellings, spelling in ((list(names), name), ([other.lower() for other in names], name.lower())):
        if spelling in spellings:
            return spellings.index(spelling)
    if name.startswith("#") and (bare := name.lstrip("# ")) in names:  # the mark of a header that is a comment
        return names.index(bare)
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= width:
        return int(name) - 1
    remedy = f"the columns are {listed(names)}" if names else f"it has no header, so give a number from 1 to {width}"
    raise InputError(f"there is no column {name!r}", remedy, file=origin)


def listed(names: Iterable[str]) -> str:
    shown = [name[:40] for name in names if name]
    return ", ".join(shown[:30]) + (", ..." if len(shown) > 30 else "")


def chosen_columns(options: ReadOptions) -> list[str]:
    columns = options.columns.split(",") if isinstance(options.columns, str) else options.columns or ()
    return [str(name).strip() for name in columns]


def are_roles(columns: Sequence[str]) -> bool:
    return all(name.lower() in ("source", "target", "label", *_SKIP) for name in columns)


def chosen_ends(names: Sequence[str], width: int, options: ReadOptions, origin: str) -> tuple[int, int] | None:
    """The source and the target, if --columns says which they are."""
    if not (chosen := chosen_columns(options)):
        return None
    remedy = "give the roles in file order, as in source,label,target, or the names of the source and target columns"
    if not are_roles(chosen):
        if len(chosen) not in (2, 3) or chosen[0] == chosen[1]:
            raise InputError(f"--columns {','.join(chosen)} is not two or three different columns", remedy)
        return named_column(chosen[0], names, width, origin), named_column(chosen[1], names, width, origin)
    roles = [name.lower() for name in chosen]
    if roles.count("source") != 1 or roles.count("target") != 1 or roles.count("label") > 1:
        raise InputError("--columns needs one source, one target and at most one label", remedy)
    if len(roles) > width:
        raise InputError(f"--columns has {len(roles)} roles, but the rows have {width} columns", file=origin)
    return roles.index("source"), roles.index("target")


def chosen_label(names: Sequence[str], width: int, options: ReadOptions, origin: str) -> int | None:
    """The label's column if the options say which it is, or ABSENT if they say that there is none."""
    chosen = chosen_columns(options)
    try:
        if options.edge_label is not None:
            return named_column(options.edge_label, names, width, origin)
        if chosen and are_roles(chosen):
            return next((column for column, role in enumerate(chosen) if role.lower() == "label"), ABSENT)
        if chosen:
            return named_column(chosen[2], names, width, origin) if len(chosen) == 3 else ABSENT
    except InputError:
        if not options.ignore_edge_labels:
            raise
    return None
