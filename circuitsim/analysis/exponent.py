"""The dynamical exponent z, and whether it has stopped moving."""

import math
from dataclasses import dataclass

import numpy as np

from circuitsim.analysis.fits import Fit, fit_exponent, log_slope
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals

# A z that changes by more than this when t doubles has not settled in its second decimal.
SETTLED = 0.005

# The running exponent at t is fitted from this fraction of t on, and on at least three times.
RUNNING_FROM = 0.8


@dataclass(frozen=True, eq=False)
class Exponent(Fit):
    """z in variance ∝ t^(2/z).

    `per_doubling` is how much z changes, inside the window, when t doubles. `running` is the
    local exponent at each of the `times`.
    """

    per_doubling: float
    times: Reals
    running: Reals

    @property
    def still_moving(self) -> bool:
        return abs(self.per_doubling) > SETTLED

    def __repr__(self) -> str:
        return f"z = {self} on t = {self.window[0]:g} to {self.window[1]:g}"


def exponent_of(t: Reals, variance: Reals, window: Window, floor: float = 0.0) -> Exponent:
    """Fit z on a window, and follow the running exponent up to the window's end."""
    fit, slope = fit_exponent(t, variance, window, floor), log_slope(t, variance, window, floor)
    per_doubling = -2 * slope.trend / slope.value**2 * math.log(2)
    early = t <= window[1]
    running = running_exponent(t[early], variance[early], floor)
    return Exponent(fit.value, fit.error, fit.window, fit.method, per_doubling, *running)


def running_exponent(t: Reals, variance: Reals, floor: float = 0.0) -> tuple[Reals, Reals]:
    """The times, at most 400, at which the variance grows, and z from a short fit up to each."""
    positive = (t > 0) & (variance > floor)
    t, log_t, log_variance = t[positive], np.log(t[positive]), np.log(variance[positive])
    points = []
    for last in range(len(t) - 1, 1, -1 - len(t) // 400)[::-1]:
        stretch = slice(min(np.searchsorted(t, RUNNING_FROM * t[last]), last - 2), last + 1)
        x, y = (values[stretch] - values[stretch].mean() for values in (log_t, log_variance))
        if x @ y > 0:
            points.append((t[last], 2 * (x @ x) / (x @ y)))
    times, exponents = np.reshape(points, (-1, 2)).T
    return times, exponents
