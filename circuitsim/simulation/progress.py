"""Progress on standard error: a bar on a terminal, and a line now and then in a log."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from time import monotonic

import numpy as np
from tqdm import tqdm

from circuitsim.simulation.spreading import Spreading
from circuitsim.spec import Job

BAR = "{desc} {percentage:3.0f}%|{bar}| {elapsed} gone, {remaining} left"
LINE = "{desc}, {percentage:.0f}% of the work, {elapsed} gone, {remaining} left"
SECONDS_BETWEEN_LINES = 30.0


@contextmanager
def showing_progress(job: Job, done: int, visible: bool) -> Iterator[Callable[[int, int], None]]:
    """Yield a function to call with each finished period and its bond dimension.

    Progress is counted in gates, so the time left allows for the growth of the light cone.
    """
    if not visible:
        yield lambda period, bond: None
        return
    spreading = Spreading(job)
    gates = spreading.in_every_period(spreading.gates()).clip(min=1).round()
    work = np.append(0, gates.cumsum())
    on_terminal = sys.stderr.isatty()
    with tqdm(
        desc=f"period {done}/{job.periods}" + " (a first run compiles)" * (not done),
        total=work[-1],
        initial=work[done],
        file=sys.stderr if on_terminal else _LogLines(),
        bar_format=BAR if on_terminal else LINE,
        dynamic_ncols=on_terminal,
        miniters=1,
    ) as bar:

        def report(period: int, bond: int) -> None:
            if period == 1:  # Its time may be that of compiling, which foretells nothing.
                bar.unpause()
            bar.set_description_str(f"period {period}/{job.periods}, bond {bond}", refresh=False)
            bar.update(work[period] - bar.n)

        yield report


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
