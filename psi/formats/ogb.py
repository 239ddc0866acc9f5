"""The raw folders of the Open Graph Benchmark: one graph, a collection, or a graph with types of vertices."""

from __future__ import annotations

import posixpath
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, note
from psi.formats.archives import Folder
from psi.formats.assembly import assemble, check_declared, counts_in
from psi.formats.options import ReadOptions
from psi.formats.rows import Layout, read_rows
from psi.formats.tokens import as_list, encode, merge_equal, name_of
from psi.graph.table import GraphTable
from psi.pattern import Label

OPTIONS = ("edge_label", "vertex_label")
_COUNTS = ("num-node-list.csv", "num-node-dict.csv")
_USUAL_FILES = {"vertex": ("node-label", "node-feat"), "edge": ("edge_reltype", "edge-feat")}

_Labels = tuple[NDArray[np.int32], list[Label]]


def read_folder(folder: Folder, options: ReadOptions) -> GraphTable:
    found = folder.outermost(lambda name: posixpath.basename(name).removesuffix(".gz") in _COUNTS)
    places = {posixpath.dirname(name) for name in found}
    if not places and any(name.endswith(".npz") for name in folder.names):
        remedy = "load it with NumPy, and give its edge_index, transposed, to the Python API"
        raise InputError("OGB's binary form (.npz) cannot be read", remedy, file=folder.origin)
    if len(places) != 1:
        cause = f"it has {len(places)} OGB data sets, each known by its {_COUNTS[0]}"
        raise InputError(cause, "give the raw folder of one", file=folder.origin)
    raw = _Raw(folder, places.pop(), options)
    return _typed(raw) if raw.path("num-node-dict") else _plain(raw)


def _plain(raw: _Raw) -> GraphTable:
    sizes = raw.numbers("num-node-list", 1)[:, 0]
    check_declared(sum(sizes.tolist()), raw.folder.origin, None)
    starts = np.concatenate([[0], np.cumsum(sizes)])
    ends = raw.edges("", np.stack([starts[:-1]] * 2, axis=1), np.stack([sizes] * 2, axis=1))
    table = assemble(raw.folder.origin, np.arange(starts[-1]) - np.repeat(starts[:-1], sizes), *ends.T)
    table.graph_starts = starts
    if labels := raw.labels("vertex", len(table.ids)):
        table.vertex_labels, table.vertex_label_names = labels
    if labels := raw.labels("edge", len(ends)):
        table.edge_labels, table.edge_label_names = labels
    return table


def _typed(raw: _Raw) -> GraphTable:
    origin, options = raw.folder.origin, raw.options
    for kind in ("vertex", "edge"):
        if getattr(options, f"{kind}_label") is not None and not getattr(options, f"ignore_{kind}_labels"):
            raise InputError("the labels of this OGB graph are its types", f"leave out --{kind}-label", file=origin)
    types, *rows = raw.cells("num-node-dict") or [[]]
    counts = [counts_in(" ".join(row)) or [] for row in rows]
    if not counts or any(len(row) != len(types) for row in counts) or len(set(types)) < len(types):
        raise InputError("num-node-dict is not the types above their counts", "unpack the data set again", file=origin)
    check_declared(sum(map(sum, counts)), origin, None)
    sizes = np.array(counts, np.int64)  # by graph and type
    starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
    parts, relations = [np.empty((0, 2), np.int64)], []
    for triplet in raw.cells("triplet-type-list"):
        if len(triplet) != 3 or not set(triplet[::2]) <= set(types):
            cause = f"{','.join(triplet)[:80]!r} in triplet-type-list does not join two types of vertices"
            raise InputError(cause, "unpack the data set again", file=origin)
        columns = [types.index(name) for name in triplet[::2]]
        parts.append(raw.edges(f"relations/{'___'.join(triplet)}/", starts[:, columns], sizes[:, columns]))
        relations.append(triplet[1])
    ids = [
        f"{name}:{number}" for row in counts for name, size in zip(types, row, strict=True) for number in range(size)
    ]
    table = assemble(origin, ids, *np.concatenate(parts).T)
    table.graph_starts = np.append(starts[:, 0], len(ids))
    codes, table.vertex_label_names = encode(types * len(counts))
    table.vertex_labels = np.repeat(codes, sizes.ravel())
    codes, table.edge_label_names = encode(relations)
    table.edge_labels = np.repeat(codes, [len(part) for part in parts[1:]])
    return table


