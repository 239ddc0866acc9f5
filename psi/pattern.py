"""The one pattern type, for queries and mined patterns alike, and its one-line form."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from psi.errors import InputError

if TYPE_CHECKING:
    import networkx

VertexId = int | str
Label = int | str | None
Edge = tuple[int, int, Label]

MAX_PATTERN_VERTICES = 64


@dataclass(frozen=True)
class Wildcard:
    """What a query asks of a vertex or an edge, where that is more than one plain label."""

    clauses: tuple[tuple[Label, ...], ...] = ()  # it needs one label of each, so with none anything will do
    either_way: bool = False  # an edge without an arrow, in a directed query

    def __str__(self) -> str:
        """As it is typed after a colon; empty for an edge that is typed without a label."""
        choices = ["|".join(_quote(label) for label in clause if label is not None) for clause in self.clauses]
        if len(choices) > 1 and any(len(clause) > 1 for clause in self.clauses):
            return "&".join(f"({c})" if len(clause) > 1 else c for c, clause in zip(choices, self.clauses, strict=True))
        return ":".join(choices) if choices else "*"


QueryLabel = Label | Wildcard
QueryEdge = tuple[int, int, QueryLabel]


def clauses_of(label: QueryLabel) -> tuple[tuple[Label, ...], ...]:
    return label.clauses if isinstance(label, Wildcard) else ((label,),)


def goes_either_way(label: QueryLabel) -> bool:
    return isinstance(label, Wildcard) and label.either_way


def as_shown(label: QueryLabel) -> Label:
    """A wildcard as its text."""
    return (str(label) or None) if isinstance(label, Wildcard) else label


def query_label(clauses: tuple[tuple[Label, ...], ...], either_way: bool = False) -> QueryLabel:
    """A plain label wherever one says the same."""
    return clauses[0][0] if len(clauses) == 1 == len(clauses[0]) and not either_way else Wildcard(clauses, either_way)


@dataclass(frozen=True)
class Pattern:
    """A small labelled graph whose vertices are numbered from 0.

    Attributes:
        vertices: The label of each vertex, or None where it has none.
        edges: (source, target, label) for each edge, by vertex number. The label may be left out.
        directed: Whether the edges run from source to target only.
        names: The ids that the vertices have in the user's query. Empty when those are their numbers.
    """

    vertices: tuple[QueryLabel, ...]
    edges: tuple[QueryEdge, ...]
    directed: bool = False
    names: tuple[VertexId, ...] = ()

    _draw: ClassVar[Callable[[Pattern], str]]  # drawing is output, so `fsm` supplies it

    def __post_init__(self) -> None:
        if type(self.edges) is not tuple or not all(type(edge) is tuple and len(edge) == 3 for edge in self.edges):
            object.__setattr__(self, "edges", tuple(map(_as_edge, self.edges)))
        for name in "vertices", "names":
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if len(self.names) not in (0, len(self.vertices)):
            raise InputError(f"the pattern has {len(self.vertices)} vertices and {len(self.names)} names", "name each")

    def to_networkx(self) -> networkx.Graph:
        """The pattern with its labels in the attribute `label`. It is a multigraph only if it has parallel edges."""
        import networkx

        pairs = {(u, v) if self.directed or u < v else (v, u) for u, v, _ in self.edges}
        if len(pairs) < len(self.edges):
            graph = networkx.MultiDiGraph() if self.directed else networkx.MultiGraph()
        else:
            graph = networkx.DiGraph() if self.directed else networkx.Graph()
        names = vertex_ids(self)
        graph.add_nodes_from((names[v], _attributes(label)) for v, label in enumerate(self.vertices))
        graph.add_edges_from((names[u], names[v], _attributes(label)) for u, v, label in self.edges)
        return graph

    def __str__(self) -> str:
        return _one_line(self)

    def _repr_svg_(self) -> str:
        return Pattern._draw(self)


@dataclass(frozen=True, kw_only=True)
class PivotedPattern(Pattern):
    """A query that returns one vertex, other than its first."""

    pivot: int

    def __str__(self) -> str:
        return f"{_one_line(self)} RETURN {_quote(self.names[self.pivot])}"


def vertex_ids(pattern: Pattern) -> tuple[VertexId, ...]:
    return pattern.names or tuple(range(len(pattern.vertices)))


def _attributes(label: QueryLabel) -> dict[str, Label]:
    attributes = {"label": as_shown(label), "either_way": goes_either_way(label) or None}
    return {name: value for name, value in attributes.items() if value is not None}


def _as_edge(edge: Sequence[Any]) -> Edge:
    if len(edge) not in (2, 3):
        raise InputError(f"the pattern has the edge {edge!r:.60}", "give (source, target) or (source, target, label)")
    return edge[0], edge[1], edge[2] if len(edge) == 3 else None


def _one_line(pattern: Pattern) -> str:
    """The pattern on one line. `cypher.parse_pattern` gives back its vertices and its edges, both in the same order."""
    names = [_quote(name) for name in pattern.names] or [default_name(v) for v in range(len(pattern.vertices))]
    introduced = 0  # vertices are numbered as they first appear, so they must appear in order

    def vertex(number: int) -> str:
        nonlocal introduced
        label = pattern.vertices[number] if number == introduced else None
        introduced = max(introduced, number + 1)
        return f"({names[number]}{_suffix(label)})"

    chains: list[str] = []
    last = None
    for source, target, label in pattern.edges:
        # Only an arrow can be written from its far end and still say which end is the source.
        has_arrow = pattern.directed and not goes_either_way(label)
        backwards = has_arrow and source != last and (target == last or target < source >= introduced)
        near, far = (target, source) if backwards else (source, target)
        while introduced < max(near, far - (near == far - 1)):
            last = introduced
            chains.append(vertex(introduced))
        if near != last:
            chains.append(vertex(near))
        line = f"-[{suffix}]-" if (suffix := _suffix(label)) else "--"
        chains[-1] += (f"<{line}" if backwards else f"{line}>" if has_arrow else line) + vertex(far)
        last = far
    chains.extend(vertex(number) for number in range(introduced, len(names)))
    return ", ".join(chains)


def _suffix(label: QueryLabel) -> str:
    text = "" if label is None else str(label) if isinstance(label, Wildcard) else _quote(label)
    return text and f":{text}"


def default_name(number: int) -> str:
    return chr(ord("a") + number % 26) + str(number // 26 or "")


def _quote(name: VertexId) -> str:
    if not isinstance(name, str) or (name.isidentifier() and all(map(is_word_letter, name))):
        return str(name)
    return f"`{''.join(map(_escape, name))}`"


def _escape(letter: str) -> str:
    if letter in "`\\":
        return 2 * letter
    if letter.isprintable():
        return letter
    return f"\\u{ord(letter):04x}" if ord(letter) <= 0xFFFF else f"\\U{ord(letter):08x}"


def is_word_letter(letter: str) -> bool:
    return letter.isalnum() or letter in "_-."
