"""Which process gets a record, and the order in which results come out."""

import numpy as np
import pytest

from fsm.running import reordering
from fsm.running.fresh import FreshRecords
from fsm.running.homes import MOST_HOMES, Homes
from fsm.running.reordering import ORDER, ReorderBuffer
from psi.engine import records


def paths(labellings, orders=None):
    orders = range(len(labellings)) if orders is None else orders
    rows = [(order, labels, [(0, 1, 0), (1, 2, 0)], -1) for order, labels in zip(orders, labellings, strict=True)]
    return records.pack(rows, False)


def orders_of(*batches):
    return [order for batch in batches for order in batch[records.starts(batch)[:-1] + ORDER].tolist()]


def multisets_of(batch):
    return {tuple(sorted(records.unpack(batch, start)[0])) for start in records.starts(batch)[:-1]}


def test_patterns_with_the_same_labels_go_to_one_process():
    fresh = FreshRecords(Homes(3))
    assert fresh.add(paths(np.random.default_rng(0).integers(5, size=(400, 3)).tolist())) == len(fresh) == 400
    batches = [fresh.take(process, 400)[0] for process in range(3)]
    assert not fresh and sorted(orders_of(*batches)) == list(range(400))
    assert all(orders_of(batch) == sorted(orders_of(batch)) for batch in batches)
    assert sum(len(multisets_of(batch)) for batch in batches) == 35


@pytest.mark.parametrize("processes", [1, 2, MOST_HOMES + 1])
def test_one_process_can_take_everything(processes):
    fresh, taken = FreshRecords(Homes(processes)), []
    fresh.add(paths(np.random.default_rng(1).integers(4, size=(50, 3)).tolist()))
    while fresh:
        assert sorted(orders_of(*taken, *fresh.batches())) == list(range(50))
        batch, count = fresh.take(0, 7)
        assert count == len(orders_of(batch)) <= 7
        taken.append(batch)
    assert sorted(orders_of(*taken)) == list(range(50))


def test_the_common_multisets_are_dealt_out_evenly_and_then_stay():
    homes, hashes = Homes(2), np.repeat([10, 20, 30, 40], [50, 40, 30, 20])
    assert set(homes.of(hashes)) == {0}
    homes.settle()
    settled = homes.of(hashes)
    assert np.bincount(settled).tolist() == [70, 70]
    homes.of(np.repeat([20, 50], [500, 1]))
    homes.settle()
    assert (homes.of(hashes) == settled).all()


@pytest.mark.parametrize(("are_interleaved", "merged_bytes"), [(False, 1), (True, 1), (True, 2000), (True, 1 << 22)])
def test_results_come_out_in_order(are_interleaved, merged_bytes, monkeypatch):
    monkeypatch.setattr(reordering, "MOST_MERGED_BYTES", merged_bytes)
    buffer, tasks = ReorderBuffer(are_interleaved), np.random.default_rng(2).integers(12, size=200)
    for task in range(12):
        orders = np.flatnonzero(tasks == task).tolist()
        buffer.add(paths([[0, 0, 0]] * len(orders), orders))
    for first, bound in (0, 0), (0, 1), (1, 90), (90, 200):
        assert orders_of(*buffer.take_before(bound)) == list(range(first, bound))
    assert not buffer.batches()
