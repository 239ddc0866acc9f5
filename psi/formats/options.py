"""What a user can say about how to read a graph."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from psi.errors import InputError
from psi.formats.detect import FORMATS as FORMATS

ID_KINDS = ("text", "number")


class LabelFiles(tuple[str, ...]):
    """As `labels`: files, even where a list of the same words would be a sequence of labels."""


@dataclass(frozen=True)
class ReadOptions:
    """How to read a graph. None always means "work it out from the input".

    Attributes:
        directed: Overrides what the input declares. An input that declares nothing is undirected.
        format: One of FORMATS.
        labels: Vertex labels: a file of ids and labels or a list of such files, a mapping from id to label, or a
            sequence. A list that has a label for each vertex is a sequence.
        vertex_label: The attribute, or the column of the label file, that holds vertex labels.
        edge_label: The attribute or column that holds edge labels.
        columns: The columns of an edge list, as roles in file order ("source,label,target"; "_" skips one) or as
            the header's names for the source, the target and optionally the label.
        ignore_edge_labels: Read every edge as unlabelled.
        ignore_vertex_labels: Read every vertex as unlabelled.
        encoding: The encoding of text files that are not Unicode.
        header: Whether an edge list starts with column names.
        delimiter: What separates the columns of an edge list: one character, "tab" or "space".
        ids: "text" keeps 7, 007 and 7.0 apart; "number" makes them one vertex.
        label_separator: Divides a vertex's label into several. With it, a Python list or set is several labels too.
        vertex_name: The attribute or column whose values results show in place of the ids.
        separate_ids: Whether the two ends of an edge list have ids of their own, as users and items do.
    """

    directed: bool | None = None
    format: str | None = None
    labels: Any = None
    vertex_label: str | None = None
    edge_label: str | None = None
    columns: str | Sequence[str] | None = None
    ignore_edge_labels: bool = False
    ignore_vertex_labels: bool = False
    encoding: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    ids: str | None = None
    label_separator: str | None = None
    vertex_name: str | None = None
    separate_ids: bool | None = None
    for_queries: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self.format not in (None, *FORMATS):
            raise InputError(f"unknown input format {self.format!r}", f"choose from {', '.join(FORMATS)}")
        if self.ids not in (None, *ID_KINDS):
            raise InputError(f"unknown kind of ids {self.ids!r}", f"choose from {', '.join(ID_KINDS)}")
        if self.label_separator is not None and not (isinstance(self.label_separator, str) and self.label_separator):
            raise InputError(f"{self.label_separator!r} cannot separate labels", "give a character, such as ';'")


class QueryOptions(ReadOptions):
    """The data graph's options as they apply to queries, which need not have the attributes that it has."""

    for_queries = True


DEFAULTS = ReadOptions()
