"""Folders and zips. Either holds a TUDataset; a zip may instead hold one graph file."""

from __future__ import annotations

import io
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from psi.errors import InputError
from psi.formats.options import ReadOptions
from psi.formats.source import Source, open_source
from psi.formats.tudataset import edge_files, read_files
from psi.graph.table import GraphTable


def read_folder(folder: str | os.PathLike[str], options: ReadOptions) -> GraphTable:
    root = Path(folder)
    # Unzipping, and PyTorch Geometric, both put the files one folder down.
    for pattern in ("[!.]*.txt*", "*/[!.]*.txt*"):
        names = {str(path.relative_to(root)) for path in root.glob(pattern)}
        if edge_files(names):
            break
    return read_files(names, lambda name: open_source(root / name, options.encoding), str(folder), options)


def read_zip(source: Source, options: ReadOptions, read_member: Callable[[Source], GraphTable]) -> GraphTable:
    @contextmanager
    def open_member(name: str) -> Iterator[Source]:
        with archive.open(name) as stream:
            yield Source(stream, f"{source.name}/{PurePosixPath(name)}", options.encoding)

    try:
        with zipfile.ZipFile(io.BytesIO(b"".join(source.blocks()))) as archive:
            files = (name for name in archive.namelist() if not name.endswith("/"))
            names = [name for name in files if not PurePosixPath(name).name.startswith(".")]
            if "[Content_Types].xml" in names or "content.xml" in names:
                raise InputError("this is a spreadsheet or another office file", "save it as CSV", file=source.name)
            if len(names) != 1:
                return read_files(names, open_member, source.name, options)
            with open_member(names[0]) as member:
                return read_member(member)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError, OverflowError) as error:
        remedy = "if it is whole, unpack it and give the folder"
        raise InputError(f"the zip cannot be read ({error})", remedy, file=source.name) from None
