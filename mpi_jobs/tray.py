"""Where worker threads leave their outcomes."""

from __future__ import annotations

import threading
from collections import deque
from typing import Generic, TypeVar

Item = TypeVar("Item")


class Tray(Generic[Item]):
    """Many threads put, and one takes.

    This is not a SimpleQueue, because in Python 3.11 its `get` waits for ever if the timeout passes while a signal
    is being handled.
    """

    def __init__(self) -> None:
        self._items: deque[Item] = deque()
        self._bell = threading.Lock()  # unlocked when it has rung

    def __len__(self) -> int:
        return len(self._items)

    def put(self, item: Item) -> None:
        self._items.append(item)
        try:  # noqa: SIM105
            self._bell.release()
        except RuntimeError:
            pass  # it has rung already

    def take(self, timeout: float) -> list[Item]:
        """Everything, as soon as there is anything; nothing after `timeout` seconds."""
        while not self._items and self._bell.acquire(timeout=min(max(0.0, timeout), threading.TIMEOUT_MAX)):
            pass  # the ring may have been for items that were taken before
        return [self._items.popleft() for _ in range(len(self._items))]
