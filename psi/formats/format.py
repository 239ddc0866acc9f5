"""What a format is, and what it is shown to decide whether an input is its own.

A format is a module of this package and a line in a table of `detect`. The module holds:

    OPTIONS                         Which of SPECIFIC_OPTIONS apply to it. The others are refused.
    ADDS_VERTICES                   True if it lists only edges, so that a label file may add vertices. Optional.
    read(source, options)           For a file. `claims(head)` may say more exactly than the table's clue.
    read_folder(folder, options)    For a folder or a zip, likewise with `claims_folder(folder)`.
    reader_for(thing)               For Python objects: a Reader, or None if the thing is not its own.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Collection
from functools import cached_property
from itertools import islice
from types import ModuleType
from typing import TYPE_CHECKING, Any, NamedTuple

from psi.errors import InputError
from psi.formats.source import HEAD_BYTES, Source

if TYPE_CHECKING:
    from psi.formats.options import ReadOptions
    from psi.graph.table import GraphTable

SPECIFIC_OPTIONS = ("columns", "header", "edge_label", "vertex_label", "vertex_name")


class Format(NamedTuple):
    """A line of a table. The module is imported only once the clue fits, since start-up time counts."""

    name: str
    clue: Callable[[Any], object]
    module: str = ""  # if it is not called like the format

    def load(self) -> ModuleType:
        return importlib.import_module(f"psi.formats.{self.module or self.name}")


class Reader(NamedTuple):
    """How one input is read."""

    name: str
    read: Callable[[Any, ReadOptions], GraphTable]
    options: Collection[str] = ()
    adds_vertices: bool = False


class Head:
    """The start of a file, which stays unread. Asking for the lines of a binary file is an error."""

    def __init__(self, source: Source, options: ReadOptions) -> None:
        self.source, self.options, self.start = source, options, source.start

    @property
    def is_one_long_line(self) -> bool:
        return len(self.start) >= HEAD_BYTES and not any(end in self.start for end in b"\n\r\0")

    @property
    def is_whole(self) -> bool:
        """Whether `source.head()` is all of the file."""
        return sum(len(line.encode()) + 1 for line in self.source.head()) < HEAD_BYTES

    @property
    def has_table_options(self) -> bool:
        """Whether the user has described the file as a table."""
        return any(option is not None for option in (self.options.columns, self.options.header, self.options.delimiter))

    @cached_property
    def suffix(self) -> str:
        """The end of the file's name in lower case: "csv" for a.CSV.gz."""
        _, dot, suffix = self.source.name.lower().removesuffix(".gz").rpartition("/")[2].rpartition(".")
        return suffix if dot else ""

    @cached_property
    def lines(self) -> list[str]:
        """The first lines that are not blank, stripped. Never empty."""
        if lines := list(islice(filter(None, map(str.strip, self.source.head())), 1000)):
            return lines
        raise InputError("there is no graph in it", "check the path", file=self.source.name)

    @cached_property
    def text(self) -> str:
        """Those lines, joined."""
        return "\n".join(self.lines)

    @cached_property
    def content(self) -> list[str]:
        """Up to 50 of those lines that do not start with # or %."""
        return list(islice((line for line in self.lines if line[0] not in "#%"), 50))

    @cached_property
    def first(self) -> str:
        """The first line of content in lower case, or ""."""
        return "".join(self.content[:1]).lower()


def import_extra(module: str, extra: str, purpose: str, file: object = None) -> Any:
    """Import a library that an optional extra installs. `purpose` is like "reading Parquet"."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        is_missing = isinstance(error, ModuleNotFoundError) and str(error.name).partition(".")[0] == library
        cause = f"{purpose} needs {library}, which {'is not installed' if is_missing else f'does not load ({error})'}"
        raise InputError(cause, f"run `pip install '.[{extra}]'` in psimine's checkout", file=file) from None
