"""Read patterns as Cypher writes them: MATCH (a:Person)-[:knows|likes]->(b), (b)--(c:City:Capital) RETURN a."""

from __future__ import annotations

import re
from collections.abc import Callable

from psi.errors import InputError, note
from psi.formats.tokens import name_of
from psi.pattern import Label, Pattern, PivotedPattern, QueryEdge, QueryLabel, VertexId, is_word_letter, query_label

Clauses = tuple[tuple[Label, ...], ...]  # see Wildcard

_NO_LABEL: Clauses = ((None,),)
_EXAMPLE = "write it like (a:Person)-[:knows]->(b:Person), with `backticks` around unusual labels"
_ESCAPE_DIGITS = {"u": 4, "U": 8}
_SPACE = re.compile(r"(?:\s+|//.*|/\*[\s\S]*?\*/)*")
_EDGE_VARIABLE = re.compile(r"(?:[a-zA-Z]|rel|edge)\d*")  # any other word in [brackets] is likely meant as a label

_ONLY = "a query is one pattern, with MATCH in front and a RETURN of names behind if you like"
_PIN = "fix a vertex with --pin, or read a property as a label with --vertex-label"
_SPELL_OUT = "write out each edge, with a query for each length"
_OTHER_CLAUSES = (
    r"OPTIONAL\s+MATCH|ORDER\s+BY|DETACH\s+DELETE|LOAD\s+CSV|"
    "AS|CALL|CREATE|DELETE|EXPLAIN|FOREACH|MERGE|PROFILE|REMOVE|SET|SKIP|UNION|UNWIND|USE|USING|WITH"
)
# The rest of Cypher: how it starts, its name (None for the words themselves) and what to do instead.
_REFUSED = (
    (r"WHERE\b", None, _PIN),
    (r"LIMIT\b", None, "use --limit"),
    (r"DISTINCT\b", None, "use --unique for distinct subgraphs, or `fsm psi` for the distinct images of one vertex"),
    (r"MATCH\b", "second MATCH", "join the patterns with a comma"),
    (rf"(?:{_OTHER_CLAUSES})\b", None, _ONLY),
    (r"count\s*\(", "count()", "use --count"),
    (r"(?:all)?shortestPaths?\b", "shortestPath()", _SPELL_OUT),
    (r"\w+\s*\(", "function call", _ONLY),
    (r"\w+\s*=", "path variable", "leave it out"),
    (r"\w+\.\w", "property access", "return the vertex, and choose what shows it with --vertex-name"),
    (r"[*+]|\{\s*[\d,]", "variable-length path", f"{_SPELL_OUT}; [:*] is one edge of any label"),
    (r"\{", "property map", _PIN),
    (r"\$", "parameter", _PIN),
    (r"!", "label negation (!)", "list the labels that you want, as in :A|B"),
    (r"%", "label wildcard (%)", "write :* for any label"),
)


def parse_pattern(text: str, directed: bool | None = None, tell: Callable[[str], None] = note) -> Pattern:
    """Read one pattern. It is directed if it has arrows, unless `directed` is False, which ignores them.

    `tell` hears of each form that may not mean what the user expects.
    """
    return _Reader(text, directed, tell).query()


