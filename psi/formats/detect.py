"""The tables of formats. The first that claims an input reads it; `format` says what a format's module holds.

Content decides, since file names say little: .txt, .graph and .data each hold several formats.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from types import ModuleType
from typing import TYPE_CHECKING, Any

from psi.errors import InputError
from psi.formats.format import Format, Head, Reader

if TYPE_CHECKING:
    from psi.formats.archives import Folder
    from psi.formats.options import ReadOptions
    from psi.formats.source import Source

# Each clue is given a Head.
BINARY_FORMATS = (
    Format("json", lambda head: head.start.startswith((b'{"', b'[{"')) and head.is_one_long_line, "nodelink"),
)
TEXT_FORMATS = (
    Format("mtx", lambda head: head.lines[0].lower().lstrip("%").startswith("matrixmarket")),
    Format(
        "rdf", lambda head: head.first.startswith(("<", "_:", "@", "prefix", "base")) or head.suffix in ("ttl", "trig")
    ),
    Format("tables", lambda head: any(_has_id_column(line.lower()) for line in head.lines[:4]), "property_graph"),
    Format("sdf", lambda head: "M  END" in head.text or "V2000" in head.text or "V3000" in head.text),
    Format("gexf", lambda head: head.first.startswith("<") and ("<gexf" in head.text or ":gexf" in head.text)),
    Format("graphml", lambda head: head.first.startswith(("<?xml", "<!", "<graphml", "<html"))),
    Format("json", lambda head: head.first.startswith(("{", "[")), "nodelink"),
    Format("subdue", lambda head: head.first.split()[:2] in (["v", "1"], ["xp"], ["xn"], ["ps"], ["s"])),
    Format("lg", lambda head: _is_lg([line.split(None, 3) for line in head.content])),
    Format("gml", lambda head: any("[" in line for line in head.content[:12])),
    Format("gfu", lambda head: _is_gfu(head)),
    Format("adjacency", lambda head: False),  # `edges` tells a matrix from an edge list
    Format("pajek", lambda head: any(line.lower().startswith(("*vertices", "*network")) for line in head.content)),
    Format("dimacs", lambda head: next((line for line in head.lines if line[0] not in "c#%"), "")[:2] in ("p ", "p\t")),
    Format("sif", lambda head: head.suffix == "sif" or head.first.split()[1:2] in (["pp"], ["pd"])),
    Format("smiles", lambda head: "smi" in head.suffix or any(map(head.text.lower().count, ("smiles", *"(=", "c1")))),
    Format("lad", lambda head: head.suffix == "lad" or head.first.isdecimal()),
    Format("metis", lambda head: "".join(head.first.split()).isdecimal()),
    Format("glasgow", lambda head: ">" in head.text or ",," in head.text or ",\n" in head.text),
)
_EDGE_LIST = Format("edges", lambda head: True)  # what is left

# Each clue is given a Folder.
FOLDER_FORMATS = (
    Format("tudataset", lambda folder: any("_A.txt" in name for name in folder.names)),
    Format("ogb", lambda folder: any("num-node-" in name or name.endswith("data.npz") for name in folder.names)),
    Format("tables", lambda folder: True, "property_graph"),
)

# Each clue is given the object.
OBJECT_FORMATS = (
    Format("molecules", lambda thing: "rdkit" in sys.modules),
    Format("tables", lambda thing: _may_be_frames(thing), "property_graph"),
    Format("objects", lambda thing: True),
)

_NAMES = sorted(entry.name for entry in (*TEXT_FORMATS, *BINARY_FORMATS, *FOLDER_FORMATS))
FORMATS = tuple(dict.fromkeys(("lg", "edges", *_NAMES)))

_FOREIGN_STARTS = (
    (b"\x89PSI", "a binary psimine file", "give a binary graph by its path, neither zipped nor piped"),
    (b"BZh91AY", "compressed with bzip2", "unpack it, or pipe it in and give - as the path"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it, or pipe it in and give - as the path"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it, or pipe it in and give - as the path"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save it as CSV"),
    (b"ARROW1", "an Arrow or Feather file", "save it as Parquet, or load it with pyarrow and use the Python API"),
    (b"PAR1\x15", "a Parquet file", "save it as CSV, or load it with pandas and use the Python API"),
)
_FOREIGN_WORDS = (
    (("digraph {", "graph {", "strict graph", "strict digraph"), "a DOT file"),
    (("[{", "[[", "{ ", "[ "), "JSON that is not a node-link graph"),
    (("version https://git-lfs",), "a Git LFS pointer"),
)
_OPTIONS = {
    "edges": ("columns", "header", "edge_label"),
    "graphml": ("edge_label", "vertex_label"),
    "gml": ("edge_label", "vertex_label"),
    "mtx": ("edge_label",),
}


def file_reader(source: Source, options: ReadOptions) -> Reader:
    found = _named((*BINARY_FORMATS, *TEXT_FORMATS, _EDGE_LIST), options) or _detect(Head(source, options))
    if options.format not in (None, found.name):
        raise InputError(f"the {options.format} format is several files", "give their folder or zip", file=source.name)
    return _reader(found, found.load(), "read")


def folder_reader(folder: Folder, options: ReadOptions) -> Reader:
    found = _named(FOLDER_FORMATS, options) or _claimant(FOLDER_FORMATS, folder, "claims_folder")
    if found is None:
        cause = f"its {len(folder.names)} files are no data set of a known format"
        kinds = ", ".join(entry.name for entry in FOLDER_FORMATS)
        raise InputError(cause, f"give one graph file, or the folder or zip of one of: {kinds}", file=folder.origin)
    if not hasattr(found.load(), "read_folder"):
        from psi.formats.archives import read_tudataset

        return Reader(found.name, read_tudataset)
    return _reader(found, found.load(), "read_folder")


def object_reader(thing: Any) -> Reader | None:
    modules = (entry.load() for entry in OBJECT_FORMATS if entry.clue(thing))
    return next(filter(None, (getattr(module, "reader_for", _object_reader)(thing) for module in modules)), None)


def _object_reader(thing: Any) -> Reader | None:
    from psi.formats import objects

    graphs = thing if isinstance(thing, list) else [thing]
    if graphs and all(map(objects.is_networkx, graphs)):
        return Reader("networkx", lambda _, options: objects.from_networkx(graphs, options), _OPTIONS["graphml"])
    if hasattr(thing, "tocoo"):
        return Reader("mtx", objects.from_matrix, _OPTIONS["mtx"])
    return Reader("edges", objects.from_edge_table, _OPTIONS["edges"], True) if objects.is_edge_table(thing) else None


def _reader(entry: Format, module: ModuleType, function: str) -> Reader:
    options = getattr(module, "OPTIONS", _OPTIONS.get(entry.name, ()))
    return Reader(entry.name, getattr(module, function), options, getattr(module, "ADDS_VERTICES", entry is _EDGE_LIST))


def _named(table: Iterable[Format], options: ReadOptions) -> Format | None:
    return next((entry for entry in table if entry.name == options.format), None)


def _claimant(table: Iterable[Format], sample: Head | Folder, question: str = "claims") -> Format | None:
    return next(
        (entry for entry in table if entry.clue(sample) and getattr(entry.load(), question, bool)(sample)), None
    )


def _detect(head: Head) -> Format:
    origin = head.source.name
    for start, what, remedy in _FOREIGN_STARTS:
        if head.start.startswith(start):
            raise InputError(f"this is {what}", remedy, file=origin)
    if found := _claimant((*BINARY_FORMATS, *TEXT_FORMATS), head):
        return found
    if not head.content:
        raise InputError("there is no graph in it", "check the path", file=origin)
    if head.suffix == "mesh":
        raise InputError("this is a METIS mesh, not a graph", "convert it with METIS's m2gmetis", file=origin)
    first = head.first + " "
    for starts, what in _FOREIGN_WORDS:
        if first.startswith(starts) or (what == "a DOT file" and "graph " in first and first.endswith("{ ")):
            remedy = "convert it to GraphML or to an edge list; if it is one, use --input-format edges"
            raise InputError(f"this looks like {what}, which cannot be read", remedy, file=origin)
    return _EDGE_LIST


def _is_lg(rows: list[list[str]]) -> bool:
    kinds = [row[0] for row in rows]
    if rows and (rows[0][:2] == ["t", "#"] or kinds[0] == "t#"):
        return True
    # An edge list may have vertices called t, v and e, but hardly in nearly every row.
    return "v" in kinds[:3] and 4 * sum(kind in ("t", "v", "e") for kind in kinds) > 3 * len(kinds)


def _is_gml(content: list[str]) -> bool:
    return any(" ".join(content[i : i + 2]).lower().replace(" ", "").startswith("graph[") for i in range(10))


def _is_gfu(head: Head) -> bool:
    # An edge list may start with a comment and a count too, but its next row has two columns.
    is_counted = head.lines[0].startswith("#") and head.first.isdecimal()
    return is_counted and set("".join(head.content[1:2])).isdisjoint(" \t,;|")


def _has_id_column(line: str) -> bool:
    return ":id" in line or "~id" in line or "_labels" in line


def _may_be_frames(thing: Any) -> bool:
    frames = thing.values() if isinstance(thing, dict) else thing if isinstance(thing, (list, tuple)) else [thing]
    return hasattr(next(iter(frames), None), "shape")
