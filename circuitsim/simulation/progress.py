"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic

import numpy as np
from tqdm import tqdm

from circuitsim.analysis.history import History
from circuitsim.experiments.experiment import Approach
from circuitsim.experiments.job import Job
from circuitsim.simulation.estimate import work_of

BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
LINE = "{desc}, {percentage:.0f}% of the work, {elapsed} gone, {remaining} left"
SECONDS_BETWEEN_LINES = 30.0
# A run that is further than this from the state that it is after cannot tell when it will arrive.
FAR = 0.1


@contextmanager
def showing_progress(job: Job, done: int, visible: bool) -> Iterator[Callable[..., None]]:
    """Yield a function to call with each finished period, its bond dimension and the history.

    Progress is counted in gates, so the time left allows for the growth of the light cone.
    """
    if not visible:
        yield lambda *_: None
        return
    gates = work_of(job).gates.clip(min=1).round()
    work, experiment = np.append(0, gates.cumsum()), job.experiment
    of_all = f"/{job.periods}" if experiment.expected_periods == job.periods else ""
    nearness = ""

    def work_until(period: float) -> float:
        foreseen = min(int(period), len(gates))
        return float(work[foreseen] + gates[-1] * (period - foreseen))

    on_terminal = sys.stderr.isatty()
    with tqdm(
        desc=f"period {done}{of_all}" + ("" if done else " (a first run compiles)"),
        total=work_until(min(max(len(gates), 2 * done), job.periods)),
        initial=work_until(done),
        file=sys.stderr if on_terminal else _LogLines(),
        bar_format=BAR if on_terminal else LINE,
        dynamic_ncols=on_terminal,
        miniters=1,
    ) as bar:

        def report(period: int, bond: int, history: History | None = None) -> None:
            nonlocal nearness
            if period == 1:  # The first period may include compiling, so it foretells nothing.
                bar.unpause()
            if history and (approach := experiment.checked_approach(history)):
                nearness = _nearness(approach)
                bar.total = work_until(min(_arrival(approach, period, len(gates)), job.periods))
            bar.total = max(bar.total, work_until(period))
            bar.set_description_str(f"period {period}{of_all}, bond {bond}{nearness}", False)
            bar.update(work_until(period) - bar.n)

        yield report


def _arrival(approach: Approach, period: int, expected: int) -> float:
    """The period at which a distance that falls exponentially from 1 reaches its aim."""
    if approach.has_arrived:
        return period
    if approach.distance > FAR:
        return max(expected, 2 * period)
    return period * math.log(approach.aim) / math.log(approach.distance)


def _nearness(approach: Approach) -> str:
    if not math.isfinite(approach.distance):
        return ""
    return f", {100 * approach.distance:.2g}% from {approach.state} (aim {100 * approach.aim:.2g}%)"


class _LogLines:
    """A stream for tqdm that passes on its first frame, its last, and a few between, as lines."""

    def __init__(self) -> None:
        self._unsent = ""
        self._next_line = monotonic()

    def write(self, text: str) -> None:
        self._unsent = text.strip() or self._unsent
        is_closing = text == "\n"
        if self._unsent and (is_closing or monotonic() >= self._next_line):
            with suppress(OSError):  # A log that cannot be written is no reason to end a run.
                print(self._unsent, file=sys.stderr, flush=True)
            self._unsent, self._next_line = "", monotonic() + SECONDS_BETWEEN_LINES
