"""The results of a run, with attributes named as the datasets of its file.

`Results` holds the data. What judges it is in `analysis/`, and what words it in `wording.py`.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from circuitsim.analysis import breakdowns
from circuitsim.analysis.fits import Fit, Fits, stored_fits
from circuitsim.analysis.history import History
from circuitsim.analysis.quantities import Curves, fit_run
from circuitsim.analysis.rough_error import rough_error
from circuitsim.analysis.truncation_error import (
    TruncationError,
    measured_error,
    no_error,
    not_measured,
)
from circuitsim.analysis.verdict import Assessment, assess
from circuitsim.analysis.window import Window, choose_window, ends_in_window
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import InputError, warn
from circuitsim.spec import Job, plan_job, stored_spec, units_of
from circuitsim.spec.expectation import expectation_of
from circuitsim.storage.datasets import DERIVED, STORED, WALL_ARRAYS, as_xarray
from circuitsim.storage.final_state import final_state
from circuitsim.storage.wording import summary
from circuitsim.theory.expectation import Expectation, Regime


class NotRecorded(InputError, AttributeError):
    """An array that only a wall has, asked of a gradient."""


class _Record:
    """Has no attribute for those of its fields that only a wall has, if they are given as None."""

    def __post_init__(self) -> None:
        for name in _ONLY_OF_A_WALL:
            if vars(self).get(name, ...) is None:
                del vars(self)[name]

    def __repr__(self) -> str:
        fields = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({fields})"

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if name not in _ONLY_OF_A_WALL:
                return object.__getattribute__(self, name)
            raise NotRecorded(
                f"a gradient has no `{name}`, only the mean, the variance and the current's "
                "autocorrelation. For a profile and all that follows from it, use initial: wall."
            )


_ONLY_OF_A_WALL = {path.rpartition("/")[2] for path in WALL_ARRAYS + tuple(DERIVED)}


@dataclass(frozen=True, eq=False, repr=False)
class Moments(_Record):
    """χ = Σ_x S, and the mean and centred moments of S/χ. Each is (rows,)."""

    norm: Reals
    mean: Reals
    third: Reals
    fourth: Reals


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics(_Record):
    """What the periods of each row cost, in truncation and in time. Each is (rows,)."""

    bond_dimension: Integers
    discarded_weight: Reals
    magnetization_drift: Reals
    seconds: Reals


@dataclass(frozen=True, eq=False, repr=False)
class Results(_Record):
    """S(x, t) of one run, with its moments, fits and diagnostics. Printing it gives a summary.

    `spec` is YAML that reproduces the run, and `path` is the file, if it has one.
    There is a row for each of the recorded periods `t`. `observables` holds whatever else the
    engine measured, by name; an older file may lack any of them. `fits` are as the
    file stores them; `fit_z`, `fit_moments` and the summary fit the curves afresh.

    A gradient has `t`, `variance`, `moments.mean` and `current_correlation`, and no profile.
    `smaller_bonds` are the same run at the bond dimensions that measure its error.

    Shapes: t, variance, transfer (rows,); x (X,); site (L,); S (rows, X); magnetization (rows, L);
    current (rows, L − 1).
    """

    t: Integers
    x: Integers
    site: Integers
    S: Reals
    magnetization: Reals
    variance: Reals
    moments: Moments
    fits: Fits[Fit]
    diagnostics: Diagnostics
    spec: str
    complete: bool
    last_usable_period: int
    path: Path | None = None
    observables: dict[str, Reals] = field(default_factory=dict)
    current_correlation: Reals | None = None
    smaller_bonds: dict[int, "Results"] = field(default_factory=dict)

    @cached_property
    def job(self) -> Job:
        """The parsed spec, with its circuit, experiment and truncation."""
        job = plan_job(stored_spec(self.spec))
        return job.on_chain(len(self.site)) if job.experiment.length else job

    @cached_property
    def arrays(self) -> Curves:
        """Every stored array, by its path in the file."""
        observed = {f"observables/{n}": self.observables[n] for n in sorted(self.observables)}
        return self._recorded(STORED) | observed

    def _recorded(self, paths: Iterable[str]) -> dict[str, Any]:
        found = {}
        for path in paths:
            with suppress(NotRecorded):
                found[path] = attrgetter(path.replace("/", "."))(self)
        return {path: values for path, values in found.items() if values is not None}

    @property
    def blurred(self) -> bool:
        """Whether the moments count positions in whole cells, which puts a floor under errors."""
        return self.job.experiment.blurs_positions

    def units(self, name: UnitsName = "physical") -> Units:
        """The factors that turn these numbers, which are in cells and periods, into other units."""
        return units_of(self.job.spec, name)

    @property
    def bond(self) -> Integers:
        """The bonds 1 … L − 1. Bond b joins sites b and b + 1."""
        return self.site[:-1]

    @cached_property
    def transfer(self) -> Reals:
        """The mean S^z that has crossed the wall eastward."""
        return self._crossed()[:, self.job.wall.position - 1].copy()

    @cached_property
    def current(self) -> Reals:
        """The S^z per period that has crossed each bond eastward since the row before."""
        crossed, wall = self._crossed(), self.job.wall
        rounding = np.spacing(np.abs(wall.magnetization).max()) / abs(wall.step)
        if wall.cell > 1 and rounding > 1e-6:
            warn(
                f"this wall is so faint that currents inside a cell are rounded to {rounding:.0e} "
                "of its step. Those between cells keep their digits."
            )
        per_period = np.diff(crossed, axis=0) / np.diff(self.t)[:, None]
        return np.pad(per_period, ((1, 0), (0, 0)))

    def _crossed(self) -> Reals:
        drift = self.diagnostics.magnetization_drift
        return self.job.wall.crossed_bonds(self.S, self.magnetization, drift, self.t)

    def to_xarray(self, units: UnitsName = "cells") -> Any:
        """Every array as one `xarray.Dataset`, over the axes t, x, site and bond."""
        return as_xarray(
            {**self.arrays, **self._recorded(DERIVED)},
            self.units(units),
            spec=self.spec,
            complete=int(self.complete),
            last_usable_period=self.last_usable_period,
        )

    def to_quimb(self) -> Any:
        """The last ρ, as a quimb MatrixProductState in the Pauli basis (1, σ^x, σ^y, σ^z)."""
        if self.path is None:
            raise InputError(
                "these results were not saved, and the state is kept only in a checkpoint"
            )
        return final_state(vars(self).get("_absolute_path", self.path), self.job, int(self.t[-1]))

    @cached_property
    def expectation(self) -> Expectation:
        """What theory expects of this job at late times."""
        return expectation_of(self.job.spec)

    @property
    def regime(self) -> Regime | None:
        return self.expectation.regime

    @property
    def expected_z(self) -> float | None:
        return self.expectation.z

    @cached_property
    def truncation_error(self) -> TruncationError:
        """How far truncation may have moved the usable periods, by the `smaller_bonds`."""
        job, usable = self.job, self.last_usable_period
        t = self.t[: max(np.sum(self.t <= usable), 1)]
        step = job.wall.step if job.experiment.length else None
        if job.spec.engine == "exact":
            return no_error(t)
        if not self.smaller_bonds and not job.spec.measure_error:
            return not_measured(t)
        if not self.smaller_bonds and job.smaller_rungs and step:
            recorded = vars(self.diagnostics) | self.observables
            observed = {name: values[: len(t)] for name, values in recorded.items()}
            variance = self.variance[: len(t)]
            return rough_error(job.circuit, job.wall, job.truncation, t, variance, observed)
        runs = self.smaller_bonds | {job.spec.max_bond: self}
        return measured_error(
            {bond: {**run.arrays, **run._recorded(["transfer"])} for bond, run in runs.items()},
            usable,
            step,
            varies_cutoff=any(run.job.spec.cutoff > job.spec.cutoff for run in runs.values()),
        )

    def assess(self, window: Window | None = None) -> Assessment:
        """The run beside theory, on a window in periods or else on that of its `fits`.

        It is fitted afresh, since the errors stored in an older file may be too small.
        """
        ends = self.fronts_warning
        if window is not None:
            ends = ends_in_window(window, self.last_usable_period)
        return assess(
            self.arrays,
            self.expectation,
            choose_window(self.t.astype(float), None, self.last_usable_period)
            if window is None
            else window,
            blurred=self.blurred,
            ends=ends,
            error=self.truncation_error,
            breakdown=self.impossible_spins_warning,
        )

    @cached_property
    def assessment(self) -> Assessment:
        return self.assess()

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the run, as sentences. A sound run has none."""
        return self.assessment.warnings

    @property
    def fronts_warning(self) -> str | None:
        return breakdowns.fronts_warning(
            self.t,
            self.last_usable_period,
            self.job.experiment.sites,
            length_is_given=bool(self.job.spec.L),
        )

    @property
    def impossible_spins_warning(self) -> str | None:
        return self.job.experiment.breakdown(self.arrays)

    def summary(self, units: UnitsName = "cells") -> str:
        """The run, its regime, the fits that mean something, its truncation, and doubts."""
        judged = (self.job, self.arrays, self.assessment, self.truncation_error, self.units(units))
        text = summary(*judged, complete=self.complete, usable=self.last_usable_period)
        return f"{self.path}: {text}" if self.path else text

    def __repr__(self) -> str:
        return self.summary()


