"""GML: nested lists of keys and values. NetworkX's reader refuses the repeated edges of published files."""

from __future__ import annotations

import html
import re
from collections.abc import Iterator

from psi.errors import InputError
from psi.formats.attributes import AttributedGraphs
from psi.formats.options import ReadOptions
from psi.formats.source import MAX_LINE_BYTES, Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable

MAX_DEPTH = 200
_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,32});")


def read(source: Source, options: ReadOptions) -> GraphTable:
    graphs = AttributedGraphs(source.name, options, lambda text: label_of(text.strip()))
    path: list[str] = []  # the keys of the open lists
    attributes: dict[str, str] = {}  # of the open node or edge
    directed, key, opened, line = False, None, 0, 0

    def fail(cause: str, remedy: str, line: int) -> InputError:
        return InputError(cause, remedy, file=source.name, line=line)

    def take_vertex(key: str) -> int | str:
        if key not in attributes:
            raise fail(f"the {path[-1]} has no {key}", "add it", opened)
        return name_of(attributes.pop(key), options.ids)

    for line, token in _tokens(source):
        if key is None and token == "]" and path:
            if path == ["graph", "node"]:
                graphs.add_vertex(take_vertex("id"), attributes, opened)
            elif path == ["graph", "edge"]:
                graphs.add_edge((take_vertex("source"), take_vertex("target")), attributes, opened)
            elif path == ["graph"]:
                graphs.end_graph(directed)
                directed = False
            path.pop()
        elif key is None:
            if not (token[0].isalpha() or token[0] == "_"):
                raise fail(f"expected a key, but found {token[:40]!r}", "put text with spaces in double quotes", line)
            key = token
        elif token == "[":
            path.append(key.lower())
            if len(path) > MAX_DEPTH:
                raise fail(f"lists nest deeper than the limit of {MAX_DEPTH}", "", line)
            if len(path) == 2:
                attributes, opened = {}, line
            key = None
        elif token == "]":
            raise fail(f"{key[:40]!r} has no value", "put text with spaces in double quotes", line)
        else:
            value = _ENTITY.sub(lambda entity: html.unescape(entity[0]), token[1:-1]) if token[0] == '"' else token
            if len(path) == 2:
                attributes[key] = value
            elif path == ["graph"] and key == "directed":
                directed = label_of(value.lower()) in (1, "true")
            key = None
    if path or key is not None:
        raise fail(f"the file ends inside {(key or path[-1])[:40]!r}", "is it truncated?", line)
    return graphs.table()


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    string: list[str] = []  # the lines so far of a string that is still open
    start = length = 0
    for number, line in source.lines():
        if string:
            inside, quote, line = line.partition('"')
            string.append(inside + quote)
            length += len(inside) + 1
            if length > MAX_LINE_BYTES:
                break
            if quote:
                yield start, "\n".join(string)
                string = []
        for token in _TOKEN.findall(line):
            if token[0] == '"' and not token[1:].endswith('"'):
                string, start, length = [token], number, 0
            elif token[0] != "#":
                yield number, token
    if string:
        raise InputError("a quote is never closed", "is the file truncated?", file=source.name, line=start)
