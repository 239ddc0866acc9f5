"""The tables of formats. The first that claims an input reads it; `format` says what a format's module holds.

Content decides, since file names say little: .txt, .graph and .data each hold several formats.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from psi.errors import InputError
from psi.formats.format import Format, Head, Reader

if TYPE_CHECKING:
    from psi.formats.archives import Folder
    from psi.formats.options import ReadOptions
    from psi.formats.source import Source

_RDF_STARTS = ("<", "_:", "@", "prefix", "base")

# Each clue is given a Head.
BINARY_FORMATS = (
    Format("parquet", lambda head: head.start.startswith(b"PAR1\x15")),
    Format("json", lambda head: head.start.startswith((b'{"', b'[{"')) and head.is_one_long_line, "nodelink"),
)
TEXT_FORMATS = (
    Format("mtx", lambda head: head.lines[0].lower().lstrip("%").startswith("matrixmarket")),
    Format("rdf", lambda head: head.first.startswith(_RDF_STARTS) or head.suffix in ("ttl", "trig")),
    Format("tables", lambda head: any(_has_id_column(line.lower()) for line in head.lines[:4]), "property_graph"),
    Format("sdf", lambda head: "M  END" in head.text or "V2000" in head.text or "V3000" in head.text),
    Format("gexf", lambda head: head.first.startswith("<") and ("<gexf" in head.text or ":gexf" in head.text)),
    Format("graphml", lambda head: head.first.startswith(("<?xml", "<!", "<graphml", "<html"))),
    Format("json", lambda head: head.first.startswith(("{", "[")), "nodelink"),
    Format("subdue", lambda head: head.first.split()[:2] in (["v", "1"], ["xp"], ["xn"], ["ps"], ["s"])),
    Format("lg", lambda head: any(line[0] in "tv" for line in head.content[:3])),
    Format("gml", lambda head: any("[" in line for line in head.content[:12])),
    Format("gfu", lambda head: head.lines[0].startswith("#") and head.first.isdecimal()),
    Format("adjacency", lambda head: False),  # `edges` tells a matrix from an edge list
    Format("pajek", lambda head: any(line.lower().startswith(("*vertices", "*network")) for line in head.content)),
    Format("dimacs", lambda head: next((line for line in head.lines if line[0] not in "c#%"), "")[:2] in ("p ", "p\t")),
    Format("sif", lambda head: head.suffix == "sif" or head.first.split()[1:2] in (["pp"], ["pd"])),
    Format("smiles", lambda head: "smi" in head.suffix or _may_be_smiles("".join(head.content).lower())),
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
    Format("parquet", lambda folder: any(name.endswith(".parquet") for name in folder.names)),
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
)
_FOREIGN_WORDS = (
    (("digraph {", "graph {", "strict graph", "strict digraph"), "a DOT file"),
    (("[{", "[[", "{ ", "[ "), "JSON that is not a node-link graph"),
    (("version https://git-lfs",), "a Git LFS pointer"),
)


def file_reader(source: Source, options: ReadOptions) -> Reader:
    found = _named((*BINARY_FORMATS, *TEXT_FORMATS, _EDGE_LIST), options) or _detect(Head(source, options))
    if options.format not in (None, found.name):
        raise InputError(f"the {options.format} format is several files", "give their folder or zip", file=source.name)
    return _reader(found, "read")


def folder_reader(folder: Folder, options: ReadOptions) -> Reader:
    found = _named(FOLDER_FORMATS, options) or _claimant(FOLDER_FORMATS, folder, "claims_folder")
    if found is None:
        cause = f"its {len(folder.names)} files are no data set of a known format"
        kinds = ", ".join(entry.name for entry in FOLDER_FORMATS)
        raise InputError(cause, f"give one graph file, or the folder or zip of one of: {kinds}", file=folder.origin)
    return _reader(found, "read_folder")


def object_reader(thing: Any) -> Reader | None:
    modules = (entry.load() for entry in OBJECT_FORMATS if entry.clue(thing))
    return next(filter(None, (module.reader_for(thing) for module in modules)), None)


def _reader(entry: Format, function: str) -> Reader:
    module = entry.load()
    options, adds_vertices = getattr(module, "OPTIONS", ()), getattr(module, "ADDS_VERTICES", False)
    return Reader(entry.name, getattr(module, function), options, adds_vertices)


def _named(table: Iterable[Format], options: ReadOptions) -> Format | None:
    return next((entry for entry in table if entry.name == options.format), None)


def _claimant(table: Iterable[Format], sample: Head | Folder, question: str = "claims") -> Format | None:
    for entry in table:
        if entry.clue(sample) and ((claims := getattr(entry.load(), question, None)) is None or claims(sample)):
            return entry
    return None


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


def _may_be_smiles(text: str) -> bool:
    return any(sign in text for sign in ("smiles", "(", "=", "c1"))


def _has_id_column(line: str) -> bool:
    return ":id" in line or "~id" in line or "_labels" in line


def _may_be_frames(thing: Any) -> bool:
    frames = thing.values() if isinstance(thing, dict) else thing if isinstance(thing, (list, tuple)) else [thing]
    return hasattr(next(iter(frames), None), "shape")
