"""Arrays held once per host.

They live in blocks: unlinked files that the ranks of a host map. An MPI shared window is the same thing, but it can
only be freed by all ranks together, it ends with MPI, and it meets a full /dev/shm with SIGBUS. A block lives for as
long as an array references it, and its space is reserved before it is touched.
"""

from __future__ import annotations

import contextlib
import mmap
import os
import weakref
from collections.abc import Sequence
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpi_jobs.channel import PART_BYTES, SHORTEST_SLEEP, wait_all
from mpi_jobs.executor import Arrays
from mpi_jobs.topology import sharing_folders
from mpi_jobs.world import World

ALIGNMENT = 64


class Place(NamedTuple):
    """Where an array lies."""

    block: int
    offset: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]


class Manifest(NamedTuple):
    """What every rank needs to know to receive some arrays."""

    places: dict[str, Place]
    block: int  # the new block; places may also name older ones
    size: int  # its bytes; 0 if every array is in an older block
    secret: bytes  # makes its file names unguessable

    def views(self, blocks: dict[int, mmap.mmap]) -> Arrays:
        return {
            name: np.ndarray(shape, dtype, memoryview(blocks[block]).toreadonly(), offset)
            for name, (block, offset, dtype, shape) in self.places.items()
        }


class BlockRegistry:
    """The master's record of the blocks that are still referenced, so that an array travels only once."""

    def __init__(self) -> None:
        self.freed: list[int] = []  # blocks that the workers can drop
        self._blocks: weakref.WeakValueDictionary[int, mmap.mmap] = weakref.WeakValueDictionary()
        self._numbers = count()

    def plan(self, arrays: Arrays) -> tuple[Manifest, dict[int, mmap.mmap]]:
        """Give each array a place. Also returns the live blocks, which the caller holds until it has its views."""
        blocks = dict(self._blocks)
        starts = {number: np.frombuffer(block, np.uint8).ctypes.data for number, block in blocks.items()}
        new, size, places = next(self._numbers), 0, {}
        for name, array in arrays.items():
            if array.dtype.hasobject:
                raise TypeError(f"the array {name!r} holds Python objects, which cannot be shared")
            for number, start in starts.items():
                offset = array.ctypes.data - start
                if array.flags.c_contiguous and 0 <= offset < len(blocks[number]):
                    places[name] = Place(number, offset, array.dtype, array.shape)
                    break
            else:
                places[name] = Place(new, size, array.dtype, array.shape)
                size += (array.nbytes // ALIGNMENT + 1) * ALIGNMENT
        return Manifest(places, new, size, os.urandom(16)), blocks

    def record(self, number: int, block: mmap.mmap) -> None:
        self._blocks[number] = block
        weakref.finalize(block, self.freed.append, number)


def distribute(world: World, manifest: Manifest, arrays: Arrays | None = None) -> mmap.mmap:
    """Make the manifest's new block on every rank. All ranks call this together; rank 0 gives the arrays."""
    block, leaders = _allocate(world, manifest)
    for name, array in (arrays or {}).items():
        place = manifest.places[name]
        if place.block == manifest.block:
            np.ndarray(place.shape, place.dtype, block, place.offset)[...] = array
    if world.rank in leaders and len(leaders) > 1:
        _broadcast(world, memoryview(block), leaders)
    wait_all([world.bulk.Ibarrier()])
    return block


def _allocate(world: World, manifest: Manifest) -> tuple[mmap.mmap, list[int]]:
    """This rank's block, and the leaders, which must each fill one: the first of the ranks that map the same memory."""
    block = None
    leaders: list[int] = []
    unplaced = list(range(len(world.ranks)))
    for folder in sharing_folders():
        descriptor, owners = _open_together(world, None if block else os.path.join(folder, _name(world, manifest)))
        is_usable = False
        if descriptor is not None:
            with contextlib.suppress(OSError):
                if owners[world.rank] == world.rank:
                    _reserve(descriptor, manifest.size)
                is_usable = True
        usable = _gather(world, [is_usable])[:, 0]
        if descriptor is not None:
            if usable[owners[world.rank]]:
                block = mmap.mmap(descriptor, manifest.size)
            os.close(descriptor)
        leaders += [rank for rank in unplaced if owners[rank] == rank and usable[rank]]
        unplaced = [rank for rank in unplaced if not usable[owners[rank]]]
        if not unplaced:
            break
    return block or mmap.mmap(-1, manifest.size), sorted(leaders + unplaced)  # last, a private copy on each rank


def _name(world: World, manifest: Manifest) -> str:
    from hashlib import blake2s

    return "psimine-" + blake2s(os.fsencode(world.ranks[world.rank].host), key=manifest.secret).hexdigest()


def _open_together(world: World, path: str | None) -> tuple[int | None, list[int]]:
    """Open an empty file and unlink it, so that no kill leaves data behind.

    Also returns, for each rank, the first rank that opened the same file: containers can part the ranks of a host.
    """
    descriptor, identity = None, [world.rank, -1]
    if path:
        with contextlib.suppress(OSError):
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)
            status = os.fstat(descriptor)
            identity = [status.st_dev % 2**63, status.st_ino % 2**63]
    identities = _gather(world, identity).tolist()
    if path:
        with contextlib.suppress(OSError):
            os.unlink(path)
    first: dict[tuple[object, ...], int] = {}
    files = [(info.host, *identity) for info, identity in zip(world.ranks, identities, strict=True)]
    return descriptor, [first.setdefault(file, rank) for rank, file in enumerate(files)]


def _reserve(descriptor: int, size: int) -> None:
    """Raises OSError if the space is not there."""
    space = os.fstatvfs(descriptor)
    if space.f_blocks and space.f_bavail * space.f_frsize < size:  # do not fill a disk to learn this
        raise OSError("too little space")
    if hasattr(os, "posix_fallocate"):
        os.posix_fallocate(descriptor, 0, size)
    else:
        os.ftruncate(descriptor, size)


def _gather(world: World, values: Sequence[int]) -> NDArray[np.int64]:
    """A row of values from each rank."""
    row, rows = np.array(values, np.int64), np.empty((len(world.ranks), len(values)), np.int64)
    wait_all([world.bulk.Iallgather(row, rows)])
    return rows


def _broadcast(world: World, data: memoryview, ranks: list[int]) -> None:
    """Stream the first rank's data down a binary tree of the others, a part at a time."""
    position = ranks.index(world.rank)
    children = ranks[2 * position + 1 : 2 * position + 3]
    sends = []
    for start in range(0, len(data), PART_BYTES):
        part = data[start : start + PART_BYTES]
        if position:
            wait_all([world.bulk.Irecv(part, ranks[(position - 1) // 2])], longest_sleep=SHORTEST_SLEEP)
        sends += [world.bulk.Isend(part, child) for child in children]
    wait_all(sends, longest_sleep=SHORTEST_SLEEP)
