"""Signals that ask a run to stop at the end of the period."""

import inspect
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from types import FrameType

STOP_SIGNALS = (signal.SIGTERM, signal.SIGINT, signal.SIGUSR1, signal.SIGUSR2)
SAFE_MODULES = ("circuitsim.", "numba.core.compiler_machinery")


class StopRequest:
    """`reason` is why a run should stop, once anything has asked it to."""

    def __init__(self) -> None:
        self.reason: str | None = None
        self._at_once = self._is_writing = False

    def ask(self, reason: str) -> None:
        """Stop at the end of the period. The first reason given is the one that stays."""
        self.reason = self.reason or reason

    def insist(self) -> None:
        """Raise KeyboardInterrupt, as soon as that is safe.

        numba and LLVM call Python code from C, where an exception is lost or crashes the process.
        So it comes with the next call of one of our functions, or of a pass of numba's compiler.
        """
        self._at_once = True
        if not self._is_writing:
            sys.setprofile(_interrupt_a_safe_call)

    def safe_moment(self) -> None:
        if self._at_once:
            sys.setprofile(None)
            raise KeyboardInterrupt

    @contextmanager
    def writing(self) -> Iterator[Callable[[], None]]:
        """Hold KeyboardInterrupt back until the block ends, or calls the function it is given.

        HDF5 writes through our own Python code, and an exception from there can crash the process.
        """
        self._is_writing = True
        try:
            self.safe_moment()
            yield self.safe_moment
        finally:
            self._is_writing = False
        self.safe_moment()


def _interrupt_a_safe_call(frame: FrameType, event: str, _: object) -> None:
    module = frame.f_globals.get("__name__", "")
    is_safe = str(module).startswith(SAFE_MODULES) and module != __name__
    # A generator may be resumed only to clean up.
    if event == "call" and is_safe and not frame.f_code.co_flags & inspect.CO_GENERATOR:
        raise KeyboardInterrupt  # which also removes this function as the profiler


@contextmanager
def interrupting_safely() -> Iterator[None]:
    """Make Ctrl-C a KeyboardInterrupt that compiled code cannot swallow."""
    stop = StopRequest()
    is_default = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    with handling_stop_signals(lambda *_: stop.insist(), [signal.SIGINT] if is_default else []):
        yield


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
def handling_stop_signals(
    handle: Callable[[int, object], None], numbers: Sequence[signal.Signals] = STOP_SIGNALS
) -> Iterator[None]:
    """Send the stop signals to `handle`. This does nothing outside the main thread."""
    numbers = numbers if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            # None stands for a handler from outside Python, which cannot be put back.
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
        if sys.getprofile() is _interrupt_a_safe_call:  # The block ended before any such call.
            sys.setprofile(None)
            raise KeyboardInterrupt
