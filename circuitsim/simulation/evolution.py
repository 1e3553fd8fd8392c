"""A job under way: its engine, what has been measured so far, and the same at smaller bonds."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.history import OBSERVABLES, History, Recorder, observe
from circuitsim.engines.protocol import Engine, Period
from circuitsim.errors import CircuitsimError, CircuitsimWarning, warn
from circuitsim.spec import Job
from circuitsim.spec.job import new_engine
from circuitsim.storage.checkpoint import Stage, StoredStage, open_checkpoint, save_checkpoint
from circuitsim.storage.results import Results, results_of


class Evolution:
    """`period` periods of a job, as one engine has evolved them.

    The `smaller` ones, by bond dimension, keep step with it, and measure its error of truncation.
    """

    def __init__(self, job: Job, engine: Engine, smaller: Iterable["Evolution"] = ()) -> None:
        self.job, self.engine = job, engine
        self.smaller = {each.job.spec.max_bond: each for each in smaller}
        self._recorder = self._new_recorder(job.rows)

    @classmethod
    def of(cls, job: Job, start: Callable[[Job], Engine] = new_engine) -> "Evolution":
        """At t = 0, with the smaller bonds that the job asks for."""
        engine = start(job)
        with warnings.catch_warnings(action="ignore", category=CircuitsimWarning):  # said already
            return cls(job, engine, [cls(rung, start(rung)) for rung in job.smaller_rungs])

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
        """Apply one period and record it. Return what was measured, and the seconds it all took."""
        start = perf_counter()
        measured = self._advance_alone()
        for bond, each in list(self.smaller.items()):
            try:
                each._advance_alone()
            except (CircuitsimError, FloatingPointError, np.linalg.LinAlgError):
                del self.smaller[bond]
                warn(
                    f"the run at bond {bond}, which measures the error, broke down in period "
                    f"{self.period} and is left out. Raise max_bond."
                )
        return measured, perf_counter() - start

    def _advance_alone(self) -> Period:
        start = perf_counter()
        measured = self.engine.advance()
        seconds = perf_counter() - start
        if not (np.isfinite(measured.change).all() and np.isfinite(measured.discarded_weight)):
            raise CircuitsimError(
                f"period {self.period + 1} gave numbers that are not finite, and none of them was "
                "stored. A larger max_bond, or another engine, may help."
            )
        self._recorder.record(measured.first_site, measured.change, observe(measured, seconds))
        return measured

    def results(self) -> Results:
        smaller = {bond: each.history for bond, each in self.smaller.items()}
        return results_of(self.job, self.history, smaller)

    def save(self, path: Path, between_arrays: Callable[[], None]) -> None:
        """Write a checkpoint, which `between_arrays` may abandon by raising."""

        def snapshot(engine: Engine) -> Iterator[tuple[str, NDArray[Any]]]:
            for named_array in engine.snapshot():
                between_arrays()
                yield named_array

        own = Stage(self.history, snapshot(self.engine))
        smaller = {
            n: Stage(each.history, snapshot(each.engine)) for n, each in self.smaller.items()
        }
        save_checkpoint(path, self.job.spec.to_yaml(), self.job.experiment, own, smaller)

    def restore(self, path: Path) -> None:
        """Go on from a checkpoint of the same run, with those smaller bonds that it has."""
        with open_checkpoint(path) as checkpoint:
            self._go_on_from(checkpoint.stage)
            self.smaller = {n: self.smaller[n] for n in self.smaller if n in checkpoint.smaller}
            for bond, each in self.smaller.items():
                each._go_on_from(checkpoint.smaller[bond])

    def _go_on_from(self, stage: StoredStage) -> None:
        self._recorder = self._new_recorder(stage.rows + self.job.rows)
        stage.read_history(self._recorder.buffer, self.job.experiment.origin)
        self._recorder.go_on_from(stage.rows)
        self.engine.restore(stage.snapshot)

    def _new_recorder(self, rows: int) -> Recorder:
        job = self.job
        names = [
            name
            for name, observable in OBSERVABLES.items()
            if not observable.only_with or getattr(job.spec, observable.only_with) is not None
        ]
        names += job.experiment.observables
        return Recorder(names, job.record_every, rows, job.experiment.sites)
