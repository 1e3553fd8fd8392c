"""The threads of a run, among which independent tasks are shared.

A task may share out tasks of its own: a run beside the main one shares its gates, and a gate the
blocks of its update. All draw on one team, so no more threads work than the run was given. Which
thread takes a task changes no result.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from queue import Empty, SimpleQueue
from typing import TypeVar

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

# A thread that waits for others wakes this often, so that Ctrl-C can reach it.
WAKING_SECONDS = 0.1


class _Team:
    """The thread that runs a job, and `size` − 1 helpers, which start when first needed."""

    def __init__(self, size: int, prepare: Callable[[], object] | None = None) -> None:
        self.size, self.is_dismissed = size, False
        self.helpers = ThreadPoolExecutor(max(size - 1, 1), "circuitsim", prepare)
        self._wanted, self._lock = 0, threading.Lock()

    def ask_for_help(self, work: Callable[[], None]) -> None:
        """Have the next free helper do some work, with the context variables of this thread."""
        with self._lock:
            self._wanted += 1
        with suppress(RuntimeError):  # If no thread can be started, the caller does it all.
            call = self.helpers.submit(copy_context().run, work)
            call.add_done_callback(lambda _: self.release(1))

    def reserve(self, most: int) -> int:
        """Take the places of helpers that have nothing to do, and return their number."""
        with self._lock:
            idle = min(max(self.size - 1 - self._wanted, 0), most)
            self._wanted += idle
        return idle

    def release(self, places: int) -> None:
        with self._lock:
            self._wanted -= places


_TEAM = ContextVar("team", default=_Team(1))  # noqa: B039  A team of one never changes.


@contextmanager
def team_of(threads: int, prepare: Callable[[], object] | None = None) -> Iterator[None]:
    """Let tasks be shared among so many threads. Each new one first calls `prepare`.

    No thread outlives the block. If it ends early, each stops after the gate that it is at.
    """
    team = _Team(threads, prepare)
    earlier = _TEAM.set(team)
    try:
        yield
    finally:
        team.is_dismissed = True
        _TEAM.reset(earlier)
        team.helpers.shutdown(cancel_futures=True)


def team_size() -> int:
    """The number of threads that the present run may use."""
    return _TEAM.get().size


def shared(task: Callable[[Item], Outcome], items: Sequence[Item], threads: int) -> list[Outcome]:
    """`[task(item) for item in items]`, on at most so many threads.

    This thread takes the first item. If tasks fail, the error is that of the earliest item.
    """
    team = _TEAM.get()

    def unless_dismissed(item: Item) -> Outcome:
        if team.is_dismissed:
            raise CancelledError
        return task(item)

    helpers = min(threads, team.size, len(items)) - 1
    if helpers < 1:
        return [unless_dismissed(item) for item in items]

    waiting, ended = iter(range(1, len(items))), SimpleQueue[int]()
    outcomes: dict[int, Outcome] = {}
    errors: dict[int, Exception] = {}

    def do(index: int) -> None:
        try:
            if not errors or index < min(errors):
                outcomes[index] = unless_dismissed(items[index])
        except Exception as error:
            errors[index] = error
        ended.put(index)

    def work() -> None:
        for index in waiting:
            do(index)

    for _ in range(helpers):
        team.ask_for_help(work)
    do(0)
    work()
    unfinished = len(items)
    while unfinished:
        unfinished -= _has_one_ended(ended)
    if errors:
        raise errors[min(errors)]
    return [outcomes[index] for index in range(len(items))]


@contextmanager
def idle_threads(most: int) -> Iterator[int]:
    """How many threads compiled code may use: this one, and one for each idle helper."""
    team = _TEAM.get()
    places = team.reserve(most - 1)
    try:
        yield 1 + places
    finally:
        team.release(places)


def _has_one_ended(ended: SimpleQueue[int]) -> bool:
    try:
        ended.get(timeout=WAKING_SECONDS)
    except Empty:
        return False
    return True