def results_from(arrays: Curves, **about: Any) -> Results:
    """Results from arrays by their paths in the file. `about` has the other fields."""
    groups = defaultdict[str, dict[str, Any]](dict)
    for path, values in {**dict.fromkeys(STORED), **arrays}.items():
        group, _, name = path.rpartition("/")
        groups[group][name] = values
    return Results(
        **groups[""],
        moments=Moments(**groups["moments"]),
        diagnostics=Diagnostics(**groups["diagnostics"]),
        observables=groups["observables"],
        **about,
    )


def saved_at(results: Results, path: Path) -> Results:
    """The same results, knowing their file even once the working folder has changed."""
    saved = copy(results)
    vars(saved).update(path=path, _absolute_path=path.absolute())
    return saved


def results_of(job: Job, history: History, smaller: Mapping[int, History] | None = None) -> Results:
    """All that follows from what a run has measured, at its own bond and at the `smaller` ones."""
    experiment = job.experiment
    arrays = {"t": history.t.copy(), **experiment.arrays(history)}
    for name, values in history.observables.items():
        if name not in experiment.observables:
            group = "diagnostics" if f"diagnostics/{name}" in STORED else "observables"
            arrays[f"{group}/{name}"] = values.copy()
    usable = experiment.last_usable_period(history)
    window = choose_window(history.t.astype(float), None, usable)
    rungs = {rung.spec.max_bond: rung for rung in job.smaller_rungs}
    about = {
        "spec": job.spec.to_yaml(),
        "complete": bool(history.t[-1] == job.periods),
        "last_usable_period": usable,
        "smaller_bonds": {n: results_of(rungs[n], each) for n, each in (smaller or {}).items()},
    }
    error = results_from(arrays, fits=Fits(), **about).truncation_error
    fits = dict(stored_fits(fit_run(arrays, window, blurred=experiment.blurs_positions)).items())
    return results_from(arrays, fits=stored_fits(error.added_to_all(fits)), **about)
