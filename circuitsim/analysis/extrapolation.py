"""Limits from three runs: that of infinite bond dimension, and that of a vanishing time step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from circuitsim.text import with_error

_POWERS = np.geomspace(20, 0.01, 2000)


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


def power_of_approach(sizes: Sequence[float], values: Sequence[float]) -> float | None:
    """The p in value = limit + c/size^p, from the last three values.

    There is none unless their two steps keep their sign and shrink.
    """
    if len(values) < 3:
        return None
    earlier, later = np.diff(values[-3:])
    first, second, third = sizes[-3:]
    ratios = (1 - (second / third) ** _POWERS) / ((second / first) ** _POWERS - 1)
    if not earlier or not 0 < later / earlier < ratios[-1]:
        return None
    return float(np.interp(np.log(later / earlier), np.log(ratios), _POWERS))


def rest_of_the_way(sizes: Sequence[float], values: Sequence[float]) -> float:
    """The distance from the last value to the limit, which is approached as 1/size or faster."""
    if (power := power_of_approach(sizes, values)) is None:
        return 0.0
    return float((values[-1] - values[-2]) / ((sizes[-1] / sizes[-2]) ** max(power, 1) - 1))


def bond_limit(bonds: Sequence[int], values: Sequence[float]) -> float:
    """The value at an infinite bond.

    Differences often shrink faster than the earlier ones suggest, so at most half of the last
    difference is added.
    """
    most = abs(values[-1] - values[-2]) / 2
    return values[-1] + float(np.clip(rest_of_the_way(bonds, values), -most, most))
