"""Scripts that the tests start on threads or ranks: `python scenarios.py NAME [ARGUMENT ...]`. Rank 0 asserts."""

import gc
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np

import mpi_jobs


def make_handler(arrays, settings):
    return lambda task, stop: task[0](arrays, stop, *task[1:])


def open_job(arrays=None, threads=1):
    return mpi_jobs.open_executor(make_handler, arrays or {}, None, threads)


def gather(executor, tickets):
    results = {}
    while len(results) < len(tickets):
        results.update(executor.wait(1))
    return [results[ticket] for ticket in tickets]


def until_stopped(arrays, stop, task=None, flag=None):
    if flag:
        Path(flag).touch()
    while not stop[0]:
        time.sleep(0.002)
    return os.getpid(), task and task[0](arrays, stop, *task[1:])


def on_every_slot(executor, *task):
    """Each slot holds a task until all are handed out, so that none gets two."""
    tickets = [executor.submit((until_stopped, task)) for _ in range(executor.slots)]
    for ticket in tickets:
        executor.cancel(ticket)
    pids, results = zip(*gather(executor, tickets), strict=True)
    assert len(set(pids)) == executor.slots // executor.local_slots
    return list(results)


def echo(arrays, stop, value):
    return value


def total(arrays, stop, name):
    assert not arrays[name].flags.writeable
    return int(arrays[name].sum())


def mapped_blocks(arrays, stop):
    """This host, and the folder and inode of each shared block."""
    lines = [line.split() for line in Path("/proc/self/maps").read_text().splitlines() if "/psimine-" in line]
    return os.uname().nodename, tuple(
        sorted((os.path.dirname(line[5]), line[4]) for line in lines if line[1] == "rw-s")
    )


def fail_off(arrays, stop, spared):
    if os.getpid() != spared:
        raise ValueError("a handler's own words")
    return until_stopped(arrays, stop)


def tasks():
    """Many tasks of mixed sizes in two jobs that are open at once."""
    random = np.random.default_rng(0)
    values = [random.integers(0, 99, random.choice([0, 3, 3000, 100_000])) for _ in range(200)]
    with open_job(threads=2) as first, open_job({"x": np.arange(5)}) as second:
        tickets = [first.submit((echo, value)) for value in values]
        assert on_every_slot(second, total, "x") == [10] * second.slots
        assert all(map(np.array_equal, gather(first, tickets), values))
        assert gather(first, [first.submit((lambda *_: os.getpid(),), local=True)]) == [os.getpid()]
        assert first.wait(0.01) == []


