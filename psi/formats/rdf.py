"""RDF as a directed graph: N-Triples, N-Quads, Turtle and TriG, parsed by pyoxigraph."""

from __future__ import annotations

import io
import re
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import unquote

import numpy as np

from psi.errors import InputError, note
from psi.formats.columns import listed
from psi.formats.format import Head, import_extra
from psi.formats.multilabel import LabelRows, assign_label_rows
from psi.formats.naming import show_name_rows
from psi.formats.options import ReadOptions
from psi.formats.source import Source
from psi.formats.tokens import label_of, name_of, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label

OPTIONS = ("vertex_label", "vertex_name")
_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_BASE = "relative:/"  # for relative IRIs, so that names do not depend on where the file is
_NODE = r"(?:<[^<>]*>|_:\S+)"
_LITERAL = r'"(?:[^"\\]|\\.)*"(?:@[\w-]+|\^\^<[^<>]*>)?'
_QUAD = re.compile(rf"{_NODE}\s*<[^<>]*>\s*(?:{_NODE}|{_LITERAL})\s*{_NODE}\s*\.")
_START = re.compile(
    rf"@prefix\s|@base\s|prefix\s+[\w.-]*:\s*<|base\s+<|{_NODE}\s*(<[^<>]*>|a\s)\s*(?:{_NODE}|{_LITERAL}).*[.;,]\s*(#.*)?$"
)
MAX_NESTING = 1000
_NESTING = re.compile(rb"<<|>>|\.\n")
_INVENTED = re.compile(r"_:[0-9a-f]{20,32}")  # the parser gives [] a random name


def claims(head: Head) -> bool:
    """With --columns, N-Triples are an edge list."""
    return not head.options.columns and (head.suffix in ("nt", "nq", "ttl", "trig") or bool(_START.match(head.first)))


def read(source: Source, options: ReadOptions) -> GraphTable:
    library = import_extra("pyoxigraph", "rdf", "reading RDF", file=source.name)
    if options.labels is not None:  # vertex_label then names a column, and no predicate
        options = replace(options, vertex_label=None)
    head = Head(source, options)
    is_by_line = head.suffix == "nq" or any(_QUAD.match(line) for line in head.content)
    syntax = library.RdfFormat.N_QUADS if is_by_line else library.RdfFormat.TRIG  # which takes in Turtle and N-Triples
    # Lenient only about IRIs and language tags, which real dumps often spell wrongly.
    parser = library.parse(io.BufferedReader(_Stream(_shallow_chunks(source))), syntax, base_iri=_BASE, lenient=True)
    triples = _Triples(library, parser, options)
    try:
        triples.add_all()
    except SyntaxError as error:
        cause = re.sub(r"^Parser error (at|between) .*?: ", "", error.msg)[:200]
        raise InputError(
            f"this is not valid RDF ({cause})", "mend the line", file=source.name, line=error.lineno
        ) from None
    return triples.table(source.name)


def _shallow_chunks(source: Source) -> Iterator[bytes]:
    """The parser overflows its stack on triples inside triples, thousands deep."""
    depth = 0
    for chunk in source:
        for mark in _NESTING.findall(chunk) if depth or b"<<" in chunk else ():
            depth = depth + 1 if mark == b"<<" else max(0, depth - 1) if mark == b">>" else 0
            if depth > MAX_NESTING:
                raise InputError(f"triples are nested deeper than the limit of {MAX_NESTING}", file=source.name)
        yield chunk


class _Stream(io.RawIOBase):
    """Chunks as a file."""

    def __init__(self, chunks: Iterator[bytes]) -> None:
        self._chunks, self._rest = chunks, memoryview(b"")

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        self._rest = self._rest or memoryview(next(self._chunks, b""))
        size = min(len(buffer), len(self._rest))
        buffer[:size], self._rest = self._rest[:size], self._rest[size:]
        return size


class _Codes(dict[Any, int]):
    """Numbers keys as they first appear."""

    def __missing__(self, key: Any) -> int:
        self[key] = len(self)
        return len(self) - 1


