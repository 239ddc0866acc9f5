"""One run at a time for an output file or a checkpoint folder.

The kernel holds the lock, so it ends with its process, however that ends. A record in a file only names the holder.
"""

from __future__ import annotations

import errno
import fcntl
import os
import struct
import time
import weakref
from contextlib import suppress
from typing import NamedTuple

from psi.errors import InputError, note

WAIT_SECONDS = 1.0  # a run that was just killed takes a moment to end
_LOCKED_BYTE = 1 << 62  # past all data, because SMB forbids others to read or write what is locked


class Holder(NamedTuple):
    """Who holds a lock. `job` and `restarts` are Slurm's, and empty outside a job."""

    process: str
    host: str
    cluster: str
    job: str
    restarts: str

    @classmethod
    def this_process(cls) -> Holder:
        slurm = (os.environ.get(f"SLURM_{name}", "") for name in ("CLUSTER_NAME", "JOB_ID", "RESTART_COUNT"))
        return cls(str(os.getpid()), os.uname().nodename, *slurm)

    @classmethod
    def read(cls, record: str) -> Holder | None:
        try:
            with open(record, encoding="utf-8") as file:
                return cls(*file.read(1000).splitlines()[: len(cls._fields)])
        except (OSError, ValueError, TypeError):
            return None

    def write(self, record: str) -> None:
        with suppress(OSError), open(record, "w", encoding="utf-8", errors="replace", opener=_open_no_link) as file:
            file.write("\n".join([*self, ""]))

    def follows(self, other: Holder) -> bool:
        """Whether Slurm has requeued the other's job to start this one."""
        is_same_job = bool(self.job) and (self.cluster, self.job) == (other.cluster, other.job)
        return is_same_job and (len(self.restarts), self.restarts) > (len(other.restarts), other.restarts)

    def __str__(self) -> str:
        return f"process {self.process} on {self.host}" + f", Slurm job {self.job}" * bool(self.job)


class Lock:
    """Locks the file `path`, which it makes if need be, until it is closed or dropped.

    The holder is named in the file `record`, which may be `path` itself, and is removed at the end. Raises InputError,
    about `subject` and with `remedy`, if another run holds the lock. Where nothing can be locked, it gives a note.
    """

    def __init__(self, path: str, record: str, subject: object, remedy: str) -> None:
        self.is_held = False
        try:
            descriptor = _acquire(path, record, subject, remedy)
        except OSError as error:
            note(f"{subject} cannot be locked ({error.strerror}); make sure that no other run uses it")
            if record == path and not isinstance(error, PermissionError):  # another user's may be in use
                with suppress(OSError):
                    os.remove(record)
            return
        self.is_held = True
        self._finalizer = weakref.finalize(self, _close, descriptor, path, record, os.getpid())
        _held.add(self)
        Holder.this_process().write(record)

    def close(self) -> None:
        if self.is_held:
            self.is_held = False
            self._finalizer()


def _acquire(path: str, record: str, subject: object, remedy: str) -> int:
    us, deadline = Holder.this_process(), time.monotonic() + WAIT_SECONDS
    while True:
        descriptor = _open_no_link(path, os.O_WRONLY | os.O_CREAT)
        try:
            if _try_lock(descriptor) and _is_at(descriptor, path):  # its last holder may have removed the file
                return descriptor
        except BaseException:
            os.close(descriptor)
            raise
        os.close(descriptor)
        holder = Holder.read(record)
        if holder and us.follows(holder):
            # A file server keeps a dead node's locks. With a new file, that node can do no harm even if it comes back.
            os.remove(record)
            with suppress(FileNotFoundError):
                os.remove(path)
        elif time.monotonic() > deadline:
            if holder == us:
                raise InputError("another run of this process is using it", f"close that one, {remedy}", file=subject)
            cause = f"another run is using it ({holder})" if holder else "another run is using it"
            raise InputError(cause, f"wait for that one or stop it, {remedy}", file=subject)
        else:
            if _held:  # a run that was dropped may be part of a reference cycle
                import gc

                gc.collect()
            time.sleep(WAIT_SECONDS / 10)


def _try_lock(descriptor: int) -> bool:
    """Both kinds belong to the open file, not to the process. Some cluster file systems keep `flock` to one node."""
    try:
        if hasattr(fcntl, "F_OFD_SETLK"):
            region = struct.pack("hhqqi0q", fcntl.F_WRLCK, os.SEEK_SET, _LOCKED_BYTE, 1, 0)
            fcntl.fcntl(descriptor, fcntl.F_OFD_SETLK, region)
        else:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        if error.errno in (errno.EAGAIN, errno.EACCES):
            return False
        raise
    return True


def _open_no_link(path: str, flags: int) -> int:
    return os.open(path, flags | os.O_NOFOLLOW, 0o666)


def _is_at(descriptor: int, path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False


def _close(descriptor: int, path: str, record: str, process: int) -> None:
    with suppress(OSError):
        if os.getpid() == process and (
            _is_at(descriptor, path) or not os.path.exists(path)
        ):  # else it has a new holder
            os.remove(record)
    os.close(descriptor)


def _close_in_child() -> None:
    """A forked child would keep its parent's locks alive."""
    for lock in list(_held):
        lock.close()


_held: weakref.WeakSet[Lock] = weakref.WeakSet()
os.register_at_fork(after_in_child=_close_in_child)
