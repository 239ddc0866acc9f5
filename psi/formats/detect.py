"""Tell a text format from its first lines. File names say little: .txt, .graph and .data each hold several."""

from __future__ import annotations

from itertools import islice

from psi.errors import InputError
from psi.formats.source import Source

_FOREIGN_STARTS = (
    (b"\x89PSI", "a binary psimine file", "give a binary graph by its path, neither zipped nor piped"),
    (b"BZh91AY", "compressed with bzip2", "unpack it, or pipe it in and give - as the path"),
    (b"\xfd7zXZ", "compressed with xz", "unpack it, or pipe it in and give - as the path"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it, or pipe it in and give - as the path"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook", "save it as CSV"),
    (b"PAR1\x15", "a Parquet file", "save it as CSV, or load it with pandas and use the Python API"),
)
_FOREIGN_WORDS = (
    (("*vertices", "*network"), "a Pajek file"),
    (("digraph {", "graph {", "strict graph", "strict digraph"), "a DOT file"),
    (('{"', "[{", "[[", "{ ", "[ "), "JSON"),
    (("p edge ", "p sp ", "p col "), "a DIMACS file"),
    (("version https://git-lfs",), "a Git LFS pointer"),
)


def detect_format(source: Source) -> str:
    for start, what, remedy in _FOREIGN_STARTS:
        if source.start.startswith(start):
            raise InputError(f"this is {what}", remedy, file=source.name)
    lines = list(islice(filter(None, map(str.strip, source.head())), 1000))
    content = [line for line in lines if not line.startswith(("#", "%"))][:50]
    rows = [line.split(None, 3) for line in content]
    if lines and lines[0].lower().lstrip("%").startswith("matrixmarket"):
        return "mtx"
    if not content:
        raise InputError("there is no graph in it", "check the path", file=source.name)
    if content[0].startswith(("<?xml", "<!", "<graphml", "<gexf", "<html")):
        return "graphml"
    if _is_lg(rows):
        return "lg"
    if any(" ".join(content[i : i + 2]).lower().replace(" ", "").startswith("graph[") for i in range(10)):
        return "gml"
    # An edge list may start with a comment and a count too, but its next row has two columns.
    if lines[0].startswith("#") and content[0].isdecimal() and set("".join(content[1:2])).isdisjoint(" \t,;|"):
        return "gfu"
    first = next((line for line in content if not line.startswith("c ")), "").lower() + " "
    for starts, what in _FOREIGN_WORDS:
        if first.startswith(starts) or (what == "a DOT file" and "graph " in first and first.endswith("{ ")):
            remedy = "convert it to GraphML or to an edge list; if it is one, use --input-format edges"
            raise InputError(f"this looks like {what}, which cannot be read", remedy, file=source.name)
    return "edges"


def _is_lg(rows: list[list[str]]) -> bool:
    kinds = [row[0] for row in rows]
    if rows[0][:2] == ["t", "#"] or kinds[0] == "t#":
        return True
    # An edge list may have vertices called t, v and e, but hardly in nearly every row.
    return "v" in kinds[:3] and 4 * sum(kind in ("t", "v", "e") for kind in kinds) > 3 * len(kinds)
