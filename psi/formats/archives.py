"""Folders and zips, which look the same to a format."""

from __future__ import annotations

import io
import os
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from psi.errors import InputError
from psi.formats.source import Source, open_source

MAX_FOLDER_DEPTH = 4


class Folder(NamedTuple):
    """The files of a folder or a zip.

    Attributes:
        origin: How messages name it.
        names: Sorted paths inside it, like "raw/edge.csv.gz", without hidden files.
        open: Gives the named file as a Source, in a `with` block. A file may be opened more than once.
    """

    origin: str
    names: list[str]
    open: Callable[[str], AbstractContextManager[Source]]

    def outermost(self, is_wanted: Callable[[str], object]) -> list[str]:
        """The wanted names that lie least deep. Unzipping often puts a data set a folder down."""
        wanted = [name for name in self.names if is_wanted(name)]
        least = min((name.count("/") for name in wanted), default=0)
        return [name for name in wanted if name.count("/") == least]


def open_folder(path: str | os.PathLike[str], encoding: str | None = None) -> Folder:
    root = Path(path)
    names = []
    for parent, folders, files in os.walk(root, followlinks=True):
        inside = Path(parent).relative_to(root)
        folders[:] = [name for name in folders if _is_shown(name) and len(inside.parts) < MAX_FOLDER_DEPTH]
        names += [(inside / name).as_posix() for name in files if _is_shown(name)]
    return Folder(os.fspath(path), sorted(names), lambda name: open_source(root / name, encoding))


@contextmanager
def open_zip(source: Source, encoding: str | None = None) -> Iterator[Folder]:
    import zipfile
    import zlib

    @contextmanager
    def open_member(name: str) -> Iterator[Source]:
        with archive.open(name) as stream:
            yield Source(stream, f"{source.name}/{PurePosixPath(name)}", encoding)

    try:
        with zipfile.ZipFile(io.BytesIO(b"".join(source.blocks()))) as archive:
            files = (name for name in archive.namelist() if not name.endswith("/"))
            names = sorted(name for name in files if _is_shown(PurePosixPath(name).name))
            if "[Content_Types].xml" in names or "content.xml" in names:
                raise InputError("this is a spreadsheet or another office file", "save it as CSV", file=source.name)
            yield Folder(source.name, names, open_member)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError) as error:
        remedy = "if it is whole, unpack it and give the folder"
        raise InputError(f"the zip cannot be read ({error})", remedy, file=source.name) from None


def _is_shown(name: str) -> bool:
    return not name.startswith(".") and name != "__MACOSX"
