"""GML: nested lists of keys and values. NetworkX's reader refuses the repeated edges of published files."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from psi.errors import InputError
from psi.formats import attributes
from psi.formats.format import Head
from psi.formats.options import ReadOptions
from psi.formats.source import MAX_LINE_BYTES, Source
from psi.formats.tokens import label_of, name_of
from psi.graph.table import GraphTable

OPTIONS = attributes.OPTIONS
MAX_DEPTH = 200
_TOKEN = re.compile(r'"[^"]*"?|[\[\]]|#.*|[^\s\[\]"]+')
_ENTITY = re.compile(r"&(#\d{1,7}|#x[0-9a-fA-F]{1,6}|\w{1,32});")
_LIST_MARK = "_networkx_list_start"  # NetworkX puts it before a list of one value


def claims(head: Head) -> bool:
    """Whether `graph [` comes first, or after keys and values such as `Creator "Cytoscape"`."""
    tokens = [token for token in _TOKEN.findall("\n".join(head.content[:12])[:10_000]) if token[0] != "#"]
    for at in range(len(tokens) - 1):
        if tokens[at].lower() == "graph" and tokens[at + 1] == "[":
            return at == 0 or (tokens[0].isidentifier() and tokens[at + 3 : at + 4] != ["]"])
    return False


def read(source: Source, options: ReadOptions) -> GraphTable:
    graphs = attributes.AttributedGraphs(source.name, options, lambda text: label_of(text.strip()))
    path: list[str] = []  # the keys of the open lists
    own: dict[str, Any] = {}  # of the open node or edge
    directed, key, opened, line = False, None, 0, 0

    def fail(cause: str, remedy: str, line: int) -> InputError:
        return InputError(cause, remedy, file=source.name, line=line)

    def take_vertex(key: str) -> int | str:
        if key not in own:
            raise fail(f"the {path[-1]} has no {key}", "add it", opened)
        if isinstance(name := own.pop(key), list):
            raise fail(f"the {path[-1]} has more than one {key}", "keep one", opened)
        return name_of(name, options.ids)

    for line, token in _tokens(source):
        if key is None and token == "]" and path:
            if path == ["graph", "node"]:
                graphs.add_vertex(take_vertex("id"), own, opened)
            elif path == ["graph", "edge"]:
                graphs.add_edge((take_vertex("source"), take_vertex("target")), own, opened)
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
                own, opened = {}, line
            key = None
        elif token == "]":
            raise fail(f"{key[:40]!r} has no value", "put text with spaces in double quotes", line)
        else:
            value = _ENTITY.sub(_character, token[1:-1]) if token[0] == '"' else token
            if len(path) == 2:
                own[key] = _with_another(own[key], value) if key in own else value
            elif path == ["graph"] and key == "directed":
                directed = label_of(value.lower()) in (1, "true")
            key = None
    if path or key is not None:
        raise fail(f"the file ends inside {(key or path[-1])[:40]!r}", "is it truncated?", line)
    return graphs.table()


def _with_another(earlier: str | list[Any], value: str) -> list[Any]:
    """A repeated key is GML's way to write a list."""
    if not isinstance(earlier, list):
        earlier = [] if earlier == _LIST_MARK else [name_of(earlier)]
    earlier.append(name_of(value))
    return earlier


def _character(entity: re.Match[str]) -> str:
    """What an entity stands for. An unknown one stays as it is."""
    name = entity[1]
    if name[0] != "#":
        from html.entities import html5

        return html5.get(f"{name};", entity[0])
    number = int(name[2:], 16) if name[1] == "x" else int(name[1:])
    return chr(number) if 0 < number < 0xD800 or 0xE000 <= number < 0x110000 else entity[0]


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
