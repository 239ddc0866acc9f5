"""Read patterns on one line, in a form like Cypher's: (a:Person)-[:knows]->(b:Person), (b)-->(c)."""

from __future__ import annotations

from psi.errors import InputError
from psi.formats.tokens import name_of
from psi.pattern import Edge, Label, Pattern, VertexId, is_word_letter

_EXAMPLE = "write it like (a:Person)-[:knows]->(b:Person), with `backticks` around unusual labels"
_ESCAPE_DIGITS = {"u": 4, "U": 8}


def parse_pattern(text: str, directed: bool | None = None) -> Pattern:
    """Read one pattern. It is directed if it has arrows, unless `directed` is False, which ignores them."""
    return _Reader(text).pattern(directed)


class _Reader:
    """Recursive descent over one line."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.at = 0
        self.numbers: dict[VertexId, int] = {}
        self.names: list[VertexId | None] = []
        self.labels: list[Label] = []

    def pattern(self, directed: bool | None) -> Pattern:
        edges: list[Edge] = []
        arrows = 0
        _ = self.take("MATCH") or self.take("match")
        while True:
            near = self.vertex()
            while (backwards := self.take("<-")) or self.take("-"):
                label = self.edge_label()
                forwards = self.take(">")
                far = self.vertex()
                if backwards:
                    edges.append((far, near, label))
                if forwards or not backwards:
                    edges.append((near, far, label))
                arrows += backwards + forwards
                near = far
            if not self.take(","):
                break
        self.take(";")
        if self.text[self.at :].strip():
            raise self.error("a comma or an edge")
        directed = arrows > 0 if directed is None else directed
        if directed and arrows < len(edges):
            raise InputError("an edge of a directed query has no arrow", "give every edge one, or use --undirected")
        names = tuple(self.unused_name(number) if name is None else name for number, name in enumerate(self.names))
        return Pattern(tuple(self.labels), tuple(edges), directed, names)

    def unused_name(self, number: int) -> str:
        name = f"_{number}"
        while name in self.numbers:
            name = f"_{name}"
        return name

    def vertex(self) -> int:
        self.expect("(")
        name, label = self.word(), self.label()
        self.expect(")")
        number = len(self.names) if name is None else self.numbers.setdefault(name, len(self.names))
        if number == len(self.names):
            self.names.append(name)
            self.labels.append(label)
        elif self.labels[number] is None:
            self.labels[number] = label
        elif label not in (None, self.labels[number]):
            raise InputError(f"query vertex {name!r} has two labels", "give each vertex one label")
        return number

    def edge_label(self) -> Label:
        label = None
        if self.take("["):
            start, name, label = self.at, self.word(), self.label()
            if name is not None and label is None:  # to Cypher [knows] is a variable, but it is meant as a label
                self.at = start
                raise self.error("a colon before the edge's label")
            self.expect("]")
        self.expect("-")
        return label

    def label(self) -> Label:
        if not self.take(":"):
            return None
        if (label := self.word()) is None:
            raise self.error("a label")
        return label

    def word(self) -> VertexId | None:
        if self.take("`"):
            return self.quoted()
        start = self.at
        while self.at < len(self.text) and is_word_letter(self.text[self.at]):
            self.at += 1
        return name_of(self.text[start : self.at]) if self.at > start else None

    def quoted(self) -> str:
        letters: list[str] = []
        while self.at < len(self.text):
            letter, following = self.text[self.at], self.text[self.at + 1 : self.at + 2]
            self.at += 1
            if letter in "`\\" and following == letter:
                self.at += 1
            elif letter == "`":
                return "".join(letters)
            elif letter == "\\" and following in _ESCAPE_DIGITS:
                end = self.at + 1 + _ESCAPE_DIGITS[following]
                try:
                    letter, self.at = chr(int(self.text[self.at + 1 : end], 16)), end
                except (ValueError, OverflowError):
                    raise self.error("the hexadecimal number of a character") from None
            letters.append(letter)
        raise self.error("a closing backtick")

    def take(self, symbol: str) -> bool:
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        found = self.text.startswith(symbol, self.at)
        self.at += found * len(symbol)
        return found

    def expect(self, symbol: str) -> None:
        if not self.take(symbol):
            raise self.error(f"'{symbol}'")

    def error(self, expected: str) -> InputError:
        found = repr(self.text[self.at : self.at + 20]) if self.at < len(self.text) else "its end"
        return InputError(f"expected {expected} at column {self.at + 1} of the query, but found {found}", _EXAMPLE)
