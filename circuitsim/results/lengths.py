"""Runs between baths that differ in their length, as conductances by length."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.means import mean_of
from circuitsim.arrays import Reals
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import InputError
from circuitsim.results.run import Results


def conductances_by_length(runs: Sequence[Results], units: UnitsName) -> tuple[Reals, list[Fit]]:
    """The lengths in rising order, and the conductance at each.

    Several runs of one length are samples. Their mean has its standard error within its `error`.
    """

    def length(run: Results) -> int:
        return run.experiment.sites

    def conductance(run: Results) -> Fit:
        if (fit := run.fits_in(run.units(units)).get("conductance")) is None:
            raise InputError(f"the run at L = {length(run)} has too few rows for a conductance")
        return fit

    by_length = {
        sites: _mean([*map(conductance, samples)])
        for sites, samples in groupby(sorted(runs, key=length), length)
    }
    return np.array(list(by_length), dtype=float), list(by_length.values())


def _mean(fits: Sequence[Fit]) -> Fit:
    """The samples' own errors may all have one sign, so they do not shrink in the mean."""
    if len(fits) == 1:
        return fits[0]

    def of_all(errors: Sequence[float | None]) -> float | None:
        known = [error for error in errors if error is not None]
        return sum(known) / len(known) if len(known) == len(errors) else None

    value, standard_error = map(float, mean_of([fit.value for fit in fits]))
    return replace(
        fits[0],
        value=value,
        error=math.hypot(standard_error, sum(fit.error for fit in fits) / len(fits)),
        truncation_error=of_all([fit.truncation_error for fit in fits]),
        step_error=of_all([fit.step_error for fit in fits]),
    )
