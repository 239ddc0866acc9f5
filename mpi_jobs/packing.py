"""Pickles that leave large arrays where they are, so that MPI sends those without a copy."""

from __future__ import annotations

import pickle
from typing import Any

LARGE_BYTES = 1 << 15  # a smaller array costs less to copy than to send apart

Packed = tuple[bytes, list[Any]]  # a pickle and its large buffers, which must not change afterwards


def pack(value: Any) -> Packed:
    large: list[pickle.PickleBuffer] = []

    def is_copied(buffer: pickle.PickleBuffer) -> bool:
        if buffer.raw().nbytes < LARGE_BYTES:
            return True
        large.append(buffer)
        return False

    return pickle.dumps(value, protocol=5, buffer_callback=is_copied), large


def unpack(packed: Packed) -> Any:
    return pickle.loads(packed[0], buffers=packed[1])
