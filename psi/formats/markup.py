"""XML, streamed through expat, without the entities that could blow a small file up."""

from __future__ import annotations

from typing import NoReturn
from xml.parsers import expat

from psi.errors import InputError
from psi.formats.source import Source

MAX_DEPTH = 200


class XmlReader:
    """Calls `start`, `characters` and `end`, with tags that have lost their namespace prefix.

    Attributes:
        tags: The open ones, from the root. It holds a tag in `start`, and no longer in `end`.
    """

    def __init__(self, origin: str, title: str) -> None:
        self.origin, self.title = origin, title  # a title like "GEXF", which in lower case is the root's tag
        self.tags: list[str] = []
        self.parser = expat.ParserCreate("utf-8")  # whatever it declares: the source has decoded it
        self.parser.buffer_text = True
        self.parser.StartElementHandler = self._open
        self.parser.EndElementHandler = lambda _: self.end(self.tags.pop())
        self.parser.CharacterDataHandler = self.characters
        self.parser.EntityDeclHandler = self.parser.SkippedEntityHandler = self._refuse_entity

    def start(self, tag: str, xml: dict[str, str]) -> None:
        raise NotImplementedError

    def characters(self, text: str) -> None:
        raise NotImplementedError

    def end(self, tag: str) -> None:
        raise NotImplementedError

    def parse(self, source: Source) -> None:
        try:
            for index, chunk in enumerate(source):
                if index == 0:  # XML allows nothing before its declaration, not even the blanks that editors add
                    blanks, found, rest = chunk.partition(b"<?xml ")
                    if found and not blanks.strip():
                        declaration, end, rest = rest.partition(b"?>")
                        chunk = found + declaration + end + blanks + rest
                self.parser.Parse(chunk, False)
            self.parser.Parse(b"", True)
        except expat.ExpatError as error:
            remedy = "is the file truncated?" if self.tags else f"check that it is {self.title}"
            cause = f"the XML is not well-formed ({expat.ErrorString(error.code)})"
            raise InputError(cause, remedy, file=self.origin, line=error.lineno) from None

    def fail(self, cause: str, remedy: str = "") -> NoReturn:
        raise InputError(cause, remedy, file=self.origin, line=self.parser.CurrentLineNumber)

    def _open(self, tag: str, xml: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.tags.append(tag)
        if len(self.tags) == 1 and tag != self.title.lower():
            self.fail(f"the XML is <{tag}>, not <{self.title.lower()}>", f"export the graph as {self.title}")
        if len(self.tags) > MAX_DEPTH:
            self.fail(f"elements nest deeper than the limit of {MAX_DEPTH}")
        self.start(tag, xml)

    def _refuse_entity(self, name: str, *_: object) -> NoReturn:
        self.fail(f"the XML defines its own entity {name!r}, and those are never expanded", "write its text in place")
