import errno
import os

import numpy as np
import pytest

from psi.errors import InputError
from psi.store import open_store, store_kind, write_store

ARRAYS = {"a": np.arange(9)[::2], "empty": np.zeros((0, 3), np.float32), "b": np.eye(3, dtype=bool)}


@pytest.fixture
def path(tmp_path):
    write_store(tmp_path / "store", "graph", 2, {"labels": ["é", 1, None]}, ARRAYS)
    return tmp_path / "store"


def test_round_trip(path):
    store = open_store(path, "graph", 3)
    assert (store_kind(path), store.version, store.metadata) == ("graph", 2, {"labels": ["é", 1, None]})
    for name, array in ARRAYS.items():
        np.testing.assert_array_equal(store.arrays[name], array, strict=True)
        assert not store.arrays[name].flags.writeable and store.arrays[name].ctypes.data % 64 == 0


def test_other_kinds_and_newer_versions_are_refused(path):
    with pytest.raises(InputError, match="graph file"):
        open_store(path, "index", 2)
    with pytest.raises(InputError, match="newer"):
        open_store(path, "graph", 1)


def test_every_truncation_and_changed_byte_is_refused(path, save):
    whole = path.read_bytes()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            with pytest.raises(InputError):
                open_store(save(damaged), "graph", 2)


def test_a_full_disk_leaves_the_old_file(path, monkeypatch):
    def refuse(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(OSError, match="No space left"):
        write_store(path, "graph", 3, {}, {})
    assert open_store(path, "graph", 3).version == 2
    assert list(path.parent.iterdir()) == [path]


def test_sniffing_leaves_pipes_alone(tmp_path, save):
    os.mkfifo(tmp_path / "pipe")
    assert [store_kind(path) for path in (tmp_path / "pipe", "-", save("1 2\n"), tmp_path / "none")] == [None] * 4
