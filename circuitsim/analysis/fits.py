"""Late-time fits of curves, with their errors: the exponent z, and each regime's constants."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, Generic, Self, TypeVar

import numpy as np

from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.window import Coefficient, Window, leading_coefficient, select_times, span
from circuitsim.arrays import Reals
from circuitsim.circuit.units import Units
from circuitsim.errors import InputError
from circuitsim.text import with_error
from circuitsim.theory.scaling import KPZ_VARIANCE

# Errors allow for corrections that fall off as t to minus these powers. Ballistic ones go as 1/t
# in the end, and a little more slowly while z is still near 1 and not on it.
BALLISTIC_APPROACH, DIFFUSIVE_APPROACH, KPZ_APPROACH = 2 / 3, 1 / 2, 1 / 3
NEARLY_BALLISTIC = 1.1

# Counting positions in whole cells adds up to this to a variance.
GRAIN = 0.25

# No slope is known better than this: rounding alone gives a steady false drift of about 1e-15.
SMALLEST_ERROR = 1e-12
# An error below this, in cells and periods, is that of a fit to rounding noise.
NOTHING = 1e-9


@dataclass(frozen=True)
class Fit:
    """A fitted value. Its `error` covers scatter and the choice of window.

    Its `truncation_error` comes from smaller bond dimensions, and its `step_error` from a run at
    twice the time step. Each is None where there is no such run.
    """

    value: float
    error: float
    window: Window
    method: str
    truncation_error: float | Any = field(default=None, kw_only=True)
    step_error: float | None = field(default=None, kw_only=True)

    def __str__(self) -> str:
        return with_error(self.value, *self.errors.values())

    @property
    def errors(self) -> dict[str, float]:
        """The errors that it has, by their causes."""
        errors = {"window": self.error, "truncation": self.truncation_error, "dt": self.step_error}
        return {cause: error for cause, error in errors.items() if error is not None}

    @property
    def error_at_this_step(self) -> float:
        """The errors of the window and of truncation, in quadrature."""
        return math.hypot(self.error, self.truncation_error or 0.0)

    @property
    def whole_error(self) -> float:
        """All its errors, in quadrature."""
        return math.hypot(*self.errors.values())

    def is_swamped(self, limit: float | None = None) -> bool:
        """Whether its errors are larger than its value, and than the limit that theory expects."""
        return self.whole_error > max(abs(self.value), abs(limit or 0.0), NOTHING)

    def in_units(self, units: Units, factor: float = 1) -> Self:
        """The same fit in other units, in which its value is `factor` times as large."""
        first, last = units.times(np.array(self.window)).tolist()
        return replace(
            self,
            value=factor * self.value,
            error=factor * self.error,
            window=(first, last),
            truncation_error=self.truncation_error and factor * self.truncation_error,
            step_error=self.step_error and factor * self.step_error,
        )


AnyFit = TypeVar("AnyFit", bound=Fit)


@dataclass(frozen=True)
class Fits(Generic[AnyFit]):
    """The four fits that a file stores. Each is None where the run does not allow it."""

    z: AnyFit | None = None
    drift: AnyFit | None = None
    drude: AnyFit | None = None
    third_moment: AnyFit | None = None

    def items(self) -> Iterator[tuple[str, AnyFit]]:
        """The name and fit of those that exist."""
        return ((name, fit) for name, fit in vars(self).items() if fit is not None)


STORED_FITS = tuple(each.name for each in fields(Fits))


def stored_fits(found: Mapping[str, AnyFit]) -> Fits[AnyFit]:
    return Fits(*map(found.get, STORED_FITS))


def log_slope(t: Reals, variance: Reals, window: Window, floor: float) -> Coefficient:
    """The slope of ln(variance) against ln t. A variance up to `floor` is refused."""
    inside = select_times(t, window, 3)
    t, variance = t[inside], variance[inside]
    if not (positive := variance > floor).all():
        bad = positive.argmin()
        noise = ", up to rounding" if variance[bad] > 0 else ""
        raise InputError(
            f"the variance is not positive at t = {t[bad]:g} (it is {variance[bad]:.3g}{noise}), "
            "so it follows no power law"
        )
    slope = leading_coefficient(t, np.log(t), np.log(variance), 1)
    if slope.value < 1e-9:
        raise InputError(f"the variance does not grow from t = {t[0]:g} to {t[-1]:g}: it has no z")
    return slope


def fit_exponent(t: Reals, variance: Reals, window: Window, floor: float = 0.0) -> Fit:
    """z in variance ∝ t^(2/z). Unless z is near 1, its error allows for the slowest approach."""
    slope, inside = log_slope(t, variance, window, floor), select_times(t, window, 3)
    z = 2 / slope.value
    approach = BALLISTIC_APPROACH if z < NEARLY_BALLISTIC else KPZ_APPROACH
    error = z * slope.error(approach) / slope.value
    return Fit(z, error, span(t[inside]), "2 over the slope of ln(variance) against ln(t)")


def with_grain(fit: Fit, t: Reals, variance: Reals) -> Fit:
    """A run's fit, no surer than the share of the window's first variance that is grain.

    Without this, a fit has next to no error where the halves of its window agree by chance.
    """
    first = max(VARIANCE_FLOOR, float(variance[np.searchsorted(t, fit.window[0])]))
    return replace(fit, error=math.hypot(fit.error, fit.value * GRAIN / first))


def fit_drift(t: Reals, mean: Reals, window: Window) -> Fit:
    """v in mean = v t + c."""
    return fit_polynomial(t, mean, window, 1, "slope of the mean")


def fit_drude(t: Reals, variance: Reals, window: Window) -> Fit:
    """D in variance = D t² + b t + c. The term b t takes up the diffusive broadening."""
    return fit_polynomial(t, variance, window, 2, "D in variance = D t^2 + b t + c")


def fit_moment(t: Reals, moment: Reals, window: Window, order: int) -> Fit:
    """sₙ in moment = sₙ (t − t₀)ⁿ, from a straight line through the moment's signed nth root."""
    method = f"slope of the moment's signed root of order {order}, to the power {order}"
    root = np.sign(moment) * np.abs(moment) ** (1 / order)
    slope = fit_polynomial(t, root, window, 1, method)
    size = abs(slope.value) ** order
    error = (abs(slope.value) + slope.error) ** order - size
    return Fit(math.copysign(size, slope.value), error, slope.window, method)


