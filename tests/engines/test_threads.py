"""The team of threads, with tasks that wait for each other in place of a clock."""

import threading
from contextlib import suppress

import pytest

from circuitsim.engines.blocks.layers import useful_threads
from circuitsim.engines.threads import idle_threads, shared, team_of
from circuitsim.errors import hearing_warnings, warn

PATIENCE = 20


def test_tasks_run_at_once_and_their_outcomes_keep_their_order():
    meeting = threading.Barrier(3, timeout=PATIENCE)

    def task(item):
        meeting.wait()
        return item, threading.get_ident()

    with team_of(3):
        items, threads = zip(*shared(task, range(6), 8), strict=True)
    assert items == tuple(range(6))
    assert len(set(threads)) == 3
    assert threads[0] == threading.get_ident()


@pytest.mark.parametrize("size", [1, 2, 5])
def test_tasks_that_share_out_tasks_use_one_team_and_leave_no_thread(size):
    before, threads = threading.active_count(), set()

    def inner(item):
        threads.add(threading.get_ident())
        return item

    with team_of(size):
        sums = shared(lambda count: sum(shared(inner, range(count), 9)), range(60), 9)
    assert sums == [count * (count - 1) // 2 for count in range(60)]
    assert len(threads) <= size
    assert threading.active_count() == before


def test_the_error_is_that_of_the_earliest_item_even_if_it_comes_last():
    has_failed = threading.Event()

    def task(item):
        if item:
            has_failed.set()
        has_failed.wait(PATIENCE)
        raise ValueError(item)

    with team_of(2), pytest.raises(ValueError, match="0"):
        shared(task, range(4), 2)


def test_a_warning_on_a_helper_reaches_the_listener_of_the_caller():
    meeting, heard = threading.Barrier(2, timeout=PATIENCE), []

    def task(word):
        meeting.wait()
        warn(word)

    with team_of(2), hearing_warnings(heard.append):
        shared(task, ["one", "two"], 2)
    assert sorted(heard) == ["one", "two"]


def test_after_an_interrupt_a_helper_stops_at_its_next_task():
    has_begun, done = threading.Event(), []

    def gate(item):
        has_begun.set()
        threading.Event().wait(0.01)
        done.append(item)

    def run(is_main):
        if is_main:
            has_begun.wait(PATIENCE)
            raise KeyboardInterrupt
        shared(gate, range(1000), 1)

    with suppress(KeyboardInterrupt), team_of(2):
        shared(run, [True, False], 2)
    assert 0 < len(done) < 500


def test_an_update_gets_only_the_threads_that_are_idle():
    meeting = threading.Barrier(2, timeout=PATIENCE)

    def task(is_asking):
        meeting.wait()
        with idle_threads(4 if is_asking else 1) as threads:
            meeting.wait()
            return threads

    with team_of(3):
        with idle_threads(4) as first, idle_threads(4) as second:
            assert (first, second) == (3, 1)
        assert shared(task, [True, False], 2) == [2, 1]


def test_the_caller_does_all_the_work_if_no_thread_can_be_started(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with team_of(4):
        assert shared(abs, [-1, -2, -3], 4) == [1, 2, 3]


def test_small_sites_take_one_thread_and_huge_ones_as_many_as_fit_the_memory():
    assert useful_threads([]) == useful_threads([300] * 500) == 1
    assert useful_threads([17_000] * 200) >= 8
    assert useful_threads([10**7] * 4) == 1
    assert useful_threads([10**7] * 200) == 6
