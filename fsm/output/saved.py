"""Saved results: a header line that says how the run ended, then the patterns as JSON Lines."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from os import PathLike
from typing import Any

from fsm.output.destination import open_output
from fsm.output.formats import jsonl
from fsm.patterns import FrequentPattern, Outcome
from psi.errors import InputError
from psi.formats.source import Source, open_source
from psi.pattern import MAX_PATTERN_VERTICES

FORMAT = "psimine-results"
UNRECORDED = "plain JSON Lines do not record whether their run ended"

_REMEDY = "give a file from `fsm mine --format jsonl` or from `MiningResult.save`"
_LABEL, _ID = (int, str, type(None)), (int, str)


def save(
    path: str | PathLike[str], patterns: Sequence[FrequentPattern], outcome: Outcome, description: dict[str, Any]
) -> None:
    header = {"format": FORMAT, "version": jsonl.VERSION, "patterns": len(patterns), **vars(outcome)}
    first_line = json.dumps(header | {"description": description}, ensure_ascii=False, default=_plain)
    with open_output(path) as stream:
        stream.write(first_line + "\n")
        stream.writelines(map(jsonl.entry, patterns))


def _plain(value: Any) -> Any:
    """Options may have been given as NumPy numbers or paths."""
    return value.tolist() if hasattr(value, "tolist") else str(value)


def load(path: str | PathLike[str]) -> tuple[list[FrequentPattern], Outcome, dict[str, Any]]:
    patterns: list[FrequentPattern] = []
    description: dict[str, Any] = {}
    outcome, declared = Outcome(False, UNRECORDED), None
    with open_source(path) as source:
        for number, line in _lines(source):
            if not line.strip():
                continue
            try:
                record = _record(line)
                if "format" in record and declared is None and not patterns:
                    outcome, description, declared = _header(record)
                else:
                    patterns.append(_pattern(record))
            except InputError as error:
                raise InputError(str(error), file=source.name, line=number) from None
    if declared not in (None, len(patterns)):
        cause = f"the header declares {declared:,} patterns, but {len(patterns):,} follow"
        raise InputError(cause, "copy the file again, or delete its first line to read these", file=source.name)
    return patterns, outcome, description


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    """A pattern's occurrences can pass the line limit of graph files, so what we wrote ourselves is split here."""
    if not source.start.startswith(b'{"'):
        return source.lines()

    def split() -> Iterator[bytes]:
        pending: list[bytes] = []
        for block in source.blocks():
            *whole, rest = block.split(b"\n")
            for end in whole:
                yield b"".join([*pending, end])
                pending.clear()
            pending.append(rest)
        yield b"".join(pending)

    return enumerate((line.decode(errors="surrogateescape") for line in split()), start=1)


def _record(line: str) -> dict[str, Any]:
    if not line.lstrip().startswith("{"):
        raise InputError("the line is not a JSON object", _REMEDY)
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        raise InputError("the line is not whole JSON", "if the file was cut short, delete this line") from None
    if (version := record.get("version", jsonl.VERSION)) != jsonl.VERSION:
        raise InputError(f"the format's version is {version!r:.20}, not {jsonl.VERSION}", "upgrade psimine")
    return record


def _field(record: dict[str, Any], name: str, *kinds: type) -> Any:
    _require(type(record.get(name)) in kinds, name)
    return record.get(name)


def _items(values: Any, name: str, kinds: tuple[type, ...], length: int | None = None) -> tuple[Any, ...]:
    _require(type(values) is list and length in (None, len(values)) and set(map(type, values)) <= set(kinds), name)
    return tuple(values)


def _require(holds: bool, name: str) -> None:
    if not holds:
        raise InputError(f'"{name}" is missing or not valid', _REMEDY)


def _header(record: dict[str, Any]) -> tuple[Outcome, dict[str, Any], int]:
    _require(record["format"] == FORMAT, "format")
    outcome = Outcome(
        _field(record, "complete", bool), _field(record, "reason", str), _field(record, "statistics", dict)
    )
    return outcome, _field(record, "description", dict), _field(record, "patterns", int)


def _pattern(record: dict[str, Any]) -> FrequentPattern:
    vertices = _items(record.get("vertices"), "vertices", _LABEL)
    size = len(vertices)
    _require(0 < size <= MAX_PATTERN_VERTICES, "vertices")
    edges = tuple(_items(edge, "edges", _LABEL, 3) for edge in _field(record, "edges", list))
    _require(all(type(u) is type(v) is int and 0 <= u < size and 0 <= v < size for u, v, _ in edges), "edges")
    pivot = _field(record, "pivot", int, type(None))
    _require(pivot is None or 0 <= pivot < size, "pivot")
    graphs, nodes, examples = (_field(record, name, list, type(None)) for name in ("graphs", "nodes", "examples"))
    _require(nodes is None or len(nodes) == size, "nodes")
    return FrequentPattern(
        vertices,
        edges,
        bool(_field(record, "directed", bool, type(None))),
        id=_field(record, "id", int),
        parent=_field(record, "parent", int, type(None)),
        support=_field(record, "support", int),
        exact=_field(record, "exact", bool),
        pivot=pivot,
        graphs=None if graphs is None else _items(graphs, "graphs", (int,)),
        nodes=None if nodes is None else tuple(_items(images, "nodes", _ID) for images in nodes),
        examples=None if examples is None else tuple(_items(images, "examples", _ID, size) for images in examples),
    )