class _Reader:
    """Recursive descent over one query."""

    def __init__(self, text: str, directed: bool | None, tell: Callable[[str], None]) -> None:
        self.text, self.directed, self.tell = text, directed, tell
        self.at = 0
        self.numbers: dict[VertexId, int] = {}
        self.names: list[VertexId | None] = []
        self.labels: list[Clauses] = []
        self.edges: list[tuple[int, int, Clauses, bool]] = []  # last, whether it has an arrow
        self.edge_names: set[VertexId] = set()

    def query(self) -> Pattern:
        self.keyword("MATCH")
        self.chain()
        while self.take(","):
            self.chain()
        returned = self.returned() if self.keyword("RETURN") else []
        self.take(";")
        if self.skip_space() < len(self.text):
            raise self.error("a comma or an edge")
        directed = any(has_arrow for *_, has_arrow in self.edges) if self.directed is None else self.directed
        vertices: tuple[QueryLabel, ...] = tuple(map(query_label, self.labels))
        edges: tuple[QueryEdge, ...] = tuple(
            (u, v, query_label(clauses, directed and not has_arrow)) for u, v, clauses, has_arrow in self.edges
        )
        names = tuple(self.unused_name(number) if name is None else name for number, name in enumerate(self.names))
        if len(returned) == 1 and returned[0]:
            return PivotedPattern(vertices, edges, directed, names, pivot=returned[0])
        return Pattern(vertices, edges, directed, names)

    def unused_name(self, number: int) -> str:
        name = f"_{number}"
        while name in self.numbers:
            name = f"_{name}"
        return name

    def chain(self) -> None:
        near = self.vertex()
        while (backwards := self.take("<-")) or self.take("-"):
            clauses = self.edge_label()
            forwards = self.take(">")
            far = self.vertex()
            if backwards:
                self.edges.append((far, near, clauses, True))
            if forwards or not backwards:
                self.edges.append((near, far, clauses, forwards))
            if backwards and forwards and self.directed is not False:
                self.tell("<--> asks for two opposite arcs; for one in either direction, as in Cypher, write --")
            near = far

    def vertex(self) -> int:
        self.expect("(")
        name, clauses = self.word(), self.label()
        self.expect(")")
        number = len(self.names) if name is None else self.numbers.setdefault(name, len(self.names))
        if number == len(self.names):
            self.names.append(name)
            self.labels.append(clauses)
        elif self.labels[number] == _NO_LABEL:
            self.labels[number] = clauses
        elif clauses != _NO_LABEL:
            self.labels[number] = tuple(dict.fromkeys(self.labels[number] + clauses))
        return number

    def edge_label(self) -> Clauses:
        clauses = _NO_LABEL
        if self.take("["):
            start, name, clauses = self.at, self.word(), self.label()
            self.expect("]")
            if len(clauses) > 1:
                raise InputError("an edge has only one label", "write [:A|B] for either, or two edges for both")
            if name is not None:
                self.edge_names.add(name)
            if name is not None and clauses == _NO_LABEL:
                if not _EDGE_VARIABLE.fullmatch(str(name)):
                    self.at = start
                    raise self.error("a colon before the edge's label")
                self.tell(f"[{name}] only names an edge, as in Cypher; for the label {name}, write [:{name}]")
        self.expect("-")
        return clauses

    def label(self) -> Clauses:
        if not self.take(":"):
            return _NO_LABEL
        if self.take("*"):
            return ()
        clauses, has_bare_choice = [], False
        while True:
            is_bracketed = self.take("(")
            clauses.append(self.choice())
            if is_bracketed:
                self.expect(")")
            has_bare_choice |= len(clauses[-1]) > 1 and not is_bracketed
            if not (self.take(":") or self.take("&")):
                break
        if has_bare_choice and len(clauses) > 1:
            raise InputError("a label mixes | with : or &", "put each choice in parentheses, as in :(A|B)&C")
        return tuple(dict.fromkeys(clauses))

    def choice(self) -> tuple[Label, ...]:
        labels = [self.word()]
        while labels[-1] is not None and self.take("|"):
            self.take(":")  # older Cypher repeats it
            labels.append(self.word())
        if labels[-1] is None:
            raise self.error("a label")
        return tuple(dict.fromkeys(labels))

    def returned(self) -> list[int]:
        """The vertices among the names that follow RETURN."""
        if self.take("*"):
            return []
        vertices = []
        while True:
            start, name = self.skip_space(), self.word()
            if name in self.numbers:
                vertices.append(self.numbers[name])
            if (name not in self.numbers and name not in self.edge_names) or self.take("("):
                self.at = start
                raise self.error("a name from the pattern", _ONLY)
            if not self.take(","):
                return vertices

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

    def skip_space(self) -> int:
        """Comments too. Returns the place reached."""
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.at

    def take(self, symbol: str) -> bool:
        found = self.text.startswith(symbol, self.skip_space())
        self.at += found * len(symbol)
        return found

    def keyword(self, word: str) -> bool:
        end = self.skip_space() + len(word)
        found = self.text[self.at : end].upper() == word and not self.text[end : end + 1].isalnum()
        self.at += found * len(word)
        return found

    def expect(self, symbol: str) -> None:
        if not self.take(symbol):
            raise self.error(f"'{symbol}'")

    def error(self, expected: str, remedy: str = _EXAMPLE) -> InputError:
        rest, place = self.text[self.skip_space() :], f"at column {self.at + 1} of the query"
        for start, name, instead in _REFUSED:
            if words := re.match(start, rest, re.IGNORECASE):
                name = name or " ".join(words[0].upper().split())
                return InputError(f"Cypher's {name}, {place}, is not supported", instead)
        return InputError(f"expected {expected} {place}, but found {repr(rest[:20]) if rest else 'its end'}", remedy)
