"""Standard output, or a file of this run's alone, whose old contents last until there is something to replace them."""

from __future__ import annotations

import io
import os
import stat
import sys
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext, suppress
from typing import Any, TextIO

from fsm.locks import Lock
from psi.errors import InputError, note

_SUFFIX_FORMATS = {"json": "jsonl", "ndjson": "jsonl", "gv": "dot"}  # besides the formats' own names
_TEXT_SUFFIXES = {"csv", "dot", "gfu", "gml", "graphml", "html", "jsonl", "lg", "mtx", "tsv", *_SUFFIX_FORMATS}
_OUR_CSV_HEADERS = (b"id,parent,support,", b"query,")


def format_for(path: str | None, explicit: str | None, choices: Collection[str]) -> str:
    """The format asked for, else the one that the path's suffix names, else the first choice."""
    if explicit is not None:
        if explicit not in choices:
            raise InputError(f"there is no output format {explicit!r}", f"choose from {', '.join(choices)}")
        return explicit
    suffix, default = _suffix_of((path or "").lower().removesuffix(".gz")), next(iter(choices))
    named = _SUFFIX_FORMATS.get(suffix, suffix)
    if named not in choices and suffix in _TEXT_SUFFIXES:
        note(f"{path} is written as a {default}; the formats are {', '.join(choices)}")
    return named if named in choices else default


def check_destination(path: str | os.PathLike[str] | None, inputs: Iterable[Any]) -> None:
    """Find out before the work that its result cannot be kept, or would destroy one of its inputs."""
    if path is None or path == "-":
        return
    if not os.path.isdir(os.path.dirname(os.path.abspath(path))):
        raise InputError("cannot be written: its folder does not exist", "create it or choose another path", file=path)
    for source in inputs if os.path.isfile(path) else ():
        if isinstance(source, list | tuple):  # several files of labels
            check_destination(path, [part for part in source if isinstance(part, str | os.PathLike)])
        is_path = isinstance(source, str | os.PathLike) and os.path.exists(source)
        if is_path and (os.path.samefile(source, path) or _is_table_in(source, path)):
            raise InputError("the output would replace an input", "choose another output path", file=path)


def _is_table_in(folder: str | os.PathLike[str], path: str | os.PathLike[str]) -> bool:
    """Whether the file could be read as part of a graph's folder, and is not the output of an earlier run."""
    name = os.path.realpath(path)
    is_inside = name.startswith(os.path.join(os.path.realpath(folder), ""))
    if not is_inside or _suffix_of(name.lower().removesuffix(".gz")) not in ("csv", "tsv", "psv", "parquet"):
        return False
    import gzip

    with suppress(OSError, EOFError), (gzip.open if name.lower().endswith(".gz") else open)(name, "rb") as file:
        start = file.read(100)
        return bool(start) and not start.startswith(_OUR_CSV_HEADERS)
    return True


def check_store_destination(path: str | os.PathLike[str], inputs: Iterable[object] = ()) -> None:
    """The same for a binary file, whose name must not promise anything else."""
    check_destination(path, inputs)
    if path == "-" or _suffix_of(os.fspath(path).lower()) in {"gz", "txt", *_TEXT_SUFFIXES}:
        raise InputError("this output is a binary file", "give it a name such as NAME.psim or NAME.index", file=path)
    if os.path.isfile(path) and os.access(path, os.W_OK):
        with _locked(os.fspath(path)):
            pass  # no run is writing the file that this one will replace


def _suffix_of(name: str) -> str:
    return os.path.splitext(name)[1][1:]


@contextmanager
def open_output(path: str | os.PathLike[str] | None) -> Iterator[TextIO]:
    """A UTF-8 stream: standard output for None or "-", else the file, gzipped if its name ends in .gz."""
    if path is None or path == "-":
        if isinstance(getattr(sys.stdout, "buffer", None), io.FileIO):
            # Under PYTHONUNBUFFERED, a signal during a long write would lose the rest of it.
            with open(sys.stdout.fileno(), "w", encoding="utf-8", errors="backslashreplace", closefd=False) as stream:
                yield stream
            return
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
        yield sys.stdout
        sys.stdout.flush()
        return
    name = os.fspath(path)
    is_new = not os.path.lexists(name)
    with _locked(name):
        file = _LateFile(name)
        try:
            with io.TextIOWrapper(io.BufferedWriter(file), "utf-8", "backslashreplace", newline="\n") as stream:
                yield stream
                file.begin()
        finally:
            if is_new and not file.has_begun:
                with suppress(OSError):
                    os.remove(name)


def _locked(name: str) -> AbstractContextManager[object]:
    """Keep other runs from a regular file, by whatever path they reach it. Devices and pipes can be shared."""
    if os.path.exists(name) and not os.path.isfile(name):
        return nullcontext()
    _LateFile(name).close()  # a path that cannot be written is an error, and no lack of locks
    path = os.path.realpath(name)
    folder, base = os.path.split(path)
    return closing(Lock(path, os.path.join(folder, f".{base}.lock"), name, "or choose another output path"))


class _LateFile(io.FileIO):
    """Opened at once, so that a bad path fails before the run, but emptied only by `begin` or the first write."""

    def __init__(self, name: str) -> None:
        self.has_begun = False
        self._gzip: Any = None
        try:
            super().__init__(name, "w", opener=lambda path, flags: os.open(path, flags & ~os.O_TRUNC, 0o666))
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", error)
            raise InputError(f"cannot be written: {cause}", "choose another output path", file=name) from None

    def begin(self) -> None:
        if self.has_begun:
            return
        self.has_begun = True
        if stat.S_ISREG(os.fstat(self.fileno()).st_mode):
            self.truncate(0)
        if str(self.name).lower().endswith(".gz"):
            import gzip

            self._gzip = gzip.GzipFile("", "wb", 6, io.FileIO(self.fileno(), "w", closefd=False), mtime=0)

    def write(self, data: Any) -> int:
        self.begin()
        if self._gzip is None:
            return super().write(data)
        written = self._gzip.write(data)
        self._gzip.flush()
        return written

    def close(self) -> None:
        try:
            if self._gzip is not None:
                self._gzip.close()
        finally:
            super().close()
