"""Which times enter a fit, and how much the fit depends on that choice.

On smooth data the least-squares error says next to nothing. What matters is that a coefficient
would come out differently at other times, so each half of the window is fitted as well.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.units import CELLS, Units
from circuitsim.errors import InputError, worded

Window = tuple[float, float]


def choose_window(
    t: Reals, window: Window | None, last_usable: float | None = None, units: Units = CELLS
) -> Window:
    """Check the window that was asked for, or else take the later half of the usable times.

    The window that was asked for is in `units`. All else, and the answer, is in periods.
    """
    usable = float(t[-1] if last_usable is None else last_usable)
    if window is None:
        return _default_start(t, usable, is_table=last_usable is None), usable
    asked = "the window {:g} to {:g}".format(*window)
    first, last = window
    if units.period != 1:  # rounded, so that a time of 0.3 is three steps of 0.1
        first, last = (round(time / units.period, 6) for time in window)
    if not first < last:
        raise InputError(f"{asked} must run from earlier to later")
    spacing = t[1] - t[0] if len(t) > 1 else 0
    if first < max(t[0] - spacing, 0) or last > t[-1]:
        raise InputError(
            f"{asked} reaches outside the data, "
            f"which run from t = {t[0] * units.period:g} to {t[-1] * units.period:g}"
        )
    return first, last


def _default_start(t: Reals, usable: float, *, is_table: bool) -> float:
    """The start of the default window: half the usable time, or earlier if rows are sparse."""
    times = t[(t > 0) & (t <= usable)]
    needed = 3 if is_table else 4  # a table is fitted for z alone
    every_period = not is_table and len(times) == usable
    if every_period or len(times) < 3 or np.sum(times >= usable / 2) >= needed:
        return usable / 2
    return float(times[-4:][0])


def select_times(t: Reals, window: Window, needed: int) -> NDArray[np.bool_]:
    """The times after t = 0 that lie in the window. Fewer than `needed` are refused."""
    inside = (t > 0) & (t >= window[0]) & (t <= window[1])
    if inside.sum() < needed:
        option = worded(command="--window", python="window")
        raise InputError(
            f"too few periods to fit: the fit needs {needed} usable times, and the window holds "
            f"{inside.sum()}. "
            f"Record more periods, or use a longer chain or a wider {option}"
        )
    return inside


def span(t: Reals) -> Window:
    """The first and last of some times."""
    return float(t[0]), float(t[-1])


@dataclass(frozen=True)
class Coefficient:
    """A fitted coefficient c, with its least-squares error `scatter`.

    `spread` is how far from it the fit of either half lies. `trend` is dc/d(ln t), as far as it
    stands out from the scatter of the data.
    """

    value: float
    scatter: float
    spread: float
    trend: float

    def error(self, approach: float) -> float:
        """The error of the coefficient, if its corrections fall off as t^(−approach)."""
        return math.hypot(self.scatter, max(self.spread, abs(self.trend) / approach))


def leading_coefficient(t: Reals, x: Reals, y: Reals, degree: int) -> Coefficient:
    """Fit y to a polynomial in x by unweighted least squares, on at least degree + 2 times t."""
    half = max(degree + 1, (len(t) + 1) // 2)
    value, scatter = _least_squares(x, y, degree)
    early, early_scatter = _least_squares(x[:half], y[:half], degree)
    late, late_scatter = _least_squares(x[-half:], y[-half:], degree)

    noise = 2 * math.hypot(early_scatter, late_scatter)
    change = math.copysign(math.sqrt(max((late - early) ** 2 - noise**2, 0.0)), late - early)
    trend = change / math.log(t[-half:].mean() / t[:half].mean())
    return Coefficient(value, scatter, max(abs(early - value), abs(late - value)), trend)


def _least_squares(x: Reals, y: Reals, degree: int) -> tuple[float, float]:
    """The leading coefficient and its standard error, which is zero where no point is spare."""
    scale = np.ptp(x) or 1.0
    design = np.vander((x - x.mean()) / scale, degree + 1)
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ y
    spare = len(x) - degree - 1
    residual = np.linalg.norm(y - design @ coefficients) / math.sqrt(spare) if spare else 0.0
    error = residual * np.linalg.norm(inverse[0])
    return float(coefficients[0] / scale**degree), float(error / scale**degree)
