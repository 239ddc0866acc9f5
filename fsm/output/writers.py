"""Mined patterns, written as they are found."""

from __future__ import annotations

from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING, Self, TextIO

if TYPE_CHECKING:
    from fsm.patterns import FrequentPattern

# Each is a module in fsm.output.formats.
PATTERN_FORMATS = ("table", "jsonl", "lg", "csv", "graphml", "dot", "smarts")


class PatternWriter:
    """Writes nothing before the first pattern or a clean end, so a run that fails early leaves its file alone."""

    def __init__(self, format: str, stream: TextIO, directed: bool) -> None:
        self._format = import_module(f"fsm.output.formats.{format}")
        self._stream = stream
        self._directed = directed
        self._has_begun = False

    def write(self, patterns: Iterable[FrequentPattern]) -> None:
        for pattern in patterns:
            self._begin()
            self._stream.write(self._format.entry(pattern))
        self._stream.flush()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None:
            self._begin()
        if self._has_begun:
            self._stream.write(getattr(self._format, "CLOSING", ""))
            self._stream.flush()

    def _begin(self) -> None:
        if not self._has_begun:
            self._has_begun = True
            self._stream.write(self._format.opening(self._directed))
