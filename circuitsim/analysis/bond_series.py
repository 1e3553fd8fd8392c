"""One run at a series of bond dimensions, which gives the error of anything worked out from it.

Let h and q be how far the runs at half and a quarter of the bond are from a run. Its error is
√(hq), or h if that is more. Two bonds often agree by luck, which is why q is needed.
`scripts/error_bars.py` scores this rule.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from circuitsim.analysis.datasets import Curves
from circuitsim.arrays import Reals

DIVISORS = (4, 2, 1)


def bonds_up_to(max_bond: int) -> list[int]:
    """A quarter of a bond, half of it and itself, as far as those differ and are not empty."""
    return sorted({max_bond // divisor for divisor in DIVISORS} - {0})


def coarser_cutoff(cutoff: float, divisor: float) -> float:
    """The cutoff of a run whose bond is so many times smaller, if the series is to vary it too."""
    return min(cutoff * divisor**2, math.sqrt(cutoff))


class Distances(NamedTuple):
    """How far the result at each of some smaller bonds is from that at the bond `top`."""

    top: int
    apart: dict[int, Any]

    @property
    def at_half(self) -> Any:
        """The distance of the half bond. From one that is closer, errors rise as 1/bond."""
        nearest = max(self.apart)
        return self.apart[nearest] / min(1, self.top / nearest - 1)

    @property
    def error(self) -> Reals:
        half, quarter = self.at_half, 3 * self.at_half
        if len(self.apart) > 1:
            bond = sorted(self.apart)[-2]
            quarter = self.apart[bond] / min(1, (self.top / bond - 1) / 3)
        error: Reals = np.maximum(half, np.sqrt(half * quarter))
        return error


@dataclass(frozen=True)
class BondSeries:
    """Runs of one job at several bond dimensions, on the same times. The series may be empty."""

    runs: Mapping[int, Curves] = field(default_factory=dict)

    def distances(
        self, function: Callable[[Curves], Any], size: Callable[[Any], Any] = np.abs
    ) -> Distances | None:
        """The `size` of the difference that each smaller bond makes to a function of a run.

        A bond is left out if that is NaN throughout. None if no smaller bond is left.
        """
        if len(self.runs) < 2:
            return None
        *smaller, top = sorted(self.runs)
        own = function(self.runs[top])
        apart = {bond: size(function(self.runs[bond]) - own) for bond in smaller}
        known = {bond: each for bond, each in apart.items() if np.isfinite(each).any()}
        return Distances(top, known) if known else None

    def error_of(
        self, function: Callable[[Curves], Any], size: Callable[[Any], Any] = np.abs
    ) -> Reals | None:
        """The error of a function of the largest run, or None if the series cannot tell."""
        distances = self.distances(function, size)
        return None if distances is None else distances.error


def largest_so_far(values: Reals) -> Reals:
    """The largest size up to each row, since two curves also cross by luck."""
    return np.fmax.accumulate(np.abs(values).reshape(len(values), -1).max(axis=1))
