"""Limits from a few runs: that of infinite bond dimension, and that of a vanishing time step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from circuitsim.analysis.fits import ALL_LABELS, with_error
from circuitsim.analysis.moments import VARIANCE_FLOOR
from circuitsim.arrays import Reals
from circuitsim.circuit.units import Units

# The share of a Trotter error that is allowed for the terms beyond dt².
HIGHER_ORDERS = 0.1


@dataclass(frozen=True)
class Estimate:
    """A value, and how far from it the truth may lie."""

    value: float
    error: float

    def __str__(self) -> str:
        return with_error(self.value, self.error)

    def times(self, factor: float) -> "Estimate":
        return Estimate(factor * self.value, factor * self.error)

    def minus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value - other.value, self.error + other.error)

    def farthest_from(self, value: float) -> float:
        """How far the truth may lie from another value."""
        return abs(self.value - value) + self.error


@dataclass(frozen=True)
class Approach:
    """How a ladder nears its limit."""

    bonds: tuple[int, ...]
    width: float
    time: float
    noise: float
    steps_shrink: bool

    def limit(self, values: Sequence[float], length: float, time: float) -> Estimate:
        top, lower = self.bonds[-1], np.array(self.bonds[-3:-1])
        steps = values[-1] - np.array(values[-3:-1])
        rest = steps / ((top / lower) ** (0.5 if length == 3 else 0.75) - 1)
        floor = self.noise * self.width**length * self.time**time
        return Estimate(float(values[-1] + rest[-1] / 3), float(max(*abs(rest), floor)))


def approach_of(
    bonds: Sequence[int], t: Reals, variances: Sequence[Reals], likely_error: float
) -> Approach:
    last = max(float(variances[-1][-1]), VARIANCE_FLOOR)
    steps = np.abs(np.diff([variance[-1] for variance in variances]))
    shrink = len(steps) < 2 or steps[-1] < max(steps[-2], 0.003 * last)
    return Approach(tuple(bonds), last**0.5, float(t[-1]), likely_error / 2, bool(shrink))


@dataclass(frozen=True)
class TrotterError:
    """What a time step of `dt` does to the variance after `periods` steps, and to the fits.

    `shift` is each value less its limit as dt → 0. `continuous` is that limit, at infinite bond.
    """

    dt: float
    periods: int
    shift: dict[str, Estimate]
    continuous: dict[str, Estimate]

    def times(self, factors: Mapping[str, float]) -> Self:
        def scaled(estimates: dict[str, Estimate]) -> dict[str, Estimate]:
            return {name: each.times(factors[name]) for name, each in estimates.items()}

        return replace(self, shift=scaled(self.shift), continuous=scaled(self.continuous))

    def lines(self, units: Units) -> list[str]:
        labels = {"variance": f"variance at t = {self.periods * units.period:.10g}", **ALL_LABELS}
        heading = f"{f'Trotter error of dt = {self.dt:g}':29}{'shift':24}dt → 0 and infinite bond"
        return [heading] + [
            f"  {labels[name]:27}{shift!s:24}{self.continuous[name]}"
            for name, shift in self.shift.items()
        ]


def step_error(coarse: Sequence[float], fine: Sequence[float]) -> Estimate:
    """f(dt) − f(0), from f at dt and at dt/2 along a ladder of bonds.

    An error that goes as dt² is 4/3 of f(dt) − f(dt/2). Truncation cancels only in part from that
    difference, and what is left shows in its change from one bond to the next.
    """
    lower, top = 4 / 3 * np.subtract(coarse, fine)[-2:]
    return Estimate(float(top), float(abs(top - lower) + HIGHER_ORDERS * abs(top)))
