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

from mpi_jobs.executor import Arrays
from mpi_jobs.members import sharing_folders
from mpi_jobs.post import PART_BYTES, SHORTEST_NAP, complete
from mpi_jobs.world import World

ALIGNMENT = 64


class Place(NamedTuple):
    """Where an array lies."""

    block: int
    offset: int
    dtype: np.dtype[Any]
    shape: tuple[int, ...]


class Delivery(NamedTuple):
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


class Ledger:
    """The master's record of the blocks that are still referenced, so that an array travels only once."""

    def __init__(self) -> None:
        self.forgotten: list[int] = []  # blocks that the workers can drop
        self._blocks: weakref.WeakValueDictionary[int, mmap.mmap] = weakref.WeakValueDictionary()
        self._numbers = count()

    def plan(self, arrays: Arrays) -> tuple[Delivery, dict[int, mmap.mmap]]:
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
        return Delivery(places, new, size, os.urandom(16)), blocks

    def record(self, number: int, block: mmap.mmap) -> None:
        self._blocks[number] = block
        weakref.finalize(block, self.forgotten.append, number)


def distribute(world: World, delivery: Delivery, arrays: Arrays | None = None) -> mmap.mmap:
    """Make the delivery's new block on every rank. All ranks call this together; rank 0 gives the arrays."""
    block, fillers = _allocate(world, delivery)
    for name, array in (arrays or {}).items():
        place = delivery.places[name]
        if place.block == delivery.block:
            np.ndarray(place.shape, place.dtype, block, place.offset)[...] = array
    if world.rank in fillers and len(fillers) > 1:
        _pass_down(world, memoryview(block), fillers)
    complete([world.bulk.Ibarrier()])
    return block


def _allocate(world: World, delivery: Delivery) -> tuple[mmap.mmap, list[int]]:
    """This rank's block, and the ranks that must each fill one: the first of those that map the same memory."""
    block = None
    fillers: list[int] = []
    homeless = list(range(len(world.members)))
    for folder in sharing_folders():
        descriptor, owners = _open_together(world, None if block else os.path.join(folder, _name(world, delivery)))
        is_usable = False
        if descriptor is not None:
            with contextlib.suppress(OSError):
                if owners[world.rank] == world.rank:
                    _reserve(descriptor, delivery.size)
                is_usable = True
        usable = _gather(world, [is_usable])[:, 0]
        if descriptor is not None:
            if usable[owners[world.rank]]:
                block = mmap.mmap(descriptor, delivery.size)
            os.close(descriptor)
        fillers += [rank for rank in homeless if owners[rank] == rank and usable[rank]]
        homeless = [rank for rank in homeless if not usable[owners[rank]]]
        if not homeless:
            break
    return block or mmap.mmap(-1, delivery.size), sorted(fillers + homeless)  # last, a private copy on each rank


def _name(world: World, delivery: Delivery) -> str:
    from hashlib import blake2s

    return "psimine-" + blake2s(os.fsencode(world.members[world.rank].host), key=delivery.secret).hexdigest()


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
    files = [(member.host, *identity) for member, identity in zip(world.members, identities, strict=True)]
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
    row, rows = np.array(values, np.int64), np.empty((len(world.members), len(values)), np.int64)
    complete([world.bulk.Iallgather(row, rows)])
    return rows


def _pass_down(world: World, data: memoryview, ranks: list[int]) -> None:
    """Stream the first rank's data down a binary tree of the others, a part at a time."""
    position = ranks.index(world.rank)
    children = ranks[2 * position + 1 : 2 * position + 3]
    sends = []
    for start in range(0, len(data), PART_BYTES):
        part = data[start : start + PART_BYTES]
        if position:
            complete([world.bulk.Irecv(part, ranks[(position - 1) // 2])], longest_nap=SHORTEST_NAP)
        sends += [world.bulk.Isend(part, child) for child in children]
    complete(sends, longest_nap=SHORTEST_NAP)