def fit_diffusion(t: Reals, variance: Reals, window: Window) -> Fit:
    """D in variance = 2 D t + c."""
    method = "half the slope of the variance"
    return fit_polynomial(t, variance / 2, window, 1, method, DIFFUSIVE_APPROACH)


def fit_kpz_lambda(t: Reals, variance: Reals, window: Window) -> Fit:
    """λ in variance = 0.510523 [λ (t − t₀)]^(4/3)."""
    method = f"slope of (variance/{KPZ_VARIANCE})^(3/4)"
    return fit_polynomial(t, kpz_time(variance), window, 1, method, KPZ_APPROACH)


def kpz_time(variance: Reals) -> Reals:
    """The λt at which the KPZ function has this variance."""
    return (np.maximum(variance, 0) / KPZ_VARIANCE) ** 0.75


def fit_kurtosis(t: Reals, variance: Reals, fourth: Reals, window: Window) -> Fit:
    """The fourth moment over the square of the variance, which is 3 for a Gaussian."""
    spread = variance > VARIANCE_FLOOR
    if not spread[select_times(t, window, 3)].all():
        raise InputError("the variance is not positive, so S has no kurtosis")
    kurtosis = fourth / np.where(spread, variance, 1) ** 2
    return fit_polynomial(t, kurtosis, window, 0, "mean of fourth/variance^2", DIFFUSIVE_APPROACH)


def fit_polynomial(
    t: Reals, y: Reals, window: Window, degree: int, method: str, approach: float = 1
) -> Fit:
    inside = select_times(t, window, degree + 2)
    t, y = t[inside], y[inside]
    if not (finite := np.isfinite(y)).all():
        raise InputError(f"S sums to zero at t = {t[finite.argmin()]:g}, so it has no moments")
    coefficient = leading_coefficient(t, t, y, degree)
    return Fit(coefficient.value, max(coefficient.error(approach), SMALLEST_ERROR), span(t), method)
