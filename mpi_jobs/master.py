"""Rank 0's end of the connection to the workers, which all of its jobs share."""

from __future__ import annotations

import atexit
import contextlib
import os
import sys
import threading
import time
import traceback
from collections import deque
from itertools import count
from typing import Any

from mpi4py import MPI

from mpi_jobs.channel import Channel, Kind
from mpi_jobs.errors import WorkerError
from mpi_jobs.executor import Arrays
from mpi_jobs.packing import Packed
from mpi_jobs.shared import BlockRegistry, distribute
from mpi_jobs.world import World

# A rank answers pings even while its threads search. One that misses this many in a row is on a dead or cut-off node.
# Counting pings, not seconds, forgives a job that was suspended and a script that left its job unattended.
PING_SECONDS = 5.0
MISSED_PINGS = 24

Inbox = deque[tuple[int, str, list[Any]]]  # sender, kind and details


class Master:
    """Sorts the workers' messages by job, and stops the workers when the process ends. Any thread may call it."""

    def __init__(self, world: World) -> None:
        self.world = world
        self.workers = range(1, len(world.ranks))
        self.channel = Channel(world.messages)
        self.process = os.getpid()
        self._lock = threading.RLock()  # reentrant, because the garbage collector may close a job at any moment
        self._registry = BlockRegistry()
        self._jobs = count()
        self._inboxes: dict[int, Inbox] = {}
        self._silent: set[int] = set()  # the ranks that owe an answer to a ping, or to QUIT
        self._missed_pings = 0
        self._next_ping = time.monotonic() + PING_SECONDS
        atexit.register(self._quit)
        # MPI deletes this attribute as it ends, which covers a script that calls MPI.Finalize itself.
        self._key = MPI.Comm.Create_keyval(delete_fn=lambda *_: self._stop_workers())
        MPI.COMM_SELF.Set_attr(self._key, None)

    def open_job(self, factory: Packed, threads: list[int]) -> tuple[int, Inbox]:
        with self._lock:
            job = next(self._jobs)
            self._inboxes[job] = deque()
            for rank in self.workers:
                self.send(rank, Kind.OPEN, job, factory, threads[rank])
            return job, self._inboxes[job]

    def close_job(self, job: int) -> None:
        with self._lock:
            if self._inboxes.pop(job, None) is not None:
                self._broadcast(Kind.CLOSE, job)

    def send(self, rank: int, *message: Any) -> None:
        with self._lock:
            if not self.world.is_ending:
                self.channel.send(rank, *message)

    def poll(self) -> None:
        """Move what has arrived to the jobs' inboxes. Raises WorkerError if a rank is lost."""
        with self._lock:
            for rank, (kind, job, *details) in self.channel.receive():
                if kind == (Kind.BYE if self.world.is_ending else Kind.PONG):
                    self._silent.discard(rank)
                elif job in self._inboxes:
                    self._inboxes[job].append((rank, kind, details))
            self._free_blocks()
            if time.monotonic() >= self._next_ping:
                self._ping()

    def share(self, job: int, arrays: Arrays) -> Arrays:
        """Put the arrays on every host, and return this rank's views of them."""
        manifest, blocks = self._registry.plan(arrays)

        def deliver() -> None:
            with self._lock:
                self._free_blocks()
                try:
                    self._broadcast(Kind.SHARE, job, manifest)
                    if manifest.size:
                        blocks[manifest.block] = distribute(self.world, manifest, arrays)
                        self._registry.record(manifest.block, blocks[manifest.block])
                except BaseException:
                    self.world.abort(f"rank 0 failed to share its arrays:\n{traceback.format_exc()}")

        # Signal handlers raise in the main thread only, so none can leave the workers halfway through a collective.
        thread = threading.Thread(target=deliver, name="sharing")
        thread.start()
        thread.join()
        return manifest.views(blocks)

    def _broadcast(self, *message: Any) -> None:
        for rank in self.workers:
            self.send(rank, *message)

    def _free_blocks(self) -> None:
        while self._registry.freed:
            self._broadcast(Kind.FREE, None, self._registry.freed.pop())

    def _ping(self) -> None:
        self._next_ping = time.monotonic() + PING_SECONDS
        self._missed_pings = self._missed_pings + 1 if self._silent else 0
        if self._missed_pings >= MISSED_PINGS:
            rank = min(self._silent)
            silence = f"it has not answered for {MISSED_PINGS * PING_SECONDS:g} seconds"
            raise WorkerError(rank, self.world.ranks[rank].host, silence)
        if not self._silent and not self.world.is_ending:
            self._silent.update(self.workers)
            self._broadcast(Kind.PING, None)

    def _quit(self) -> None:
        if os.getpid() == self.process and not MPI.Is_finalized():  # a forked child is not rank 0
            MPI.COMM_SELF.Delete_attr(self._key)

    def _stop_workers(self) -> None:
        """Read every worker's messages up to its last, because MPI cannot end with one under way."""
        for stream in sys.stdout, sys.stderr:
            with contextlib.suppress(OSError, ValueError, AttributeError):
                stream.flush()
        with self._lock:
            if self._missed_pings >= MISSED_PINGS:
                self.world.abort("ending the job without its lost rank")
            self._broadcast(Kind.QUIT, None)
            self.world.is_ending = True
            self._silent = set(self.workers)
            began = time.monotonic()
            while self._silent or self.channel.is_transferring:
                try:
                    self.poll()
                    time.sleep(self.channel.backoff(time.monotonic() - began))
                except KeyboardInterrupt:  # the end is moments away, and leaving now would strand the workers
                    continue
                except WorkerError as error:
                    self.world.abort(str(error))