@dataclass
class _Raw:
    """The files of one data set, by their names without .csv or .csv.gz."""

    folder: Folder
    place: str
    options: ReadOptions

    def path(self, name: str) -> str | None:
        paths = (posixpath.join(self.place, name + suffix) for suffix in (".csv.gz", ".csv"))
        return next((path for path in paths if path in self.folder.names), None)

    def needed(self, name: str) -> str:
        if path := self.path(name):
            return path
        raise InputError(f"OGB's {name}.csv.gz is missing", "unpack the whole data set", file=self.folder.origin)

    def cells(self, name: str, only_head: bool = False) -> list[list[str]]:
        with self.folder.open(self.needed(name)) as source:
            lines = source.head() if only_head else (line for _, line in source.lines())
            return [[cell.strip(' "') for cell in line.split(",")] for line in lines if line.strip()]

    def numbers(self, name: str, width: int) -> NDArray[np.int64]:
        with self.folder.open(self.needed(name)) as source:
            layout = Layout(",", 2, source=0, target=1) if width == 2 else Layout(",", 1, label=0)
            rows = read_rows(source, ReadOptions(), layout)
        codes = np.stack([rows.sources, rows.targets], axis=1) if width == 2 else rows.vertex_labels[:, None]
        values = rows.ids if width == 2 else rows.vertex_label_names
        if not len(codes):
            return np.empty((0, width), np.int64)
        for value in as_list(values):
            if not (isinstance(value, int) and 0 <= value < 2**31):
                raise InputError(f"{value!r:.40} is not a whole number from 0", "mend the file", file=source.name)
        return np.array(values, np.int64)[codes]

    def edges(self, prefix: str, starts: NDArray[np.int64], sizes: NDArray[np.int64]) -> NDArray[np.int64]:
        """Rows of positions. `starts` and `sizes` give, for each graph, the vertices that each end numbers from 0."""
        counts, ends = self.numbers(f"{prefix}num-edge-list", 1)[:, 0], self.numbers(f"{prefix}edge", 2)
        file = f"{self.folder.origin}/{self.needed(f'{prefix}edge')}"
        if not len(counts) or len(counts) != len(sizes) or counts.sum() != len(ends):
            declared = f"num-edge-list has {counts.sum()} of {len(counts)}"
            cause = f"it has {len(ends)} edges of {len(sizes)} graphs, but {declared}"
            raise InputError(cause, "is a file of the data set truncated?", file=file)
        if (outside := (ends >= np.repeat(sizes, counts, axis=0)).any(axis=1)).any():
            remedy = "number each graph's vertices from 0"
            raise InputError("the edge leaves its graph's vertices", remedy, file=file, line=int(outside.argmax()) + 1)
        return ends + np.repeat(starts, counts, axis=0)

    def labels(self, kind: str, count: int) -> _Labels | None:
        if getattr(self.options, f"ignore_{kind}_labels") or not count or not (choice := self.label_column(kind)):
            return None
        name, column, width = choice
        with self.folder.open(self.needed(name)) as source:
            rows = read_rows(source, ReadOptions(), Layout(",", width, label=column))
        if len(rows.vertex_labels) != count:
            cause = f"it has {len(rows.vertex_labels)} rows, but {count} are needed"
            raise InputError(cause, "is a file of the data set truncated?", file=source.name)
        return merge_equal(rows.vertex_labels, [None if text == "nan" else text for text in rows.vertex_label_names])

    def label_column(self, kind: str) -> tuple[str, int, int] | None:
        """The file, the column in it, and its width."""
        origin, option, chosen = self.folder.origin, f"--{kind}-label", getattr(self.options, f"{kind}_label")
        stems = {posixpath.basename(name).partition(".")[0] for name in self.folder.names}
        stems = {stem for stem in stems if stem[:4] == _USUAL_FILES[kind][0][:4] and stem != "edge" and self.path(stem)}
        heads = {stem: rows for stem in sorted(stems) if (rows := self.cells(stem, only_head=True))}
        choices = f"{option} takes FILE or FILE:COLUMN, from {', '.join(heads)}" if heads else f"leave out {option}"
        if chosen is not None:
            name, _, number = chosen.partition(":")
            numbers = counts_in(number or "1")
            if name not in heads or not numbers or not 0 < numbers[0] <= len(heads[name][0]):
                raise InputError(f"no {kind} has the attribute {chosen!r}", choices, file=origin)
            return name, numbers[0] - 1, len(heads[name][0])
        for name in _USUAL_FILES[kind]:
            rows = heads.get(name, [])
            # Several columns of node-label are separate tasks, and fractions are measurements.
            are_classes = all(isinstance(name_of(row[0]), int) or row[0] == "nan" for row in rows)
            if rows and are_classes and (name.endswith("feat") or len(rows[0]) == 1):
                if len(heads) > 1 or len(rows[0]) > 1:
                    note(f"{origin}: {kind} labels are the first column of {name}; {choices}")
                return name, 0, len(rows[0])
        if heads:
            note(f"{origin}: no {kind} has a label; {choices}")
        return None
