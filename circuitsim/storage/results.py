"""The results of a run, with attributes named as the datasets of its file."""

import warnings
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from circuitsim.analysis.fits import Fit, Fits, fit_all
from circuitsim.analysis.history import History, last_usable_period
from circuitsim.analysis.moments import central_moment, mean_position
from circuitsim.analysis.truncation_error import TruncationError, estimate_truncation_error
from circuitsim.analysis.verdict import Assessment, Growth, assess
from circuitsim.analysis.window import Window, choose_window, ends_in_window
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.circuit.wall import DomainWall
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.spec import Job, plan_job, stored_spec, units_of
from circuitsim.spec.continuous_time import step_of
from circuitsim.spec.expectation import expectation_of
from circuitsim.storage.datasets import as_xarray
from circuitsim.storage.final_state import final_state
from circuitsim.theory.expectation import Expectation, Regime

# Truncation takes a polarised site a little beyond ±½. This share of the wall's step is a failure.
OVERSHOOT = 0.01


@dataclass(frozen=True, eq=False)
class Moments:
    """χ = Σ_x S, and the mean and centred moments of S/χ. Each is (rows,)."""

    norm: Reals
    mean: Reals
    third: Reals
    fourth: Reals


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """What the periods of each row cost, in truncation and in time. Each is (rows,)."""

    bond_dimension: Integers
    discarded_weight: Reals
    magnetization_drift: Reals
    seconds: Reals


