"""The t/v/e family of gSpan, GraMi and the subgraph matching benchmarks."""

from __future__ import annotations

from psi.errors import InputError, note
from psi.formats._lg import LgParser
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.parsed import table_of
from psi.formats.source import Source
from psi.formats.tokens import name_of
from psi.graph.table import GraphTable
from psi.pattern import Label, VertexId


def claims(head: Head) -> bool:
    rows = [line.split(None, 2) for line in head.content]
    kinds = [row[0] for row in rows]
    if rows and (rows[0][:2] == ["t", "#"] or kinds[0] == "t#"):
        return True
    # An edge list may have vertices called t, v and e, but hardly in nearly every row.
    return "v" in kinds[:3] and 4 * sum(kind in ("t", "v", "e") for kind in kinds) > 3 * len(kinds)


def read(source: Source, options: ReadOptions) -> GraphTable:
    def unquote(word: str) -> str:
        import json

        try:
            return json.loads(word, strict=False)
        except ValueError:
            raise InputError(
                f"{word[:60]} is not a JSON string", "write a backslash as \\\\", file=source.name
            ) from None

    def read_id(word: str) -> VertexId:
        return unquote(word) if word.startswith('"') else name_of(word, options.ids)

    def read_label(word: str) -> Label:
        if word in ("", "_"):
            return None
        return unquote(word) if word.startswith('"') else name_of(word)

    parser = LgParser(source.name, options)
    parser.read(source)
    parser.finish()
    table = table_of(parser, parser.directed, read_id, read_label)
    only_last_is_bare = parser.unlabelled_edges == 1 < len(table.sources) and parser.last_unlabelled_line == parser.line
    if source.ends_mid_line and only_last_is_bare:
        remedy = "it looks truncated; if it is whole, end the line"
        raise InputError("the file ends before this edge's label", remedy, file=source.name, line=parser.line)
    if parser.stray_number_line:
        note(f"{source.name}:{parser.stray_number_line}: the number after a vertex's label is ignored, as a degree")
    return table
