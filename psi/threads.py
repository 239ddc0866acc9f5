"""Threads for loading a graph. Importing `concurrent.futures` would take as long as loading a small one."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from threading import Thread
from typing import TypeVar

Item = TypeVar("Item")


def start(call: Callable[[], Item]) -> Callable[[], Item]:
    """Make the call on another thread. Returns a function that waits for its result, or raises its error."""
    results: list[Item] = []
    errors: list[BaseException] = []

    def run() -> None:
        try:
            results.append(call())
        except BaseException as error:
            errors.append(error)

    def wait() -> Item:
        thread.join()
        if errors:
            raise errors.pop()
        return results.pop()

    thread = Thread(target=run, name="loading")
    thread.start()
    return wait


def for_each(parts: Sequence[Item], threads: int, work: Callable[[Item], object]) -> None:
    """On up to so many threads, this one among them."""
    waiting = iter(parts)

    def work_through() -> None:
        for part in waiting:
            work(part)

    helpers = [start(work_through) for _ in range(min(threads, len(parts)) - 1)]
    try:
        work_through()
    finally:
        list(waiting)  # after an error or Ctrl-C, the helpers find nothing more to do
        for wait in helpers:
            wait()


def read_ahead(items: Iterator[Item], in_turn: int | None, at_a_time: int) -> Iterator[Item]:
    """The first `in_turn` items as they are asked for, and the others made on a second thread while those are used."""
    yield from islice(items, in_turn)
    ready = list(islice(items, 1))
    while ready:
        wait = start(lambda: list(islice(items, at_a_time)))
        yield from ready
        ready = wait()
