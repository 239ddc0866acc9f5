"""What every rank but the first does: serve the master's jobs until it quits."""

from __future__ import annotations

import ctypes
import sys
import threading
import time
import traceback
from functools import cache, partial
from mmap import mmap
from typing import Any, NoReturn

from mpi4py import MPI

from mpi_jobs.channel import SHORTEST_SLEEP, Channel, Kind
from mpi_jobs.executor import Arrays
from mpi_jobs.packing import Packed, unpack
from mpi_jobs.shared import distribute
from mpi_jobs.threads import Completion, CompletionQueue, Handler, ThreadPool
from mpi_jobs.world import World

# While no thread lacks work, only cancellations wait for a poll, and each poll takes time from a busy core.
BUSY_SLEEP = 0.004


def serve(world: World) -> NoReturn:
    """The process ends here, without unwinding: the rest of the user's script is rank 0's alone."""
    try:
        sys.stdout.flush()
        _Server(world).run()
        sys.stdout.flush()
        MPI.Finalize()
    except BaseException:
        world.abort(f"rank {world.rank} on {world.ranks[world.rank].host} failed:\n{traceback.format_exc()}")
    # Not os._exit: MPICH takes leave of its launcher in a C exit handler, and without that the launcher kills rank 0.
    ctypes.PyDLL(None).exit(0)
    raise AssertionError("exit returned")


class _Factory:
    """Unpickled once for the process, but on a worker thread, where a failure belongs to a task."""

    def __init__(self, packed: Packed, arrays: Arrays) -> None:
        self._unpack, self._arrays, self._lock = cache(partial(unpack, packed)), arrays, threading.Lock()

    def __call__(self) -> Handler:
        with self._lock:
            make_handler, settings = self._unpack()
        return make_handler(self._arrays, settings)


class _Server:
    """The rank's main thread, and the only one that calls MPI."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._channel = Channel(world.messages)
        self._pools: dict[int, ThreadPool] = {}
        self._arrays: dict[int, Arrays] = {}
        self._blocks: dict[int, mmap] = {}
        self._finished: CompletionQueue[tuple[int, Completion]] = CompletionQueue()

    def run(self) -> None:
        last_event = time.monotonic()
        while not self._world.is_ending:
            for _, message in self._channel.receive():
                self._handle(*message)
                last_event = time.monotonic()
            sleep = self._channel.backoff(time.monotonic() - last_event)
            if self._pools and not self._channel.is_urgent and all(p.backlog >= 0 for p in self._pools.values()):
                sleep = max(sleep, BUSY_SLEEP)
            for job, completion in self._finished.drain(sleep):
                if job in self._pools:
                    self._channel.send(0, Kind.DONE, job, *completion)
                last_event = time.monotonic()
        self._channel.send(0, Kind.BYE, None)
        while self._channel.is_transferring:
            self._channel.receive()
            time.sleep(SHORTEST_SLEEP)

    def _handle(self, kind: str, job: int, *details: Any) -> None:
        match kind:
            case Kind.TASK:
                ticket, task, width, stopped = details
                self._pools[job].add(ticket, task, width, stopped=stopped)
            case Kind.CANCEL:
                self._pools[job].cancel(*details)
            case Kind.RECALL:
                pool = self._pools[job]
                taken = pool.steal() if pool.backlog > 0 else None
                self._channel.send(0, Kind.RETURNED, job, taken[0] if taken else None)
            case Kind.OPEN:
                factory, threads = details
                self._arrays[job] = {}
                make_handler, put = _Factory(factory, self._arrays[job]), self._finished.put
                self._pools[job] = ThreadPool(threads, make_handler, lambda done: put((job, done)), self._world.rank)
            case Kind.SHARE:
                (manifest,) = details
                if manifest.size:
                    self._blocks[manifest.block] = distribute(self._world, manifest)
                self._arrays[job].update(manifest.views(self._blocks))
            case Kind.CLOSE:
                self._pools.pop(job).shutdown()
                del self._arrays[job]
            case Kind.FREE:
                for block in details:
                    del self._blocks[block]
            case Kind.PING:
                self._channel.send(0, Kind.PONG, None)
            case Kind.QUIT:
                self._world.is_ending = True
                for pool in self._pools.values():
                    pool.shutdown()
                self._pools.clear()