@dataclass(frozen=True, eq=False, repr=False)
class Results:
    """S(x, t) of one run, with its moments, fits and diagnostics. Printing it gives a summary.

    `spec` is YAML that reproduces the run, and `path` is the file, if it has one.
    There is a row for each of the recorded periods `t`. `observables` holds whatever else the
    engine measured, by name; an older file may lack any of them.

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

    @cached_property
    def job(self) -> Job:
        """The parsed spec, with its circuit, wall and truncation."""
        return plan_job(stored_spec(self.spec)).on_chain(len(self.site))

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
        wall = self.job.wall
        rounding = np.spacing(np.abs(wall.magnetization).max()) / abs(wall.step)
        if wall.cell > 1 and rounding > 1e-6:
            message = (
                f"this wall is so faint that currents inside a cell are rounded to {rounding:.0e} "
                "of its step. Those between cells keep their digits."
            )
            warnings.warn(message, CircuitsimWarning, stacklevel=3)
        per_period = np.diff(self._crossed(), axis=0) / np.diff(self.t)[:, None]
        return np.pad(per_period, ((1, 0), (0, 0)))

    def _crossed(self) -> Reals:
        drift = self.diagnostics.magnetization_drift
        return self.job.wall.crossed_bonds(self.S, self.magnetization, drift)

    def to_xarray(self, units: UnitsName = "cells") -> Any:
        """Every array as one `xarray.Dataset`, over the axes t, x, site and bond."""
        return as_xarray(self, self.units(units))

    def to_quimb(self) -> Any:
        """The last ρ, as a quimb MatrixProductState in the Pauli basis (1, σ^x, σ^y, σ^z)."""
        if self.path is None:
            raise InputError(
                "these results were not saved, and the state is kept only in a checkpoint"
            )
        return final_state(self.path, self.job, int(self.t[-1]))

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
        """How far truncation has probably moved the last usable variance, from this run alone."""
        job, usable = self.job, slice(max(np.sum(self.t <= self.last_usable_period), 1))
        recorded = vars(self.diagnostics) | self.observables
        observed = {name: values[usable] for name, values in recorded.items()}
        return estimate_truncation_error(
            job.circuit, job.wall, job.truncation, self.t[usable], self.variance[usable], observed
        )

    def assess(self, window: Window | None = None) -> Assessment:
        """The run beside theory, on a window in periods or else on that of its `fits`.

        It is fitted afresh, since the errors stored in an older file may be too small.
        """
        t, moments = self.t.astype(float), self.moments
        truncation = self.impossible_spins_warning or self.truncation_error.warning
        ends = ends_in_window(window, self.last_usable_period) if window else self.fronts_warning
        return assess(
            Growth(t, moments.mean, self.variance, moments.third, moments.fourth),
            self.expectation,
            window or choose_window(t, None, self.last_usable_period),
            ends=ends,
            truncation=truncation,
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
        usable = self.last_usable_period
        if usable >= self.t[-1]:
            return None
        reached = self.t[self.t > usable][0]
        remedy = "raise L; a periodic geometry may leave it out"
        return (
            f"The fronts reach the ends of the chain {'in' if reached == usable + 1 else 'by'} "
            f"period {reached}, so fits stop at period {usable}. To use every period, "
            f"{remedy if self.job.spec.L else f'give an L above {len(self.site)}'}."
        )

    @property
    def impossible_spins_warning(self) -> str | None:
        sizes = np.maximum(self.magnetization.max(axis=1), -self.magnetization.min(axis=1))
        impossible = sizes > 0.5 + max(OVERSHOOT * abs(self.job.wall.step), 1e-12)
        if not impossible.any():
            return None
        return (
            f"The truncation has broken down by period {self.t[impossible][0]}: |⟨s^z⟩| reaches "
            f"{sizes.max():.3g}, and no state has more than 1/2. Raise max_bond."
        )

    def summary(self, units: UnitsName = "cells") -> str:
        """The run, its regime, the fits that mean something, its truncation, and doubts."""
        periods, diagnostics = int(self.t[-1]), self.diagnostics
        heading = f"{extent(self.job, periods)} in {duration(diagnostics.seconds.sum())}"
        if not self.complete:
            heading += ", not finished"
        lines = [f"{self.path}: {heading}" if self.path else heading]
        if self.last_usable_period < periods:
            lines.append(f"The fronts reach the ends after period {self.last_usable_period}.")
        if units != "cells":
            lines.append(f"Units: {self.units(units)}")
        lines += self.assessment.lines(self.units(units))
        if self.job.spec.engine != "exact":
            symmetry = self.job.spec.symmetry
            counted = "multiplets" if symmetry == "su2" else "states"
            lines += [
                "Truncation:",
                f"  error of variance    {self.truncation_error}",
                f"  largest bond         {diagnostics.bond_dimension.max()} {counted}, {symmetry}",
            ]
            if self.job.truncation.method == "svd":  # `transport` conserves S^z whatever it loses
                drift = np.abs(diagnostics.magnetization_drift).max()
                lines.append(f"  magnetization drift  {drift:.2g} of the wall's step")
        doubts = (text for text in self.warnings if text != self.fronts_warning)  # said above
        return "\n".join(lines + [f"Warning: {text}" for text in doubts])

    def __repr__(self) -> str:
        return self.summary()


def extent(job: Job, periods: int) -> str:
    """Such as `40 periods (time 10) on 84 sites`."""
    step = step_of(job.spec)
    time = f" (time {periods * step.dt:.10g})" if step else ""
    return f"{periods} period{'s' * (periods != 1)}{time} on {job.wall.length} sites"


def duration(seconds: float) -> str:
    """Seconds as `3.2 s` or `0:41:07`."""
    return f"{seconds:.1f} s" if seconds < 60 else str(timedelta(seconds=round(seconds)))


def results_of(wall: DomainWall, history: History, spec_yaml: str, complete: bool) -> Results:
    """Work out S, its moments and the default fits from what a run has measured."""
    t, x, correlator = history.t.copy(), wall.x, wall.correlator(history.change)
    mean = mean_position(x, correlator)
    variance, third, fourth = (central_moment(x, correlator, order) for order in (2, 3, 4))
    usable = last_usable_period(wall, history)
    times = t.astype(float)
    observables = {name: values.copy() for name, values in history.observables.items()}
    return Results(
        t=t,
        x=x,
        site=np.arange(1, wall.length + 1),
        S=correlator,
        magnetization=wall.magnetization + history.change,
        variance=variance,
        moments=Moments(correlator.sum(axis=1), mean, third, fourth),
        fits=fit_all(times, mean, variance, third, choose_window(times, None, usable)),
        diagnostics=Diagnostics(
            bond_dimension=observables.pop("bond_dimension"),
            discarded_weight=observables.pop("discarded_weight"),
            magnetization_drift=history.change.sum(axis=1) / wall.step,
            seconds=observables.pop("seconds"),
        ),
        spec=spec_yaml,
        complete=complete,
        last_usable_period=usable,
        observables=observables,
    )
