"""What the readers of small line formats share: checked numbers, optional weights, and the table at the end."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from psi.errors import InputError, note
from psi.formats.options import ReadOptions
from psi.formats.tokens import encode, pack_ids
from psi.graph.table import GraphTable
from psi.pattern import Label

MAX_DECLARED_VERTICES = 200_000_000  # they take memory even if the file says no more of them


def counts_in(line: str) -> list[int] | None:
    """The numbers of a line that has nothing but whole numbers without a sign."""
    words = line.split()
    digits = "".join(words)
    is_plain = not words or (digits.isascii() and digits.isdigit() and max(map(len, words)) < 19)
    return list(map(int, words)) if is_plain else None


def vertex_number(word: str, count: int, origin: str, line: int) -> int:
    """The number of a vertex, where they run from 1."""
    if word.isdecimal() and len(word) < 19 and 0 < (number := int(word)) <= count:
        return number
    raise InputError(f"{word[:40]!r} is not a vertex", f"their numbers run from 1 to {count}", file=origin, line=line)


def check_declared(count: int, origin: str, line: int | None, most: int | None = None) -> None:
    if count > (most := most or MAX_DECLARED_VERTICES):
        cause = f"{count} vertices are declared, more than the limit of {most}"
        raise InputError(cause, "give the graph as an edge list", file=origin, line=line)


def is_requested(kind: str, name: str, is_present: bool, options: ReadOptions, origin: str) -> bool:
    """Whether the one value that each "vertex" or "edge" may have is its label. Usually it is a weight, and is not."""
    chosen = getattr(options, f"{kind}_label")
    if getattr(options, f"ignore_{kind}_labels"):
        return False
    if chosen is None and is_present:
        note(f"{origin}: no {kind} has a label; --{kind}-label takes {name}")
    elif chosen is not None and not (chosen == name and is_present) and not options.for_queries:
        remedy = f"the only one is {name!r}" if is_present else f"leave out --{kind}-label"
        raise InputError(f"no {kind} has the attribute {chosen!r}", remedy, file=origin)
    return is_present and chosen == name


def assemble(
    origin: str,
    ids: Any,
    sources: Any,
    targets: Any,
    vertex_labels: Iterable[Label] | None = None,
    edge_labels: Iterable[Label] | None = None,
    directed: bool = False,
) -> GraphTable:
    """One graph. Sources and targets are positions in `ids`."""
    edge_codes, edge_names = encode(() if edge_labels is None else edge_labels)
    table = GraphTable(
        ids=pack_ids(ids),
        vertex_labels=np.zeros(len(ids), np.int32),
        vertex_label_names=[None],
        sources=np.array(sources, np.int32),
        targets=np.array(targets, np.int32),
        edge_labels=edge_codes if len(edge_names) > 1 else None,
        edge_label_names=edge_names,
        directed=directed,
        graph_starts=np.array([0, len(ids)], np.int64),
        origin=origin,
    )
    if vertex_labels is not None:
        table.vertex_labels, table.vertex_label_names = encode(vertex_labels)
    return table


def is_symmetric(table: GraphTable) -> bool:
    """Whether each edge is also listed the other way, with the same label."""

    def in_order(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        pairs = first.astype(np.int64) << 32 | second
        if table.edge_labels is None:
            return np.sort(pairs)
        return np.stack([pairs, table.edge_labels])[:, np.lexsort((table.edge_labels, pairs))]

    return np.array_equal(in_order(table.sources, table.targets), in_order(table.targets, table.sources))


def keep_one_way(table: GraphTable) -> None:
    """Drop the second listing of each edge of a symmetric table, which would be reported as a repeat."""
    kept = table.sources <= table.targets
    table.sources, table.targets = table.sources[kept], table.targets[kept]
    table.edge_labels = None if table.edge_labels is None else table.edge_labels[kept]
