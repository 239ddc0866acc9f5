import threading

import pytest

from psi.threads import for_each, read_ahead


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("count", [0, 1, 500])
def test_each_part_is_worked_on_once(threads, count):
    done = []
    for_each(range(count), threads, done.append)
    assert sorted(done) == list(range(count))


def test_a_helpers_error_reaches_the_caller():
    has_helped = threading.Event()

    def work(part):
        if threading.current_thread().name != "loading":
            assert has_helped.wait(60)
            return
        has_helped.set()
        raise MemoryError

    with pytest.raises(MemoryError):
        for_each(range(5), 2, work)


@pytest.mark.parametrize(("in_turn", "at_a_time"), [(None, 4), (0, 1), (3, 4), (20, 4)])
def test_reading_ahead_keeps_the_order_and_the_error(in_turn, at_a_time):
    def broken():
        yield from range(10)
        raise ValueError("cut short")

    assert list(read_ahead(iter(range(10)), in_turn, at_a_time)) == list(range(10))
    with pytest.raises(ValueError, match="cut short"):
        list(read_ahead(broken(), in_turn, at_a_time))
