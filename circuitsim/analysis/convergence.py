"""How far a run can be trusted, from the same run at smaller bond dimensions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.analysis.fits import Fit, Fits, fit_all
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals

# A third moment smaller than this skewness, as in a mirror-symmetric circuit, counts as that size.
SMALLEST_SKEWNESS = 0.1


@dataclass(frozen=True, eq=False)
class Series:
    """The moments of one run, at the periods 0..T."""

    max_bond: int
    mean: Reals
    variance: Reals
    third: Reals


@dataclass(frozen=True)
class Rung:
    """One bond dimension: the last period for which it can be trusted, and what it gives."""

    max_bond: int
    trusted_until: int
    variance: float
    third: float
    fits: Fits[Fit]


@dataclass(frozen=True)
class LadderFit(Fit):
    """A fit at the largest bond dimension. `error` is from the window, as in any fit."""

    truncation_error: float


@dataclass(frozen=True)
class Convergence:
    """A ladder of bond dimensions, smallest first, compared over the periods 0..`periods`.

    `fits` holds those of z, drift, drude and third_moment that every rung allows. The two errors
    are those of the largest rung's variance and third moment in the last period.
    """

    rungs: tuple[Rung, ...]
    periods: int
    tolerance: float
    fits: Fits[LadderFit]
    variance_error: float
    third_error: float

    @property
    def trusted_until(self) -> int:
        """The last period up to which the two largest bond dimensions agree."""
        return self.rungs[-1].trusted_until

    @property
    def converged(self) -> bool:
        return self.trusted_until == self.periods

    @property
    def verdict(self) -> str:
        lower, top = (rung.max_bond for rung in self.rungs[-2:])
        agree = (
            f"at bond {lower} and {top} the variance and third moment agree within "
            f"{100 * self.tolerance:g}%"
        )
        luck = "" if len(self.rungs) > 2 else " Two runs can agree by luck: a third is safer."
        if self.converged:
            return f"Converged: {agree} for all {self.periods} usable periods.{luck}"
        return (
            f"Not converged: {agree} only up to period {self.trusted_until} of {self.periods}. "
            f"Stop the fits there, or add bond {2 * top}.{luck}"
        )


def truncation_error(bonds: Sequence[int], values: ArrayLike) -> float:
    """How far the value at the largest of some rising bond dimensions may be from the limit.

    If errors fall as 1/√D, the value at D is |f(D) − f(d)| / (√(D/d) − 1) from the limit. On
    average they fall faster, but not steadily. Each of the two next smaller d gives an estimate
    and the larger is taken, since two rungs can agree by luck.
    """
    top, lower = bonds[-1], np.array(bonds[-3:-1])
    last = np.asarray(values, dtype=float)[-3:]
    return float(np.max(np.abs(last[:-1] - last[-1]) / (np.sqrt(top / lower) - 1)))


def compare(ladder: Sequence[Series], window: Window, tolerance: float) -> Convergence:
    """Compare runs of equal length at two or more rising bond dimensions."""
    bonds, lower, top = [series.max_bond for series in ladder], ladder[-2], ladder[-1]
    t = np.arange(len(top.variance), dtype=float)
    # The largest rung is judged by the next. One that is less than twice smaller shows less.
    margin = min(1.0, top.max_bond / lower.max_bond - 1)
    trusted = [_agree_until(series, top, tolerance) for series in ladder[:-1]]
    trusted.append(_agree_until(lower, top, margin * tolerance))
    rungs = tuple(
        Rung(
            series.max_bond,
            until,
            float(series.variance[-1]),
            float(series.third[-1]),
            fit_all(t, series.mean, series.variance, series.third, window),
        )
        for series, until in zip(ladder, trusted, strict=True)
    )
    fits = {}
    for name, fit in rungs[-1].fits.items():
        along = [getattr(rung.fits, name) for rung in rungs]
        if None not in along:
            error = truncation_error(bonds, [each.value for each in along])
            fits[name] = LadderFit(**vars(fit), truncation_error=error)
    return Convergence(
        rungs,
        len(t) - 1,
        tolerance,
        Fits(**fits),
        truncation_error(bonds, [rung.variance for rung in rungs]),
        truncation_error(bonds, [rung.third for rung in rungs]),
    )


def _agree_until(series: Series, best: Series, tolerance: float) -> int:
    variance = np.abs(best.variance)
    third = np.maximum(np.abs(best.third), SMALLEST_SKEWNESS * variance**1.5)
    agree = np.abs(series.variance - best.variance) <= tolerance * variance + VARIANCE_FLOOR
    agree &= np.abs(series.third - best.third) <= tolerance * third + VARIANCE_FLOOR
    return int(len(agree) if agree.all() else agree.argmin()) - 1
