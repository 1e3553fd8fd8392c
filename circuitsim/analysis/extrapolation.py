"""Limits from a few runs: that of infinite bond dimension, and that of a vanishing time step."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from circuitsim.analysis.fits import with_error
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.circuit.units import Units

# Steps below this share of the variance need not shrink.
SMALL_STEP = 0.003

# The share of a Trotter error that is allowed for the terms beyond dt².
HIGHER_ORDERS = 0.1


@dataclass(frozen=True)
class Limit:
    """An extrapolated value, and how far from it the truth may lie."""

    value: float
    error: float

    def __str__(self) -> str:
        return with_error(self.value, self.error)

    def times(self, factor: float) -> "Limit":
        return Limit(factor * self.value, factor * self.error)

    def minus(self, other: "Limit") -> "Limit":
        return Limit(self.value - other.value, self.error + other.error)

    def farthest_from(self, value: float) -> float:
        """How far the truth may lie from another value."""
        return abs(self.value - value) + self.error


@dataclass(frozen=True)
class Steps:
    """Rising bond dimensions, the last variance at each, and the largest run's `likely_error`.

    Steps between rungs can vanish by luck, and the run's own estimate is rough, so a limit uses
    both. Their weights are fitted to real jobs: `scripts/error_bars.py` scores them.
    """

    bonds: Sequence[int]
    variances: Sequence[float]
    likely_error: float

    def limit(self, values: Sequence[float], response: float) -> Limit:
        """The limit of a value that gains `response` × s when the variance regains a share s."""
        # The way still to go if errors fall as 1/bond, by each of the two next smaller rungs.
        lower = zip(self.bonds[-3:-1], values[-3:-1], strict=True)
        by_steps = [(values[-1] - value) / (self.bonds[-1] / bond - 1) for bond, value in lower]
        near, far, own = by_steps[-1], by_steps[0], self.likely_error * response
        error = math.hypot(3 / 4 * abs(own) + abs(near) / 2, far / 6)
        return Limit(values[-1] + near / 3 + own / 2, error)

    @property
    def steps_shrink(self) -> bool:
        """Whether the variance moves less with each doubling of the bond, or hardly at all."""
        steps = np.abs(np.diff(self.variances) / np.diff(np.log2(self.bonds)))
        small = SMALL_STEP * abs(self.variances[-1]) + VARIANCE_FLOOR
        return len(steps) < 2 or bool(steps[-1] < max(steps[-2], small))


@dataclass(frozen=True)
class TrotterError:
    """What a time step of `dt` does to the variance after `periods` steps, and to the fits.

    `shift` is each value less its limit as dt → 0. `continuous` is that limit, at infinite bond.
    """

    dt: float
    periods: int
    shift: dict[str, Limit]
    continuous: dict[str, Limit]

    def times(self, factors: Mapping[str, float]) -> Self:
        def scaled(estimates: dict[str, Limit]) -> dict[str, Limit]:
            return {name: each.times(factors[name]) for name, each in estimates.items()}

        return replace(self, shift=scaled(self.shift), continuous=scaled(self.continuous))

    def lines(self, units: Units) -> list[str]:
        labels = {name: quantity.label for name, quantity in QUANTITIES.items()}
        labels["variance"] = f"variance at t = {self.periods * units.period:.10g}"
        heading = f"{f'Trotter error of dt = {self.dt:g}':29}{'shift':24}dt → 0 and infinite bond"
        return [heading] + [
            f"  {labels[name]:27}{shift!s:24}{self.continuous[name]}"
            for name, shift in self.shift.items()
        ]


def step_error(coarse: Sequence[float], fine: Sequence[float]) -> Limit:
    """f(dt) − f(0), from f at dt and at dt/2 along a ladder of bonds.

    An error that goes as dt² is 4/3 of f(dt) − f(dt/2). Truncation cancels only in part from that
    difference, and what is left shows in its change from one bond to the next.
    """
    lower, top = 4 / 3 * np.subtract(coarse, fine)[-2:]
    return Limit(float(top), float(abs(top - lower) + HIGHER_ORDERS * abs(top)))
