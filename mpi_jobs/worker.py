"""What every rank but the first does: serve the master's jobs until it quits."""

from __future__ import annotations

import ctypes
import sys
import time
import traceback
from functools import partial
from mmap import mmap
from typing import Any, NoReturn

from mpi4py import MPI

from mpi_jobs.crew import Crew, Handler, Outcome
from mpi_jobs.executor import Arrays
from mpi_jobs.packing import Packed, unpack
from mpi_jobs.post import SHORTEST_NAP, Kind, Post
from mpi_jobs.shared import distribute
from mpi_jobs.tray import Tray
from mpi_jobs.world import World

# While no thread lacks work, only cancellations wait for a poll, and each poll takes time from a busy core.
BUSY_NAP = 0.004


def serve(world: World) -> NoReturn:
    """The process ends here, without unwinding: the rest of the user's script is rank 0's alone."""
    try:
        sys.stdout.flush()
        _Server(world).run()
        sys.stdout.flush()
        MPI.Finalize()
    except BaseException:
        world.abort(f"rank {world.rank} on {world.members[world.rank].host} failed:\n{traceback.format_exc()}")
    # Not os._exit: MPICH takes leave of its launcher in a C exit handler, and without that the launcher kills rank 0.
    ctypes.PyDLL(None).exit(0)
    raise AssertionError("exit returned")


def _make_handler(recipe: Packed, arrays: Arrays) -> Handler:
    make_handler, settings = unpack(recipe)
    return make_handler(arrays, settings)


class _Server:
    """The rank's main thread, and the only one that calls MPI."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._post = Post(world.messages)
        self._crews: dict[int, Crew] = {}
        self._arrays: dict[int, Arrays] = {}
        self._blocks: dict[int, mmap] = {}
        self._finished: Tray[tuple[int, Outcome]] = Tray()

    def run(self) -> None:
        last_event = time.monotonic()
        while not self._world.is_ending:
            for _, message in self._post.receive():
                self._obey(*message)
                last_event = time.monotonic()
            nap = self._post.nap_seconds(time.monotonic() - last_event)
            if self._crews and not self._post.is_transferring and all(c.backlog >= 0 for c in self._crews.values()):
                nap = max(nap, BUSY_NAP)
            for job, outcome in self._finished.take(nap):
                if job in self._crews:
                    self._post.send(0, Kind.DONE, job, *outcome)
                last_event = time.monotonic()
        self._post.send(0, Kind.BYE, None)
        while self._post.is_transferring:
            self._post.receive()
            time.sleep(SHORTEST_NAP)

    def _obey(self, kind: str, job: int, *details: Any) -> None:
        match kind:
            case Kind.TASK:
                ticket, task, width, stopped = details
                self._crews[job].add(ticket, task, width, stopped=stopped)
            case Kind.CANCEL:
                self._crews[job].cancel(*details)
            case Kind.RECALL:
                crew = self._crews[job]
                taken = crew.take() if crew.backlog > 0 else None
                self._post.send(0, Kind.RETURNED, job, taken[0] if taken else None)
            case Kind.OPEN:
                recipe, threads = details
                self._arrays[job] = {}
                make_handler = partial(_make_handler, recipe, self._arrays[job])
                self._crews[job] = Crew(threads, make_handler, lambda o: self._finished.put((job, o)), self._world.rank)
            case Kind.SHARE:
                (delivery,) = details
                if delivery.size:
                    self._blocks[delivery.block] = distribute(self._world, delivery)
                self._arrays[job].update(delivery.views(self._blocks))
            case Kind.CLOSE:
                self._crews.pop(job).dismiss()
                del self._arrays[job]
            case Kind.FORGET:
                for block in details:
                    del self._blocks[block]
            case Kind.PING:
                self._post.send(0, Kind.PONG, None)
            case Kind.QUIT:
                self._world.is_ending = True
                for crew in self._crews.values():
                    crew.dismiss()
                self._crews.clear()
