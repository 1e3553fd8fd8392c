"""A job under way: its engine, and what has been measured so far."""

from collections.abc import Callable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.history import OBSERVABLES, History, Recorder, observe
from circuitsim.engines.protocol import Engine, Period
from circuitsim.errors import CircuitsimError
from circuitsim.spec import Job
from circuitsim.storage.checkpoint import open_checkpoint, save_checkpoint
from circuitsim.storage.results import Results, results_of


class Evolution:
    """`period` periods of a job, as one engine has evolved them."""

    def __init__(self, job: Job, engine: Engine) -> None:
        self.job, self.engine = job, engine
        self._spec_yaml = job.spec.to_yaml()
        self._recorder = self._new_recorder(job.rows)

    @property
    def period(self) -> int:
        return self._recorder.period

    @property
    def is_complete(self) -> bool:
        return self.period == self.job.periods

    @property
    def history(self) -> History:
        return self._recorder.history

    def advance(self) -> tuple[Period, float]:
        """Apply one period and record it. Return what was measured, and the seconds it took."""
        start = perf_counter()
        measured = self.engine.advance()
        seconds = perf_counter() - start
        if not (np.isfinite(measured.change).all() and np.isfinite(measured.discarded_weight)):
            raise CircuitsimError(
                f"period {self.period + 1} gave numbers that are not finite, and none of them was "
                "stored. A larger max_bond, or another engine, may help."
            )
        self._recorder.record(measured.first_site, measured.change, observe(measured, seconds))
        return measured, seconds

    def results(self) -> Results:
        return results_of(self.job.wall, self.history, self._spec_yaml, self.is_complete)

    def save(self, path: Path, between_arrays: Callable[[], None]) -> None:
        """Write a checkpoint, which `between_arrays` may abandon by raising."""

        def snapshot() -> Iterator[tuple[str, NDArray[Any]]]:
            for named_array in self.engine.snapshot():
                between_arrays()
                yield named_array

        save_checkpoint(path, self._spec_yaml, self.job.wall, self.history, snapshot())

    def restore(self, path: Path) -> None:
        """Go on from a checkpoint of the same physics, with no more periods than the job."""
        with open_checkpoint(path) as checkpoint:
            self._recorder = self._new_recorder(checkpoint.rows + self.job.rows)
            checkpoint.read_history(self._recorder.buffer, self.job.wall)
            self._recorder.go_on_from(checkpoint.rows)
            self.engine.restore(checkpoint.snapshot)

    def _new_recorder(self, rows: int) -> Recorder:
        names = [
            name
            for name, observable in OBSERVABLES.items()
            if not observable.only_with or getattr(self.job.spec, observable.only_with) is not None
        ]
        return Recorder(names, self.job.record_every, rows, self.job.wall.length)
