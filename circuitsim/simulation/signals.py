"""Signals that ask a run to stop at the end of the period."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2)


class StopRequest:
    """`reason` is why a run should stop, once anything has asked it to."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self._at_once = self._is_writing = False

    def ask(self, reason: str) -> None:
        """Stop at the end of the period. The first reason given is the one that stays."""
        self.reason = self.reason or reason

    def insist(self) -> None:
        """Raise KeyboardInterrupt, as soon as that is safe."""
        self._at_once = True
        if not self._is_writing:
            raise KeyboardInterrupt

    @contextmanager
    def writing(self) -> Iterator[Callable[[], None]]:
        """Hold KeyboardInterrupt back until the block ends, or calls the function it is given.

        HDF5 writes through Python code, and an exception from there can crash the process.
        """

        def safe_moment() -> None:
            if self._at_once:
                raise KeyboardInterrupt

        self._is_writing = True
        try:
            yield safe_moment
        finally:
            self._is_writing = False
        safe_moment()


@contextmanager
def stop_on_signals(stop: StopRequest) -> Iterator[None]:
    """Turn the stop signals into a request, and a second SIGINT into KeyboardInterrupt."""
    interrupted = False

    def handle(number: int, _frame: object) -> None:
        nonlocal interrupted
        if number == signal.SIGINT:
            if interrupted:
                stop.insist()
            interrupted = True
        stop.ask(f"received {signal.Signals(number).name}")

    with handling_stop_signals(handle):
        yield


@contextmanager
def handling_stop_signals(handle: Callable[[int, object], None]) -> Iterator[None]:
    """Only the main thread can handle signals. In any other, this does nothing."""
    numbers = STOP_SIGNALS if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            # None stands for a handler from outside Python, which cannot be put back.
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
