"""Checkpoints of the mining loop, from which any number of threads or ranks can go on.

A folder holds the last two, as stores of kind "checkpoint" (see `psi.store`). The arrays are batches of records
(`psi/engine/records.pxd`); the metadata names the graph, the options and the candidates still to generate.
"""

from __future__ import annotations

import os
import threading
import time
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from fsm.locks import Lock
from fsm.mining.level import PARENT_SHIFT
from fsm.mining.miner import State
from fsm.mining.shortcuts import Shortcut
from psi.errors import InputError, note
from psi.graph.graph import Graph
from psi.store import DamagedStore, Store, UnreadableStore, open_store, write_store

KIND, VERSION = "checkpoint", 3
KEPT = 2
_NAMES = f"checkpoint-{'[0-9]' * 9}.psim"
RETRY_SECONDS = (0.1, 0.4, 1.5)  # a network file system's errors often pass

_by_folder: weakref.WeakValueDictionary[str, Checkpoints] = weakref.WeakValueDictionary()


class Checkpoints:
    """The checkpoints of one run, which has their folder to itself until it closes or drops them.

    A newer run of the same process takes the folder over, as when a notebook's cell is run again.
    `options` are those that decide which patterns are found, by their flags. `is_maximal` mattered to version 2.
    """

    def __init__(
        self, folder: str | os.PathLike[str], interval: float, graph: Graph, options: dict[str, Any], is_maximal: bool
    ) -> None:
        if not interval >= 0:
            raise InputError(f"the checkpoint interval is {interval}", "give a number of seconds, 0 or more")
        self.folder = Path(folder)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            cause = f"cannot make the checkpoint folder ({error.strerror})"
            raise InputError(cause, "give --checkpoint a folder that you can write to", file=folder) from None
        self._interval, self._options = interval, {"--maximal": is_maximal} | options
        self._identity = {"graph": graph.origin, "fingerprint": graph.fingerprint(), "options": options}
        self._due = time.monotonic() + interval
        self.is_open = True
        self._saving = threading.Lock()
        if older := _by_folder.get(os.path.realpath(self.folder)):
            older.close()
        lock_file = os.path.abspath(self.folder / ".lock")
        self._lock = Lock(lock_file, lock_file, folder, "or give --checkpoint another folder")
        _by_folder[os.path.realpath(self.folder)] = self
        if self._lock.is_held:
            for path in self.folder.glob("checkpoint-*.psim.*.partial"):  # of a run that was killed as it saved
                path.unlink(missing_ok=True)

    def close(self) -> None:
        with self._saving:  # by a run on another thread
            self.is_open = False
            self._lock.close()

    @property
    def is_due(self) -> bool:
        return self.is_open and time.monotonic() >= self._due

    def save(self, state: State) -> None:
        with self._saving:
            if self.is_open:
                self._save(state)

    def _save(self, state: State) -> None:
        groups = {f"level_{edges}": level for edges, level in enumerate(state.levels)}
        groups |= {"open": state.open, "unreleased": state.unreleased}
        arrays = {f"{name}.{i}": batch for name, batches in groups.items() for i, batch in enumerate(batches)}
        facts = {"threshold": state.threshold, "levels": len(state.levels), "unextended": state.unextended}
        facts["shortcuts"] = int(state.shortcuts)
        older = self._files()
        number = int(older[0].stem.removeprefix("checkpoint-")) + 1 if older else 1
        write_store(self.folder / f"checkpoint-{number:09}.psim", KIND, VERSION, self._identity | facts, arrays)
        for path in older[KEPT - 1 :]:
            path.unlink(missing_ok=True)
        self._due = time.monotonic() + self._interval

    def load(self) -> State | None:
        """What the newest whole checkpoint saved; None in a folder without any. A failure closes the folder."""
        try:
            return self._load()
        except BaseException:
            self.close()
            raise

    def _load(self) -> State | None:
        faults: list[tuple[Path, str]] = []
        for path in self._files():
            try:
                store = _open(path)
            except DamagedStore as fault:
                faults.append((path, str(fault)))
                continue
            self._check_identity(path, store.metadata)
            for torn, _ in faults:  # set aside, so that the next save keeps this whole one
                note(f"{torn} cannot be read; going back to {path.name}")
                torn.replace(torn.with_suffix(".torn"))
            groups: dict[str, list[Any]] = {}
            for name in sorted(store.arrays, key=lambda name: int(name.partition(".")[2])):
                groups.setdefault(name.partition(".")[0], []).append(np.array(store.arrays[name]))
            levels = [groups.get(f"level_{edges}", []) for edges in range(store.metadata["levels"])]
            shift = PARENT_SHIFT if store.version == 1 else 0  # which counted whole parents
            unextended = [(first << shift, end << shift) for first, end in store.metadata["unextended"]]
            threshold, shortcuts = store.metadata["threshold"], Shortcut(store.metadata.get("shortcuts", 0))
            return State(levels, unextended, groups.get("open", []), groups.get("unreleased", []), threshold, shortcuts)
        if faults:
            raise InputError(f"{faults[0][1]}. No older checkpoint is whole", f"empty {self.folder} to start again")
        return None

    def _files(self) -> list[Path]:
        """Newest first. `glob` would take a folder that it cannot read for an empty one."""
        return sorted((path for path in self.folder.iterdir() if path.match(_NAMES)), reverse=True)

    def _check_identity(self, path: Path, stored: dict[str, Any]) -> None:
        remedy = "or give --checkpoint another folder"
        if stored["fingerprint"] != self._identity["fingerprint"]:
            cause = f"this checkpoint is of another graph ({stored['graph']}, as it was read then)"
            raise InputError(cause, f"mine that graph with the same reading options, {remedy}", file=path)
        ours = self._options
        changed = [
            f"{flag} was {_show(value)} and is now {_show(ours.get(flag))}"
            for flag, value in stored["options"].items()
            if value != ours.get(flag)
        ]
        if changed:
            cause = f"this checkpoint has other options: {', '.join(changed)}"
            raise InputError(cause, f"use the same ones, {remedy}", file=path)


def _open(path: Path) -> Store:
    for seconds in RETRY_SECONDS:
        with suppress(UnreadableStore):
            return open_store(path, KIND, VERSION)
        time.sleep(seconds)
    return open_store(path, KIND, VERSION)


def _show(value: Any) -> str:
    return "given" if value is True else str(value) if value else "not given"