class _Triples:
    """Sorts triples into edges, labels and display names."""

    def __init__(self, library: Any, parser: Any, options: ReadOptions) -> None:
        self._library, self._parser, self._options = library, parser, options
        self._vertices, self._predicates, self._classes, self._texts = _Codes(), _Codes(), _Codes(), _Codes()
        self._edges, self._class_rows, self._text_rows = array("i"), array("i"), array("i")
        self._names: dict[int, tuple[bool, str]] = {}  # by vertex: whether it is in another language, and the name
        self._chosen: dict[str, list[str]] = {option: [] for option in OPTIONS}  # the predicates that each names
        self._roles: dict[Any, str] = {}
        self._skipped = 0

    def add_all(self) -> None:
        resources, literal = (self._library.NamedNode, self._library.BlankNode), self._library.Literal
        vertices, roles, predicates, edges = self._vertices, self._roles, self._predicates, self._edges
        for quad in self._parser:
            vertex, predicate, value = vertices[quad.subject], quad.predicate, quad.object
            role = roles.get(predicate) or self._find_role(predicate)
            if role == "vertex_name" and type(value) is literal:
                is_foreign = (value.language or "en").partition("-")[0] != "en"
                self._names[vertex] = min(self._names.get(vertex, (True, "\U0010ffff")), (is_foreign, value.value))
            elif role == "vertex_label" and type(value) is literal:
                self._text_rows.extend((vertex, self._texts[label_of(value.value)]))
            elif type(value) not in resources:
                self._skipped += 1
            elif role in ("type", "vertex_label"):
                self._class_rows.extend((vertex, self._classes[value]))
            else:
                edges.extend((vertex, vertices[value], predicates[predicate]))

    def _find_role(self, predicate: Any) -> str:
        role = "type" if predicate.value == _TYPE else "edge"
        for option, found in self._chosen.items():
            if (name := getattr(self._options, option)) and _is_called(predicate.value, name, self._parser.prefixes):
                found.append(predicate.value)
                role = option
        self._roles[predicate] = role
        return role

    def table(self, origin: str) -> GraphTable:
        if not self._vertices:
            raise InputError("there are no triples in it", "check the path", file=origin)
        self._check_chosen(origin)
        if self._skipped:
            note(f"{origin}: skipped {self._skipped:,} triples whose object is a literal, not a resource")
        prefixes = self._parser.prefixes
        sources, targets, edge_labels = np.frombuffer(self._edges, np.int32).reshape(-1, 3).T.copy()
        has_edge_labels = self._predicates and not self._options.ignore_edge_labels
        table = GraphTable(
            ids=pack_ids(short_names(self._vertices, prefixes)),
            vertex_labels=np.zeros(len(self._vertices), np.int32),
            vertex_label_names=[None],
            sources=sources,
            targets=targets,
            edge_labels=edge_labels if has_edge_labels else None,
            edge_label_names=short_names(self._predicates, prefixes) if has_edge_labels else [None],
            directed=True,
            graph_starts=np.array([0, len(self._vertices)], np.int64),
            origin=origin,
        )
        labels = (self._class_rows, short_names(self._classes, prefixes)), (self._text_rows, list(self._texts))
        pairs = [(np.frombuffer(rows, np.int32).reshape(-1, 2), names) for rows, names in labels]
        assign_label_rows(table, [LabelRows(rows[:, 0], rows[:, 1], names) for rows, names in pairs])
        if self._options.vertex_name is not None:
            names: list[Label] = [name for _, name in self._names.values()]
            show_name_rows(table, [LabelRows(np.array(list(self._names), np.int32), np.arange(len(names)), names)])
        return table

    def _check_chosen(self, origin: str) -> None:
        for option, found in self._chosen.items():
            name = getattr(self._options, option)
            is_ignored = self._options.for_queries or (option == "vertex_label" and self._options.ignore_vertex_labels)
            if name is None or is_ignored or len(found) == 1:
                continue
            if found:
                raise InputError(f"{name!r} could be {' or '.join(found[:3])}", "give the whole IRI", file=origin)
            choices = listed(map(str, short_names(self._roles, self._parser.prefixes)))
            raise InputError(f"there is no predicate {name!r}", f"the predicates are {choices}", file=origin)


def _is_called(iri: str, name: str, prefixes: Mapping[str, str]) -> bool:
    """By its IRI, its last part, or with a prefix. A prefix that the file does not declare is passed over."""
    prefix, colon, local = name.partition(":")
    if colon and prefix in prefixes:
        return iri == prefixes[prefix] + local
    return name.strip("<>") == iri or _last_part(iri) == (local if colon else name)


def _last_part(iri: str) -> str:
    text = iri.rstrip("/#")
    cut = max(text.rfind("#"), text.rfind("/"))
    return text[(cut if cut >= 0 else text.rfind(":")) + 1 :]


def short_names(terms: Iterable[Any], prefixes: Mapping[str, str]) -> list[Any]:
    """For each term the first of these that no other has: its IRI's last part, prefix:name, the IRI, <the IRI>."""
    written = _name_blank_nodes([str(term) for term in terms])
    longest_first = sorted(prefixes.items(), key=lambda item: (-len(item[1]), item[0]))
    names = [_spelling(text, 0, ()) for text in written]
    levels = [0] * len(written)
    while clashes := _repeated(names):
        for at in clashes:
            levels[at] += 1
            names[at] = _spelling(written[at], levels[at], longest_first)
    return [name_of(name, "text") if name[-1].isdigit() else name for name in names]


def _repeated(names: list[str]) -> list[int]:
    uses = Counter(names)
    return [at for at, name in enumerate(names) if uses[name] > 1] if len(uses) < len(names) else []


def _spelling(written: str, level: int, prefixes: Sequence[tuple[str, str]]) -> str:
    if level > 2 or not written.startswith("<"):
        return written
    iri = written[1:-1]
    if level == 0:
        last = _last_part(iri)
        readable = unquote(last)
        return (readable if readable.isprintable() and "\ufffd" not in readable else last) or written
    spelled = (f"{prefix}:{iri[len(start) :]}" for prefix, start in prefixes if level == 1 and iri.startswith(start))
    return next(spelled, iri.removeprefix(_BASE)) or written


def _name_blank_nodes(written: list[str]) -> list[str]:
    """Number the unnamed ones, so that every run gives the same names."""
    taken = {text for text in written if text[0] == "_"}
    free = (name for number in range(1, 2 * len(taken) + 1) if (name := f"_:b{number}") not in taken)
    return [next(free) if text[0] == "_" and _INVENTED.fullmatch(text) else text for text in written]
