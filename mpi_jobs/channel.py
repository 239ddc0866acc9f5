"""Messages between ranks. Nothing here blocks, because a blocking MPI call spins a core."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

from mpi_jobs.packing import pack, unpack

PART_BYTES = 1 << 26  # MPI counts are 32-bit, so a long message travels in parts
LONG_BYTES = 1 << 20
_PICKLE, _BUFFER, _MORE_PARTS = 0, 1, 2  # tags of a message's last part, of an array's before it, and of any other

SHORTEST_SLEEP = 0.0001
BACKOFF_FRACTION = 1 / 8  # of the time already waited: the most that polling adds to a wait
LONGEST_SLEEP = 0.02


class Kind:
    """The first item of a message. The second is its job, and the comments give the rest."""

    # To a worker
    OPEN = "open"  # the pickled handler factory and settings, and a thread count
    SHARE = "share"  # a shared.Manifest
    TASK = "task"  # a ticket, the pickled task, its width, and whether it is cancelled
    CANCEL = "cancel"  # a ticket
    RECALL = "recall"  # asks for a task that has not started
    CLOSE = "close"
    FREE = "free"  # the blocks of shared memory that the master no longer references
    PING = "ping"
    QUIT = "quit"
    # To the master
    DONE = "done"  # a ticket, the pickled result, and a WorkerError or None
    RETURNED = "returned"  # the answer to RECALL: a ticket or None
    PONG = "pong"
    BYE = "bye"  # the answer to QUIT, and a worker's last message


class Channel:
    """Sends and receives tuples of any size. Those from one rank arrive in order."""

    def __init__(self, communicator: MPI.Comm) -> None:
        self._communicator = communicator
        self._status = MPI.Status()
        self._sending: list[MPI.Request] = []  # each keeps its buffer alive
        self._sent_bytes = 0  # of those, since there were none
        self._arriving: dict[int, deque[tuple[MPI.Request, NDArray[np.uint8], int]]] = {}
        self._parts: dict[int, list[NDArray[np.uint8]]] = {}
        self._buffers: dict[int, list[NDArray[np.uint8]]] = {}

    @property
    def is_transferring(self) -> bool:
        """Whether a long message is under way. It may move only while both ends keep calling `receive`."""
        return bool(self._sending or self._arriving or self._buffers)

    @property
    def is_urgent(self) -> bool:
        """Whether one needs quick polls. A short one that we sent mostly waits for the other end to look."""
        return bool(self._arriving or self._buffers) or self._sent_bytes > LONG_BYTES

    def send(self, rank: int, *message: Any) -> None:
        data, buffers = pack(message)
        for buffer in buffers:
            self._send_bytes(rank, buffer.raw(), _BUFFER)
        self._send_bytes(rank, memoryview(data), _PICKLE)

    def _send_bytes(self, rank: int, data: memoryview, tag: int) -> None:
        for start in range(0, len(data), PART_BYTES):
            end = start + PART_BYTES
            request = self._communicator.Isend(data[start:end], rank, _MORE_PARTS if end < len(data) else tag)
            if not request.Test():
                self._sending.append(request)
                self._sent_bytes += len(data[start:end])

    def receive(self) -> list[tuple[int, tuple[Any, ...]]]:
        """The whole messages that have arrived, each with its sender."""
        if self._sending and MPI.Request.Testsome(self._sending):
            self._sending = [request for request in self._sending if request]
            self._sent_bytes *= bool(self._sending)
        status, probe = self._status, self._communicator.Improbe
        # A probe that finds nothing also reads the network, so a second one may succeed.
        while header := probe(status=status) or probe(status=status):
            part = np.empty(status.Get_count(), np.uint8)
            self._arriving.setdefault(status.source, deque()).append((header.Irecv(part), part, status.tag))
        messages = []
        for rank, queue in list(self._arriving.items()):
            while queue and queue[0][0].Test():
                _, part, tag = queue.popleft()
                if tag == _MORE_PARTS:
                    self._parts.setdefault(rank, []).append(part)
                    continue
                if rank in self._parts:
                    part = np.concatenate([*self._parts.pop(rank), part])
                if tag == _BUFFER:
                    self._buffers.setdefault(rank, []).append(part)
                else:
                    messages.append((rank, unpack((part.tobytes(), self._buffers.pop(rank, [])))))
            if not queue:
                del self._arriving[rank]
        return messages

    def backoff(self, waited: float) -> float:
        """How long to sleep before the next `receive`, when nothing has happened for `waited` seconds."""
        return backoff(waited / 16 if self.is_urgent else waited)


def backoff(waited: float) -> float:
    return min(LONGEST_SLEEP, max(SHORTEST_SLEEP, waited * BACKOFF_FRACTION))


def wait_all(requests: Sequence[MPI.Request], *, longest_sleep: float = LONGEST_SLEEP) -> None:
    """Like Waitall, but it sleeps between tests."""
    began = time.monotonic()
    while not any(MPI.Request.Testall(requests) for _ in range(8)):  # one test may advance a collective by one step
        time.sleep(min(longest_sleep, backoff(time.monotonic() - began)))
