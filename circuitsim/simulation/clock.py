"""When to save a checkpoint, and when the time allowed is about to run out."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from time import monotonic

from circuitsim.errors import InputError

SHORTEST_INTERVAL_SECONDS = 10.0
# Working this many times as long as a save takes keeps saves under 5% even as the state grows.
WORK_PER_SAVE = 40
# The next period, and the next save, may take this many times as long as the last.
MARGIN = 2


class Clock:
    """The wall time of one call to `run`. Both limits are in seconds, and may be None."""

    def __init__(self, max_time: float | None, checkpoint_every: float | None) -> None:
        for name, seconds in (("max_time", max_time), ("checkpoint_every", checkpoint_every)):
            if seconds is not None and not (isinstance(seconds, Real) and seconds >= 0):
                raise InputError(f"{name} must be a number of seconds, 0 or more, not {seconds!r}")
        self._max_time, self._checkpoint_every = max_time, checkpoint_every
        self._start = self._last_save = monotonic()
        self._save_seconds = 0.0
        self.ran_out = False

    @contextmanager
    def timing_a_checkpoint(self) -> Iterator[None]:
        """Time a save, or a restore, as the best guide to what the next save will cost."""
        start = monotonic()
        yield
        self._last_save = monotonic()
        self._save_seconds = self._last_save - start

    def checkpoint_is_due(self) -> bool:
        interval = self._checkpoint_every
        if interval is None:
            interval = max(SHORTEST_INTERVAL_SECONDS, WORK_PER_SAVE * self._save_seconds)
        return monotonic() - self._last_save >= interval

    def is_running_out(self, period_seconds: float) -> bool:
        """Whether one more period like the last, with its saves, might end too late."""
        saves = 2 if self.checkpoint_is_due() else 1
        needed = MARGIN * (period_seconds + saves * self._save_seconds)
        elapsed = monotonic() - self._start
        self.ran_out = self._max_time is not None and elapsed + needed >= self._max_time
        return self.ran_out
