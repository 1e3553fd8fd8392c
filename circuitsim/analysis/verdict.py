"""What a run means: the fits of its regime beside theory, and every reason to doubt them.

Transport is judged by the running D = ½ dV/dt, which is the integral of C(t). It settles where C
has decayed, and rises in proportion to t where C stays. z is a poor guide, because V = 2D(t − t₀)
keeps it far below 2 long after D has settled.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from circuitsim.analysis.datasets import Curves
from circuitsim.analysis.doubts import Crossover, NotSpread, Plateau, Stalled, Unsettled
from circuitsim.analysis.fits import Fit
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import QUANTITIES, Quantity, meaningful
from circuitsim.analysis.window import Window, select_times
from circuitsim.arrays import Reals
from circuitsim.errors import Doubt
from circuitsim.theory.doubts import NarrowBands
from circuitsim.theory.expectation import LAWS, Expectation, Regime

# A fit that misses its limit by more than the share NEAR is in a crossover, however large its
# window's error is. A fit within the share ARRIVED has arrived, however small its errors are.
NEAR, ARRIVED = 0.1, 0.03
# The running D has settled if it stays within this share over the thirds of the window.
SETTLED = 0.04
# A variance has stalled if it passes its earlier values by less than this share, or its own swing.
STALLED = 0.05
# C(t) has a plateau if the window's error of the Drude weight is under this share.
FLAT = 0.25

# The constant that a user comes for in each regime.
LEADING: dict[Regime | None, str] = {"ballistic": "drude", "diffusive": "diffusion"}


@dataclass(frozen=True, eq=False)
class Verdict:
    """A run, judged against what theory expects of it.

    `fits` holds every fit that the data allow, and `shown` names those that mean something, the
    most wanted first. `regime` is theory's, or else the one that the run has settled in. The
    `provisional` fits describe only the fitted times. A sound run has no `doubts`.
    """

    fits: Mapping[str, Fit]
    shown: tuple[str, ...]
    regime: Regime | None = None
    doubts: tuple[Doubt, ...] = ()
    provisional: tuple[str, ...] = ()

    @property
    def not_spread(self) -> bool:
        return any(isinstance(doubt, NotSpread) for doubt in self.doubts)

    @property
    def has_stalled(self) -> bool:
        return any(isinstance(doubt, Stalled) for doubt in self.doubts)

    def labelled(self, quantities: Mapping[str, Quantity]) -> dict[str, Quantity]:
        """The quantities, under labels that claim no limit for a provisional fit."""
        return {
            name: replace(each, label=each.label_so_far or each.label)
            if name in self.provisional
            else each
            for name, each in quantities.items()
        }


class Course(NamedTuple):
    """The running D in each third of a window, and whether the variance has stopped growing."""

    times: Reals
    diffusion: Reals
    has_stalled: bool

    @classmethod
    def of(cls, t: Reals, variance: Reals, earlier: float) -> Self:
        """The course of three or more rows, given the largest variance `earlier` than them.

        The rows are cut into thirds, and neighbouring thirds overlap.
        """
        edges = np.linspace(0, len(t) - 1, 4)
        thirds = [np.s_[math.floor(a) : math.ceil(b) + 1] for a, b in pairwise(edges)]
        diffusion = np.array([np.polyfit(t[part], variance[part], 1)[0] / 2 for part in thirds])
        line = np.polyval(np.polyfit(t, variance, 1), t)
        swing = 2 * np.std(variance - line)
        growth = min(line[-1] - line[0], line[-1] - earlier)
        has_stalled = variance.mean() > VARIANCE_FLOOR and growth < max(STALLED * earlier, swing)
        return cls(np.array([t[part].mean() for part in thirds]), diffusion, bool(has_stalled))

    @property
    def has_settled(self) -> bool:
        return bool(np.ptp(self.diffusion) < SETTLED * self.diffusion.mean())

    @property
    def doubt(self) -> Unsettled:
        return Unsettled(tuple(self.times.tolist()), tuple(self.diffusion.tolist()))


def judge_spreading(
    curves: Curves,
    fits: Mapping[str, Fit],
    window: Window,
    expectation: Expectation,
    resolution: float = 1.0,
    *,
    may_be_spoiled: bool = False,
) -> Verdict:
    """Judge a run by the growth of its variance on a window.

    Nothing has spread until the variance passes the square of the `resolution`, in cells.
    """
    regime, t, variance = expectation.regime, curves["t"].astype(float), curves["variance"]
    if regime == "frozen":
        return Verdict(fits, (), regime)
    inside = select_times(t, window, 0)
    earlier = variance[t <= max(window[0], t[0])].max()
    course = Course.of(t[inside], variance[inside], earlier) if inside.sum() >= 3 else None
    if course and course.has_stalled:
        return Verdict(fits, (), regime, (Stalled(variance[inside].mean(), may_be_spoiled),))
    last = float(variance[t <= max(window[1], t[0])][-1])
    if window[1] > 0 and last < resolution**2:
        return Verdict(fits, (), regime, (NotSpread(max(last, 0)),))
    if not (course and "z" in fits):
        return Verdict(fits, (), regime)
    if expectation.weak_wall:  # Beyond linear response z has a meaning, but need not have a limit.
        regime = _regime_near(fits["z"])
        return Verdict(fits, _shown(fits, expectation, regime, "z"), regime)
    if regime is None or any(isinstance(doubt, NarrowBands) for doubt in expectation.doubts):
        return _without_theory(fits, course, expectation)
    leading = LEADING.get(regime, "z")
    doubt = _shortfall(leading, fits, course, expectation, may_be_spoiled)
    shown = _shown(fits, expectation, regime, leading)
    return (
        Verdict(fits, shown, regime, (doubt,), (leading,))
        if doubt
        else Verdict(fits, shown, regime)
    )


def misses_its_limit(fit: Fit, limit: float | None, arrived: float = ARRIVED) -> bool:
    """Whether a fit is further from a known limit than its errors excuse."""
    if not limit:
        return False
    excused = replace(fit, error=min(fit.error, NEAR * abs(limit))).whole_error
    return abs(fit.value - limit) > max(excused, arrived * abs(limit))


def _shown(
    fits: Mapping[str, Fit], expectation: Expectation, regime: Regime | None, *first: str
) -> tuple[str, ...]:
    names = dict.fromkeys([*first, *meaningful(expectation, regime)])
    return tuple(name for name in names if name in fits)


def _without_theory(fits: Mapping[str, Fit], course: Course, expectation: Expectation) -> Verdict:
    """Judge a run that theory cannot predict. It counts as diffusive only if D has settled."""
    if course.has_settled:
        return Verdict(fits, _shown(fits, expectation, "diffusive", "diffusion"), "diffusive")
    unknown = replace(expectation, regime=None)
    if _has_plateau(fits):
        shown = _shown(fits, unknown, None, "drude", "diffusion")
        return Verdict(fits, shown, None, (Plateau(fits["drude"].value),), ("drude", "diffusion"))
    shown = _shown(fits, unknown, None, "diffusion")
    return Verdict(fits, shown, None, (course.doubt,), ("diffusion",))


def _has_plateau(fits: Mapping[str, Fit]) -> bool:
    return "drude" in fits and fits["drude"].error < FLAT * fits["drude"].value


def _shortfall(
    name: str,
    fits: Mapping[str, Fit],
    course: Course,
    expectation: Expectation,
    may_be_spoiled: bool,
) -> Doubt | None:
    """A doubt, if the leading fit has not reached its limit or, where that is unknown, moves."""
    if name not in fits:
        name = "z"
    fit, limit = fits[name], QUANTITIES[name].theory(expectation)
    if name == "diffusion" and not limit:
        return None if course.has_settled else course.doubt
    if name == "drude" and not limit:
        if fit.error < NEAR * fit.value:
            return None
        name, fit, limit = "z", fits["z"], expectation.z
    # z creeps toward its limit over decades of time, above all toward that of KPZ.
    if limit and misses_its_limit(fit, limit, NEAR if name == "z" else ARRIVED):
        value = None if fit.is_swamped(limit) else fit.value
        return Crossover(QUANTITIES[name].label, value, limit, may_be_spoiled)
    return None


def _regime_near(z: Fit) -> Regime | None:
    for regime in LEADING:
        if (limit := LAWS[regime].z) and abs(z.value - limit) <= NEAR * limit:
            return regime
    return None
