"""What the names in a header say about its columns, above all which two belong together as an edge's ends."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from psi.formats.columns import END_NAMES, LABEL_NAMES, plain

# Words that tell two otherwise equal names apart. Arrows and sides also say which is the source.
_ARROWS = (
    *(pair for pair in END_NAMES if not pair[0].endswith(("id", "node", "1"))),
    ("origin", "dest"), ("orig", "dest"), ("subj", "obj"), ("sender", "receiver"), ("sender", "recipient"),
)  # fmt: skip
_SIDES = (("1", "2"), ("0", "1"), ("a", "b"), ("x", "y"), ("u", "v"), ("i", "j"), ("h", "t"), ("s", "o"))
_ROLES = (
    ("left", "right"), ("first", "second"), ("parent", "child"), ("bait", "prey"), ("regulator", "target"),
    ("tf", "target"), ("citing", "cited"), ("follower", "followee"), ("caller", "callee"), ("pre", "post"),
    ("ego", "alter"),
)  # fmt: skip
_MARKS = (*_ARROWS, *_SIDES, *_ROLES)

ID_WORDS = frozenset(("id", "ids", "index", "idx", "key", "node", "vertex"))
TYPE_WORDS = ("type", "kind", "category", "class", "label", "labels")
_TIME_WORDS = frozenset(("date", "time", "timestamp", "datetime", "ts", "created", "updated"))
_ATTRIBUTE_WORDS = _TIME_WORDS.union(
    TYPE_WORDS, LABEL_NAMES,
    ("weight", "score", "count", "year", "lat", "latitude", "lon", "lng", "longitude", "port", "organism", "taxid"),
)  # fmt: skip
# One id space may hold people in any role. Each of the things has a space of its own.
_PEOPLE = frozenset(("person", "user", "customer", "member", "student", "author", "actor", "patient", "employee"))
_THINGS = frozenset((
    "item", "product", "movie", "book", "song", "track", "paper", "course", "business", "tag", "forum", "post",
    "comment", "place", "city", "country", "company", "university", "organisation", "organization", "gene", "drug",
    "disease",
))  # fmt: skip
_VERTEX_WORDS = ID_WORDS.union(_PEOPLE, _THINGS, ("name", "symbol", "entity", "interactor", "protein", "character"))

_GLUED_STARTS = _VERTEX_WORDS | {"creation", "deletion", "start", "end", "join"}

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\dA-Z_]+|\d+")
_GLUED_END = re.compile(r"(\w{3,})(id|date)")  # USERID, creationdate
_NEO4J_END = re.compile(r".*:(START|END)[_ ]ID(?:\((.*)\))?(?:\{.*\})?", re.IGNORECASE)
_LDBC_ID = re.compile(r"([A-Z][A-Za-z]+)\d?\.id(?:\.1|_duplicated_0)?")  # pandas and Polars rename a repeated name


class Pair(NamedTuple):
    """Two columns whose names differ in one word, like `x_index` and `y_index`."""

    source: int
    target: int
    stem: tuple[str, ...]  # the words that they share
    has_arrow: bool = False  # whether the names say which is the source
    is_series: bool = False  # whether a third column goes on counting, as V3 does after V1 and V2

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target

    @property
    def names_vertices(self) -> bool:
        is_bare = self.stem == ("v",) or (self.has_arrow and not self.stem)
        return not self.is_series and (is_bare or not _VERTEX_WORDS.isdisjoint(self.stem))

    @property
    def names_attributes(self) -> bool:
        return not _ATTRIBUTE_WORDS.isdisjoint(self.stem)


def words(name: str) -> tuple[str, ...]:
    """("person", "1", "id") for Person1Id and for person_1_id."""
    found = [word.lower() for word in _WORD.findall(name[:200].replace("(s)", ""))]
    if found and (glued := _GLUED_END.fullmatch(found[-1])) and glued[1] in _GLUED_STARTS:
        found[-1:] = glued.groups()
    return tuple(found)


def names_attribute(name: str) -> bool:
    return not _ATTRIBUTE_WORDS.isdisjoint(words(name)[-1:])


def names_time(name: str) -> bool:
    return not _TIME_WORDS.isdisjoint(words(name))


def well_known_ends(names: Sequence[str]) -> Iterator[tuple[int, int]]:
    """Columns that are called what graph tools call a source and a target."""
    neo4j = {found[1].upper(): column for column, name in enumerate(names) if (found := _NEO4J_END.fullmatch(name))}
    if len(neo4j) == 2:
        yield neo4j["START"], neo4j["END"]
    plain_names = [plain(name) for name in names]
    for source, target in END_NAMES:
        if source in plain_names and target in plain_names:
            yield plain_names.index(source), plain_names.index(target)
    if len(ldbc := [column for column, name in enumerate(names) if _LDBC_ID.fullmatch(name)]) == 2:
        yield ldbc[0], ldbc[1]


def paired_columns(names: Sequence[str]) -> list[Pair]:
    """All pairs, in file order."""
    columns = {words(name): column for column, name in reversed(list(enumerate(names)))}
    pairs = {}
    for name, column in columns.items():
        for at, word in enumerate(name):
            before, after = name[:at], name[at + 1 :]
            for marks in (marks for marks in _MARKS if marks[0] == word):
                other = columns.get((*before, marks[1], *after))
                if other is not None and (before or after or not word.isdigit()):
                    has_arrow = marks in _ARROWS
                    source, target = sorted((column, other)) if marks in _ROLES else (column, other)
                    third = {"0": "2", "1": "0", "a": "c", "x": "z"}.get(word, "")
                    is_series = any((*before, mark, *after) in columns for mark in (third, "3" * word.isdigit()))
                    pairs[source, target] = Pair(source, target, before + after, has_arrow, is_series)
    return sorted(pairs.values(), key=lambda pair: sorted(pair.ends))


def id_columns(names: Sequence[str]) -> list[int]:
    """Columns called like `user_id` or `TagId`."""
    return [column for column, name in enumerate(map(words, names)) if len(name) > 1 and name[-1] == "id"]


def side_of(name: str) -> int | None:
    """0 if a word of the name marks the first of a pair, and 1 if the second."""
    own = words(name)
    found = (side for marks in _MARKS for side in (0, 1) if marks[side] in own)
    return next(found, None)


def declared_spaces(source: str, target: str) -> tuple[str, str] | None:
    """The id spaces in `:START_ID(Person)` or `Person.id`, if the header has them."""
    first, second = _NEO4J_END.fullmatch(source), _NEO4J_END.fullmatch(target)
    if first and second:
        return first[2] or "", second[2] or ""
    first, second = _LDBC_ID.fullmatch(source), _LDBC_ID.fullmatch(target)
    if first and second and (first[1] == second[1] or not paired_columns([source, target])):
        return first[1], second[1]
    return None


def space_name(name: str) -> str:
    """What a column's name calls its vertices: "user" for user_id."""
    return re.sub(r"(?i)[_. -]?id$", "", name) if id_columns([name]) else name


def are_different_kinds(source: str, target: str) -> bool:
    """Whether the names are of things that are numbered apart, like `user_id` and `movie_id`."""
    nouns = ["".join(words(space_name(name))[-1:]) for name in (source, target)]
    kinds = {"person" if noun in _PEOPLE else noun for noun in nouns}
    return len(kinds) == 2 and kinds <= _THINGS | {"person"}
