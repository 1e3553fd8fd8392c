"""The steady state between two baths, from a run that approaches it, and how far off it still is.

A window is cut into four parts. A value is the mean over the last part, and the trend of the four
means shows what is left of its transient. Truncation makes a run jitter, so nothing rests on a
single period.

`flow` is the mean current of each row, as (rows, rungs + 1): out of the west bath, from each rung
to the next, and into the east bath. `profile` is the magnetization, as (rows, L), on a scale from
−½ in the east bath to ½ in the west one. Both are over the difference of the baths' ⟨s^z⟩.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from circuitsim.analysis.fits import SMALLEST_ERROR, Fit
from circuitsim.analysis.quantities import MOVING, Quantity
from circuitsim.analysis.window import Window, select_times, span
from circuitsim.arrays import Reals
from circuitsim.errors import Doubt, InputError

PARTS = 4
# Over half a window, a transient is assumed to shrink by a factor between these two.
FASTEST_DECAY, SLOWEST_DECAY = 0.5, 0.9
# Rounding alone gives currents and profiles about this large.
ROUNDING = 1e-14


@dataclass(frozen=True)
class NotSteady(Doubt):
    """At its last `period`, a run is further from its steady state than the `tolerance`."""

    period: int
    distance: float
    tolerance: float


class Settling(NamedTuple):
    """The means of something over the parts of a window, and its `jitter` within the last."""

    means: Reals
    jitter: Reals
    window: Window

    @property
    def value(self) -> Any:
        return self.means[-1]

    @property
    def transient(self) -> Any:
        """The sum of the geometric series that goes on from the means, or else their range."""
        first, second, third, last = self.means
        early, late = second - first, last - third
        is_monotonic = (early * late > 0) & ((third - second) * late > 0)
        decay = np.clip(late / np.where(is_monotonic, early, 1), FASTEST_DECAY, SLOWEST_DECAY)
        to_come = abs(last - second) * decay / (1 - decay)
        return np.where(is_monotonic, to_come, np.ptp(self.means, axis=0))

    @property
    def error(self) -> Any:
        return np.hypot(self.transient, self.jitter) + SMALLEST_ERROR * abs(self.value)


def settling(t: Reals, values: Reals, window: Window) -> Settling:
    """How `values`, with one row for each time, settle in a window."""
    rows = np.flatnonzero(select_times(t, window, PARTS))
    size = len(rows) // PARTS
    parts = rows[-PARTS * size :].reshape(PARTS, size)
    means = [np.average(values[part], axis=0, weights=t[part] - t[part - 1]) for part in parts]
    return Settling(np.array(means), values[parts[-1]].std(axis=0), span(t[parts.ravel()]))


def mean_current(flow: Reals) -> Reals:
    """The mean over the cuts between rungs, in which the profile's transient largely cancels."""
    current: Reals = flow[..., 1:-1].mean(axis=-1)
    return current


def unevenness(t: Reals, flow: Reals, window: Window) -> float:
    """The largest difference of a current from their mean. A steady state has a single current."""
    currents = settling(t, flow, window).value
    return float(abs(currents - mean_current(currents)).max())


def distance_from_steady(t: Reals, flow: Reals, profile: Reals, window: Window) -> float:
    """The largest of the current's transient and its unevenness, both over the current, and the
    transient of the scaled profile, as a root mean square over the sites.

    Returns infinity if the window holds too few rows to tell.
    """
    try:
        current = settling(t, mean_current(flow), window)
    except InputError:
        return np.inf
    unsettled = max(float(current.transient), unevenness(t, flow, window))
    of_current = max(unsettled - ROUNDING, 0) / max(abs(current.value), ROUNDING)
    of_profile = np.sqrt(np.mean(settling(t, profile, window).transient ** 2))
    return float(max(of_current, of_profile))


def fit_current(t: Reals, flow: Reals, window: Window) -> Fit:
    """The steady current, in the unit of `flow`."""
    current = settling(t, mean_current(flow), window)
    error = np.hypot(current.error, unevenness(t, flow, window))
    method = "mean over the chain and the last quarter of the window"
    return Fit(float(current.value), float(error), current.window, method)


def fit_bulk_diffusion(
    t: Reals, flow: Reals, drop: Reals, central_drop: Reals, window: Window
) -> Fit:
    """D in j = −D ∇m, from the `bulk_drop` of the middle half of the chain.

    The contacts add a resistance, which the bulk leaves out. The error includes the change of D
    when the drop of the middle quarter is taken, which shows how far the ends reach.
    """
    current = fit_current(t, flow, window)
    half, quarter = settling(t, drop, window), settling(t, central_drop, window)
    if half.value <= half.error + ROUNDING:
        raise InputError("the profile does not fall in the bulk, so it has no diffusion constant")
    of_drop = np.hypot(half.error, quarter.value - half.value) / half.value
    value = current.value / half.value
    error = np.hypot(current.error / half.value, value * of_drop)
    method = "current over the slope of the profile in the middle half of the chain"
    return Fit(float(value), float(error), half.window, method)


def running_bulk_diffusion(t: Reals, flow: Reals, drop: Reals, _: Reals) -> tuple[Reals, Reals]:
    """The times at which the profile falls in the bulk, and the current over that drop."""
    falls = (t > 0) & (drop > ROUNDING)
    return t[falls], mean_current(flow)[falls] / drop[falls]


def bulk_drop(profile: Reals, block: int, share: float) -> Reals:
    """How far the spin in a block of sites falls from one block to the next, by least squares.

    The blocks are a share of those in the chain, from its middle, and at least two.
    """
    count = profile.shape[1] // block
    blocks = profile[:, : count * block].reshape(len(profile), count, block).sum(axis=2)
    margin = min(round(count * (1 - share) / 2), (count - 2) // 2)
    x = np.arange(margin, count - margin) - (count - 1) / 2
    drop: Reals = -blocks[:, margin : count - margin] @ x / (x @ x)
    return drop


STEADY_QUANTITIES = {
    "current": Quantity(
        label="current",
        axis=("current", "$j$"),
        time=-1,
        regimes=(*MOVING, "frozen"),  # A finite chain leaks, even if its bulk is an insulator.
        curves=("cut_current",),
        function=fit_current,
        theory=lambda expected: expected.steady_current,
        theory_label="exact",
        remedy="lower steady_within",
    ),
    "conductance": Quantity(
        label="conductance",
        axis=("conductance", "$G$"),
        time=-1,
        regimes=(*MOVING, "frozen"),
        curves=("cut_conductance",),
        function=fit_current,
        theory=lambda expected: expected.conductance,
        theory_label="exact",
        remedy="lower steady_within",
    ),
    "diffusion": Quantity(
        label="diffusion constant",
        axis=("diffusion constant", "$D$"),
        length=2,
        time=-1,
        regimes=("diffusive", None),
        curves=("cut_conductance", "bulk_drop", "central_drop"),
        function=fit_bulk_diffusion,
        theory=lambda expected: expected.diffusion,
        running=running_bulk_diffusion,
        remedy="lower steady_within, or raise L",
    ),
}
