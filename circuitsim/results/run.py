"""The results of a run: its named arrays and its job, and all that is worked out from those."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from circuitsim.analysis.datasets import Curves, OnTimes, WithDerived
from circuitsim.analysis.doubts import CoarseStep, FitsPastTheEnd
from circuitsim.analysis.fits import Fit, Fits, stored_fits
from circuitsim.analysis.quantities import Quantity
from circuitsim.analysis.step_error import COARSE, StepPair
from circuitsim.analysis.truncation_error import (
    MeasuredError,
    measured_error,
    no_error,
    not_measured,
)
from circuitsim.analysis.verdict import Verdict
from circuitsim.analysis.window import Window, choose_window
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import Doubt, InputError
from circuitsim.experiments.experiment import Experiment
from circuitsim.experiments.job import Job
from circuitsim.report.doubts import sentence, sentences
from circuitsim.report.summary import summary
from circuitsim.report.truncation import TruncationError
from circuitsim.results.attributes import NamedArrays
from circuitsim.results.conversions import as_quimb, as_xarray
from circuitsim.spec import units_of
from circuitsim.theory.doubts import LargeStep
from circuitsim.theory.expectation import Expectation, Regime


@dataclass(frozen=True, eq=False, repr=False)
class Results(NamedArrays):
    """The arrays of one run, with its fits and errors. Printing it gives a summary.

    `arrays` has all that the file stores, by path, with a row for each of the recorded periods `t`.
    The attributes of the same names raise an error if the experiment has no such array: a gradient
    has `t`, `variance`, `moments.mean` and `current_correlation`, but no profile.

    `spec` is YAML that reproduces the run, and `path` is the file, if it has one.
    `smaller_bonds` are the same run at the bond dimensions that measure its error, and
    `doubled_step` has the arrays of the run that measures the error of a Hamiltonian's time step.
    """

    arrays: Curves
    job: Job
    spec: str
    complete: bool
    last_usable_period: int
    smaller_bonds: dict[int, "Results"] = field(default_factory=dict)
    doubled_step: Curves | None = None
    stored_fits: Fits[Fit] | None = None
    path: Path | None = None
    absolute_path: Path | None = None  # which holds even once the working folder has changed

    @property
    def experiment(self) -> Experiment:
        return self.job.experiment

    @cached_property
    def curves(self) -> Curves:
        """The stored arrays, and those that the experiment works out from them."""
        return WithDerived(self.arrays, self.experiment.derivations)

    def units(self, name: UnitsName = "physical") -> Units:
        """The factors that turn these numbers, which are in cells and periods, into other units."""
        return units_of(self.job.spec, name)

    @cached_property
    def in_sites(self) -> "Results | None":
        """The same run with a point of its profile for every site, if it is stored by cells."""
        if not (finer := self.experiment.in_sites(self.arrays)):
            return None
        experiment, arrays, usable = finer
        doubled = self.doubled_step and self.experiment.in_sites(self.doubled_step)
        return replace(
            self,
            arrays=arrays,
            job=replace(self.job, experiment=experiment),
            last_usable_period=usable,
            smaller_bonds={n: run.in_sites or run for n, run in self.smaller_bonds.items()},
            doubled_step=doubled[1] if doubled else None,
            stored_fits=None,
        )

    def seen_in(self, units: UnitsName) -> "Results":
        """The run as some units show it. Physical ones resolve the sites of a Hamiltonian."""
        return (self.in_sites or self) if units == "physical" else self

    def to_xarray(self, units: UnitsName = "cells") -> Any:
        """Every array as one `xarray.Dataset`, over the axes t, x, site and bond."""
        about = {"spec": self.spec, "complete": int(self.complete)}
        seen = self.seen_in(units)
        about["last_usable_period"] = seen.last_usable_period
        return as_xarray(seen.curves, seen.experiment, self.units(units), about)

    def to_quimb(self) -> Any:
        """The last ρ, as a quimb MatrixProductState in the Pauli basis (1, σ^x, σ^y, σ^z)."""
        self.array("S", "to_quimb")
        return as_quimb(self.absolute_path, self.job, int(self.t[-1]))

    @property
    def expectation(self) -> Expectation:
        """What theory expects of this job at late times."""
        return self.experiment.expectation

    @property
    def regime(self) -> Regime | None:
        return self.expectation.regime

    @property
    def expected_z(self) -> float | None:
        return self.expectation.z

    @cached_property
    def truncation_error(self) -> TruncationError:
        """How far truncation may have moved the usable periods, by the `smaller_bonds`."""
        spec, usable, compared = self.job.spec, self.last_usable_period, self.experiment.compared
        t = self.t[: max((self.t <= usable).sum(), 1)]
        is_alone = not self.smaller_bonds and (self.job.smaller_bonds or not spec.measure_error)
        is_lost_at_once = not usable and self.ends and not self.experiment.length
        if spec.engine == "exact":
            error = no_error(t, compared)
        elif is_alone or is_lost_at_once:
            error = not_measured(t, compared)
        else:
            runs = self.smaller_bonds | {spec.max_bond: self}
            error = measured_error(
                {bond: run.curves for bond, run in runs.items()},
                compared,
                usable,
                varies_cutoff=any(run.job.spec.cutoff > spec.cutoff for run in runs.values()),
                bond_always_limits=self.experiment.bond_always_limits,
            )
        return TruncationError(**vars(error))

    @cached_property
    def step_pair(self) -> StepPair | None:
        """The runs that measure the error of the time step, on the usable times that they share."""
        runs = [self, *self.smaller_bonds.values()]
        wanted = self.job.step_partner.spec.max_bond
        own = next((run for run in runs if run.job.spec.max_bond == wanted), None)
        if not (own and self.doubled_step):
            return None
        shared = np.intersect1d(self.t[self.t <= self.last_usable_period], self.doubled_step["t"])
        if len(shared := np.intersect1d(shared, own.t)) < 2:
            return None
        pair = own.curves, WithDerived(self.doubled_step, self.experiment.derivations)
        own_rows, doubled_rows = (
            OnTimes(each, shared, self.experiment.dataset_at) for each in pair
        )
        return StepPair(own_rows, doubled_rows, self.experiment.step_order)

    @cached_property
    def step_error(self) -> float | None:
        """The share by which the time step may have moved the last variance, if it is known."""
        pair = self.step_pair
        return float(pair.shares(self.experiment.leading)[-1]) if pair else None

    def fulfils(self, job: Job) -> bool:
        """Whether the run leaves nothing to do for a job of the same physics.

        A run that has ended early with no state to arrive at, as after an overflow, cannot go on.
        """
        approach = job.experiment.approach(self.curves)
        has_ended = approach.has_arrived if approach else self.t[-1] < self.job.periods
        return self.complete and bool(self.t[-1] >= job.periods or has_ended)

    @property
    def window(self) -> Window:
        """The periods that are fitted by default: the later half of the usable ones."""
        return choose_window(self.t.astype(float), None, self.last_usable_period)

    def require_usable_times(self, needed: int, units: Units) -> None:
        """Refuse a fit, with the reason, if the usable times have ended before it has enough."""
        if self.ends and ((self.t > 0) & (self.t <= self.last_usable_period)).sum() < needed:
            raise InputError(f"too few periods to fit. {sentence(self.ends, units)}")

    @cached_property
    def fits(self) -> Fits[Fit]:
        """The fits as the file stores them. `fit_z`, `fit_moments` and the summary fit afresh."""
        if self.stored_fits is not None:
            return self.stored_fits
        kept = stored_fits(self.experiment.fits(self.curves, self.window))
        return stored_fits(self._all_with_errors(kept.items(), self.truncation_error))

    def _all_with_errors(
        self, fits: Iterable[tuple[str, Fit]], error: MeasuredError
    ) -> dict[str, Fit]:
        quantities = self.experiment.quantities
        return {name: self.with_errors(fit, quantities[name], error) for name, fit in fits}

    def with_errors(self, fit: Fit, quantity: Quantity, error: MeasuredError) -> Fit:
        """A fit with its error of truncation and, if that is measured, of the time step."""
        fit = error.added_to(fit, quantity)
        return self.step_pair.added_to(fit, quantity) if self.step_pair else fit

    def judge(
        self, curves: Curves, window: Window, error: MeasuredError, ends: Doubt | None
    ) -> Verdict:
        """Fit this run's curves, or some of their rows, and gather every reason to doubt them."""
        fits = self._all_with_errors(self.experiment.fits(curves, window).items(), error)
        spoiled = self.breakdown or error.doubt
        verdict = self.experiment.judge(curves, fits, window, may_be_spoiled=bool(spoiled))
        shortfall = self.experiment.shortfall(self.curves)
        doubts = (
            *filter(None, [ends, spoiled, shortfall, self._coarse_step]),
            *verdict.doubts,
            *self.expectation.doubts,
        )
        return replace(verdict, doubts=doubts)

    @property
    def _coarse_step(self) -> Doubt | None:
        """A doubt of the measured error of the step, unless theory has one of the step already."""
        is_doubted = any(isinstance(doubt, LargeStep) for doubt in self.expectation.doubts)
        if is_doubted or not self.step_error or self.step_error <= COARSE:
            return None
        return CoarseStep(self.experiment.leading.label, self.step_error)

    def assess(self, window: Window | None = None) -> Verdict:
        """The run beside theory, on a window in periods or else on the default one."""
        ends, usable = self.ends, self.last_usable_period
        if ends and window:
            last = math.floor(window[1])
            ends = FitsPastTheEnd(usable, last, ends) if last > usable else None
        return self.judge(self.curves, window or self.window, self.truncation_error, ends)

    @cached_property
    def assessment(self) -> Verdict:
        return self.assess()

    def fits_in(self, units: Units) -> dict[str, Fit]:
        """Every fit of the `assessment`, in some units."""
        quantities, fits = self.experiment.quantities, self.assessment.fits
        return {name: fits[name].in_units(units, quantities[name].factor(units)) for name in fits}

    @property
    def ends(self) -> Doubt | None:
        """Why the usable periods end before the run does."""
        return self.experiment.ends(self.curves, self.last_usable_period)

    @cached_property
    def breakdown(self) -> Doubt | None:
        return self.experiment.breakdown(self.curves)

    @property
    def warnings(self) -> list[str]:
        """Every reason to doubt the run, as sentences. A sound run has none."""
        return sentences(self.assessment.doubts)

    @property
    def fronts_warning(self) -> str | None:
        """The warning, if the usable periods end before the run does."""
        return sentence(ends) if (ends := self.ends) else None

    @property
    def impossible_spins_warning(self) -> str | None:
        """The warning, if truncation has led to numbers that no state has."""
        return sentence(self.breakdown) if self.breakdown else None

    def summary(self, units: UnitsName = "cells") -> str:
        """The run, its regime, the fits that mean something, its truncation, and doubts."""
        seen = self.seen_in(units)
        judged = seen.job, seen.curves, seen.assessment, seen.truncation_error, seen.step_error
        text = summary(*judged, self.units(units), complete=self.complete)
        return f"{self.path}: {text}" if self.path else text

    def __repr__(self) -> str:
        return self.summary()
