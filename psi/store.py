"""The one binary container: named arrays and JSON metadata, checksummed, and opened by memory map.

    prefix    magic (8 bytes), container version (4), header length (4), XXH3-64 of the header (8); little-endian
    header    JSON: kind, version, metadata, the size of the data, and each array's type, shape, offset and XXH3-64
    data      the arrays in C order; the data and each array start at a multiple of 64 bytes

Nothing is pickled, so opening a file never runs code.
"""

from __future__ import annotations

import contextlib
import errno
import os
import struct
from collections.abc import Mapping
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError

MAGIC = b"\x89PSI\r\n\x1a\n"  # like PNG's, it shows a transfer in text mode
_CONTAINER_VERSION = 1
_PREFIX = struct.Struct("<8sIIQ")
_ALIGNMENT = 64
_PLAIN_TYPES = "biufSU"


class DamagedStore(InputError):
    """The file was read, and its bytes are wrong."""


class UnreadableStore(InputError):
    """The system would not read the file, which says nothing of its bytes."""


class Store(NamedTuple):
    """An open file. The arrays are read-only, and keep the memory map alive."""

    version: int
    metadata: dict[str, Any]
    arrays: dict[str, NDArray[Any]]


def write_store(
    path: str | os.PathLike[str], kind: str, version: int, metadata: dict[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Replace the file in one step: after any failure or crash it is either all old or all new."""
    import json

    entries, contents, size = {}, [], 0
    for name, array in arrays.items():
        if array.dtype.kind not in _PLAIN_TYPES:
            raise TypeError(f"array {name!r} has the type {array.dtype}, which cannot be stored")
        content = np.ascontiguousarray(array).reshape(-1).view(np.uint8)
        entries[name] = {"type": array.dtype.str, "shape": array.shape, "offset": size, "checksum": _checksum(content)}
        contents += [content.data, bytes(_padding(len(content)))]
        size += len(content) + _padding(len(content))
    fields = {"kind": kind, "version": version, "metadata": metadata, "size": size, "arrays": entries}
    header = json.dumps(fields).encode()
    header += b" " * _padding(_PREFIX.size + len(header))
    _replace(path, [_PREFIX.pack(MAGIC, _CONTAINER_VERSION, len(header), _checksum(header)), header, *contents])


def open_store(path: str | os.PathLike[str], kind: str, newest_version: int) -> Store:
    """Map the file and verify it. Raises InputError if it is damaged, of another kind, or too new."""
    import mmap

    try:
        with open(path, "rb") as file:
            header = _read_header(file, path)
            start = file.tell()
            mapped = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ), np.uint8)
    except OSError as error:
        raise UnreadableStore(f"cannot be opened: {error.strerror}", "check the path", file=path) from None
    if header["kind"] != kind:
        raise InputError(f"this is a psimine {header['kind']} file, but a {kind} file is needed", file=path)
    if header["version"] > newest_version:
        raise _too_new(path)
    data = mapped[start:]
    if len(data) != header["size"]:
        raise _damaged(path, "truncated" if len(data) < header["size"] else "corrupt")
    try:
        arrays = {name: _verified_array(data, **entry) for name, entry in header["arrays"].items()}
    except (ValueError, TypeError, OverflowError):
        raise _damaged(path, "corrupt") from None
    return Store(header["version"], header["metadata"], arrays)


def store_kind(path: str | os.PathLike[str]) -> str | None:
    """The kind of a stored file, or None for anything else. Raises InputError if its header is damaged."""
    if os.fspath(path) == "-" or not os.path.isfile(path):  # reading a pipe would consume it
        return None
    try:
        with open(path, "rb") as file:
            is_store = file.read(len(MAGIC)) == MAGIC
            file.seek(0)
            return _read_header(file, path)["kind"] if is_store else None
    except OSError:
        return None


def _read_header(file: IO[bytes], path: object) -> dict[str, Any]:
    import json

    prefix = file.read(_PREFIX.size)
    if not MAGIC.startswith(prefix[: len(MAGIC)]):
        raise DamagedStore("this is not one of psimine's binary files", "check the path", file=path)
    if len(prefix) < _PREFIX.size:
        raise _damaged(path, "truncated")
    _, container_version, length, checksum = _PREFIX.unpack(prefix)
    if container_version != _CONTAINER_VERSION:
        raise _too_new(path)
    if _PREFIX.size + length > os.fstat(file.fileno()).st_size:
        raise _damaged(path, "truncated")
    text = file.read(length)
    expected = {"kind": str, "version": int, "metadata": dict, "size": int, "arrays": dict}
    with contextlib.suppress(ValueError, TypeError, KeyError, RecursionError):
        header = json.loads(text)
        if _checksum(text) == checksum and all(isinstance(header[key], form) for key, form in expected.items()):
            return header
    raise _damaged(path, "corrupt")


def _verified_array(data: NDArray[np.uint8], type: str, shape: list[int], offset: int, checksum: int) -> NDArray[Any]:
    if np.dtype(type).kind not in _PLAIN_TYPES or offset < 0 or offset % _ALIGNMENT:
        raise ValueError
    array: NDArray[Any] = np.ndarray(shape, type, data, offset)  # refuses to reach past the data
    end = offset + array.nbytes
    if _checksum(data[offset:end]) != checksum or data[end : end + _padding(end)].any():
        raise ValueError
    return array


def _replace(path: str | os.PathLike[str], pieces: list[Any]) -> None:
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError("cannot be written: it is not a regular file", "give the name of a file", file=path)
    temporary = f"{target}.{os.urandom(4).hex()}.partial"
    try:
        with open(temporary, "xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        cause, kept = f"cannot be written: {error.strerror}", "(an earlier file of this name is unchanged)"
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):  # no fault of the input
            raise OSError(f"{path}: {cause}; free some space or choose another path {kept}") from None
        raise InputError(cause, f"choose another path {kept}", file=path) from None
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
    with contextlib.suppress(OSError):  # makes the rename durable; some network file systems refuse
        folder = os.open(os.path.dirname(target), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _checksum(content: Any) -> int:
    import xxhash

    return xxhash.xxh3_64_intdigest(content)


def _padding(size: int) -> int:
    return -size % _ALIGNMENT


def _damaged(path: object, how: str) -> InputError:
    return DamagedStore(f"the file is {how}", "copy it or write it again", file=path)


def _too_new(path: object) -> InputError:
    return InputError("the file comes from a newer psimine", "upgrade, or write it again with this version", file=path)