def fork(arrays, stop, values):
    """Its first two parts end only if they run at once."""
    barrier = threading.Barrier(2)
    parts = [(lambda *_: barrier.wait(30) * 0,)] * 2 + [(lambda _, __, v: 12 // v, value) for value in values]
    return mpi_jobs.Fork(parts, sum)


def forks():
    """Wide tasks among narrow ones; the failure of one part is that of its task."""
    with open_job(threads=2) as executor:
        tickets = [executor.submit((fork, [1, 2, n]), width=2) for n in (3, 4, 6, 12) * 5]
        tickets += [executor.submit((echo, n)) for n in range(9)]
        assert gather(executor, tickets) == [22, 21, 20, 19] * 5 + list(range(9))
        try:
            gather(executor, [executor.submit((fork, [1, 0, 2]), width=2)])
        except mpi_jobs.WorkerError as error:
            assert "ZeroDivisionError" in error.message
        else:
            raise AssertionError("the failure was lost")


def prefetched_tasks_are_recalled():
    """No task stays behind an endless one while a slot is free."""
    with open_job() as executor:
        endless = [executor.submit((until_stopped,)) for _ in range(executor.slots)]
        quick = [executor.submit((echo, number)) for number in range(2 * executor.slots)]
        executor.cancel(endless[0])
        assert gather(executor, [*quick, endless[0]])[:-1] == list(range(len(quick)))


def arrays():
    """A block lasts for as long as it is referenced, and no longer."""
    given = {"strided": np.arange(20)[::2], "empty": np.zeros((0, 3)), "table": np.ones((3, 4), np.uint8).T}
    with open_job(given) as executor:
        executor.share({"later": np.arange(100_000)})
        for name, array in {**given, "later": np.arange(100_000)}.items():
            assert on_every_slot(executor, total, name) == [array.sum()] * executor.slots
        (blocks,) = set(on_every_slot(executor, mapped_blocks))
        assert len(blocks[1]) == (2 if executor.slots > 1 else 0)
        kept = {name: executor.arrays[name] for name in given}
    del executor
    still_referenced = max(0, len(blocks[1]) - 1)
    assert all(np.array_equal(kept[name], given[name]) for name in given)
    with open_job(kept | {"tail": kept["strided"][8:]}) as executor:
        assert on_every_slot(executor, total, "tail") == [34] * executor.slots
        (again,) = set(on_every_slot(executor, mapped_blocks))
        assert len(again[1]) == still_referenced and set(again[1]) <= set(blocks[1])


def placement():
    """Prints each host's folder for 8 MB of arrays, and how many copies it holds there."""
    with open_job({"x": np.ones(1 << 20)}) as executor:
        assert on_every_slot(executor, total, "x") == [1 << 20] * executor.slots
        for host, blocks in sorted(set(on_every_slot(executor, mapped_blocks))):
            print(host, *(folder for folder, _ in blocks))


def ends(arrays, stop, array=None):
    array = arrays["x"] if array is None else array
    return len(array), int(array[0]), int(array[-1]), int(np.count_nonzero(array))


def huge(kind):
    array = np.zeros(2**31 + 5, np.uint8)
    array[0], array[2**31], array[-1] = 1, 2, 3
    with open_job({"x": array} if kind == "array" else {}) as executor:
        results = on_every_slot(executor, ends, None if kind == "array" else array)
        assert results == [(len(array), 1, 3, 3)] * executor.slots


def failure():
    with open_job() as executor:
        try:
            gather(executor, [executor.submit((fail_off, os.getpid())) for _ in range(executor.slots)])
        except mpi_jobs.WorkerError as error:
            assert "fail_off" in error.traceback
            print(error)
    tasks()  # the workers live on


def children():
    """A child of rank 0 is no rank, though it inherits the launcher's variables."""
    subprocess.run([*sys.orig_argv[:-1], "tasks"], check=True)


def ending(how):
    """Leaves a job open, with tasks running and long results on their way."""
    executor = open_job()
    for task in [(echo, np.zeros(1 << 20))] * 4 + [(until_stopped,)] * 4:
        executor.submit(task)
    print(*range(20_000), sep="\n")
    if how == "exception":
        raise RuntimeError("the script's own words")
    if how == "finalize":
        from mpi4py import MPI

        return MPI.Finalize()
    sys.exit(int(how))


def waiting(folder):
    """Every slot works until a signal comes."""
    signalled = []
    for number in signal.SIGINT, signal.SIGTERM, signal.SIGUSR1:
        signal.signal(number, lambda number, frame: signalled.append(signal.Signals(number).name))
    with open_job() as executor:
        for slot in range(executor.slots):
            executor.submit((until_stopped, None, f"{folder}/{slot}.working"))
        while not signalled:
            executor.wait(0.05)
    print(f"stopped by {signalled[0]}")
    sys.exit(3)


def impatient(folder):
    from mpi_jobs import master

    master.PING_SECONDS = 0.1
    waiting(folder)


def mining(graph):
    """Python calls in a row, and two lazy runs at once."""
    import fsm

    loaded = fsm.load(graph)
    whole = [list(fsm.mine(loaded, support, max_vertices=4)) for support in (5, 20)]
    lazy = [iter(fsm.mine(loaded, support, max_vertices=4)) for support in (5, 20)]
    assert list(zip(*lazy, strict=False)) == list(zip(*whole, strict=False))
    for pattern in whole[0]:
        print(pattern.id, pattern.support, pattern.vertices, pattern.edges)


if __name__ == "__main__":
    gc.disable()  # nothing may depend on it
    mpi_jobs.enter()
    globals()[sys.argv[1]](*sys.argv[2:])
