"""A job under way: its engine, what has been measured so far, and the same at smaller bonds."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.analysis.history import OBSERVABLES, History, Recorder
from circuitsim.engines.cost import Prices
from circuitsim.engines.protocol import Engine, Period
from circuitsim.engines.threads import shared
from circuitsim.errors import CircuitsimError, hearing_warnings, warn
from circuitsim.experiments.job import Job, new_engine
from circuitsim.results.recording import results_of
from circuitsim.results.run import Results
from circuitsim.storage.checkpoint import Stage, StoredStage, open_checkpoint, save_checkpoint

BREAKDOWNS = CircuitsimError, FloatingPointError, np.linalg.LinAlgError
# If a gate of the main run is estimated to take less than this, the runs beside it spend most of
# their time in Python, which only one thread at a time can run.
LEAST_GATE_SECONDS = 2e-4
# If a period of the main run is shorter than this, waking a thread costs as much as it saves.
LEAST_PERIOD_SECONDS = 1e-3


class Evolution:
    """`period` periods of a job, as one engine has evolved them.

    The `smaller` ones, by bond dimension, keep up with it, and measure its error of truncation.
    The one with a `doubled` step takes one period for every two, and measures the step's error.
    If their engines `are_independent`, these runs take each period on threads of their own.
    """

    def __init__(
        self,
        job: Job,
        engine: Engine,
        smaller: Iterable["Evolution"] = (),
        doubled: "Evolution | None" = None,
        are_independent: bool = True,
    ) -> None:
        self.job, self.engine, self.doubled = job, engine, doubled
        self.smaller = {each.job.spec.max_bond: each for each in smaller}
        self._recorder = self._new_recorder(job.rows)
        self._are_independent = are_independent
        self._last_bond, self._last_seconds = 1, 0.0

    @classmethod
    def of(cls, job: Job, start: Callable[[Job], Engine] = new_engine) -> "Evolution":
        """Start a job at t = 0, together with the runs that measure its errors."""
        engine = start(job)
        with hearing_warnings():  # said already
            smaller = [cls(each, start(each)) for each in job.smaller_bonds]
            doubled = cls(job.doubled_step, start(job.doubled_step)) if job.doubled_step else None
        # Engines that are split over MPI ranks share one connection to those ranks.
        return cls(job, engine, smaller, doubled, are_independent=start is new_engine)

    @property
    def period(self) -> int:
        return self._recorder.period

    @property
    def is_complete(self) -> bool:
        return self.job.experiment.is_finished(self.history)

    @property
    def history(self) -> History:
        return self._recorder.history

    def advance(self) -> tuple[Period, float]:
        """Apply one period and record it. Return what was measured, and the seconds it all took."""
        start = perf_counter()
        runs = [self, *sorted(self.smaller.values(), key=lambda run: -run.job.spec.max_bond)]
        if self.doubled and self.period % 2 == 1:
            runs.insert(2, self.doubled)
        threads = len(runs) if self._gains_from_threads else 1
        measured, *beside = shared(self._advance_one, runs, threads)
        for run, period in zip(runs[1:], beside, strict=True):
            if period is None:
                self._leave_out(run)
        assert measured is not None
        return measured, perf_counter() - start

    @property
    def _gains_from_threads(self) -> bool:
        """Whether the last period was large enough for the other runs to go on beside it."""
        if not self._are_independent or self._last_seconds < LEAST_PERIOD_SECONDS:
            return False
        prices = Prices(self.job.spec.engine, self.job.truncation, self.job.circuit.movers)
        return bool(prices.update_seconds(np.array(self._last_bond)) >= LEAST_GATE_SECONDS)

    def _advance_one(self, run: "Evolution") -> Period | None:
        """Advance this run or a companion by a period. Return None if the companion broke down."""
        try:
            return run._advance_alone()
        except BREAKDOWNS:
            if run is self:
                raise
            return None

    def _leave_out(self, run: "Evolution") -> None:
        if run is self.doubled:
            self.doubled = None
            warn(
                "the run at twice the time step, which measures the error of dt, broke down in "
                f"period {self.period} and is left out. Lower dt."
            )
        else:
            del self.smaller[run.job.spec.max_bond]
            warn(
                f"the run at bond {run.job.spec.max_bond}, which measures the error, broke down in "
                f"period {self.period} and is left out. Raise max_bond."
            )

    def _advance_alone(self) -> Period:
        start = perf_counter()
        measured = self.engine.advance()
        seconds = perf_counter() - start
        self._last_bond, self._last_seconds = measured.bond_dimension, seconds
        if not (np.isfinite(measured.change).all() and np.isfinite(measured.discarded_weight)):
            raise CircuitsimError(
                f"period {self.period + 1} gave numbers that are not finite, and none of them was "
                "stored. A larger max_bond, or another engine, may help."
            )
        self._recorder.record(measured, seconds)
        return measured

    def results(self) -> Results:
        doubled = (self.doubled.job, self.doubled.history) if self.doubled else None
        return results_of(self.job, self.history, self._smaller_histories, doubled)

    @property
    def _smaller_histories(self) -> dict[int, History]:
        return {bond: each.history for bond, each in self.smaller.items()}

    def save(self, path: Path, between_arrays: Callable[[], None]) -> None:
        """Write a checkpoint, which `between_arrays` may abandon by raising."""

        def snapshot(engine: Engine) -> Iterator[tuple[str, NDArray[Any]]]:
            for named_array in engine.snapshot():
                between_arrays()
                yield named_array

        def stage(run: Evolution) -> Stage:
            return Stage(run.history, snapshot(run.engine))

        own, smaller = stage(self), {bond: stage(each) for bond, each in self.smaller.items()}
        experiment, spec = self.job.experiment, self.job.spec.to_yaml()
        usable = experiment.last_usable_period(self.history, self._smaller_histories)
        doubled = stage(self.doubled) if self.doubled else None
        save_checkpoint(path, spec, own, smaller, doubled, origin=experiment.origin, usable=usable)

    def restore(self, path: Path) -> None:
        """Go on from a checkpoint of the same run, with those runs beside it that it has."""
        with open_checkpoint(path) as checkpoint:
            self._go_on_from(checkpoint.stage)
            self.smaller = {n: self.smaller[n] for n in self.smaller if n in checkpoint.smaller}
            for bond, each in self.smaller.items():
                each._go_on_from(checkpoint.smaller[bond])
            if self.doubled and checkpoint.doubled:
                self.doubled._go_on_from(checkpoint.doubled)
            else:
                self.doubled = None

    def _go_on_from(self, stage: StoredStage) -> None:
        self._recorder = self._new_recorder(stage.rows + self.job.rows)
        stage.read_history(self._recorder.buffer, self.job.experiment.origin)
        self._recorder.go_on_from(stage.rows)
        self.engine.restore(stage.snapshot)

    def _new_recorder(self, rows: int) -> Recorder:
        experiment = self.job.experiment
        observables = {**OBSERVABLES, **experiment.recorded}
        return Recorder(observables, experiment.record_every, rows, experiment.sites)
