"""Running values: z, D and λ from short fits, and whether z has stopped moving."""

import math
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from circuitsim.analysis.fits import Fit, fit_drude, fit_exponent, kpz_time, log_slope
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.errors import InputError

# A z that changes by more than this when t doubles has not settled in its second decimal.
SETTLED = 0.005

# A running value at t is fitted from this fraction of t on, and on at least three times.
RUNNING_FROM = 0.8
SHOWN_AT = (1 / 8, 1 / 4, 1 / 2, 3 / 4, 1)

MOST_REFITS = 100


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
    fit = fit_exponent(t, variance, window, floor)
    slope = log_slope(t, variance, window, floor)
    per_doubling = -2 * slope.trend / slope.value**2 * math.log(2)
    early = t <= window[1]
    running = running_exponent(t[early], variance[early], floor)
    return Exponent(fit.value, fit.error, fit.window, fit.method, per_doubling, *running)


def running_exponent(t: Reals, variance: Reals, floor: float = 0.0) -> tuple[Reals, Reals]:
    """The times, at most 400, at which the variance grows, and z from a short fit up to each."""
    positive = (t > 0) & (variance > floor)
    times, slopes = _running_slope(t[positive], np.log(t[positive]), np.log(variance[positive]))
    return times[slopes > 0], 2 / slopes[slopes > 0]


def running_diffusion(t: Reals, variance: Reals) -> tuple[Reals, Reals]:
    """Up to 400 times, and D = ½ d(variance)/dt from a short fit that ends at each of them."""
    return _running_slope(t, t, variance / 2)


def running_kpz_lambda(t: Reals, variance: Reals) -> tuple[Reals, Reals]:
    """Up to 400 times, and the KPZ λ from a short fit that ends at each of them."""
    return _running_slope(t, t, kpz_time(variance))


def running_drude(t: Reals, variance: Reals) -> tuple[Reals, Reals]:
    """Some times, and the Drude weight that would have been fitted, had the run ended at each."""
    points = []
    for end in t[:: -1 - len(t) // MOST_REFITS][::-1]:
        with suppress(InputError):
            points.append((end, fit_drude(t, variance, (end / 2, end)).value))
    times, values = np.reshape(points, (-1, 2)).T
    return times, values


def samples(times: Reals, running: Reals) -> tuple[list[float], list[float]]:
    """A running value at a few times up to its last."""
    if not len(times):
        return [], []
    nearest = sorted({np.abs(times - share * times[-1]).argmin() for share in SHOWN_AT})
    return times[nearest].tolist(), running[nearest].tolist()


def _running_slope(t: Reals, x: Reals, y: Reals) -> tuple[Reals, Reals]:
    points = []
    for last in range(len(t) - 1, 1, -1 - len(t) // 400)[::-1]:
        stretch = slice(min(np.searchsorted(t, RUNNING_FROM * t[last]), last - 2), last + 1)
        dx, dy = (values[stretch] - values[stretch].mean() for values in (x, y))
        points.append((t[last], (dx @ dy) / (dx @ dx)))
    times, slopes = np.reshape(points, (-1, 2)).T
    return times, slopes
