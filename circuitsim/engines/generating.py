"""The generating function of a tilted wall: ln⟨e^{λW}⟩ less its value at t = 0.

e^{λW} is a product over sites. Divided by its initial mean, the factor of site j is

    1 + g_j (s^z_j − ⟨s^z_j⟩ at t = 0),

so untouched sites drop out, and no two large logarithms are subtracted.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.wall import DomainWall


def tilt_slopes(wall: DomainWall) -> Reals:
    """g_j on every site."""
    sides = np.where(np.arange(wall.length) < wall.position, -1, 1)
    slopes: Reals = 2 * math.tanh(wall.tilt / 4) * sides
    return slopes / (1 + slopes * wall.magnetization)


def logarithm(expectation: float) -> float:
    """NaN where truncation has left an expectation that is not positive."""
    return math.log(expectation) if expectation > 0 else math.nan


@dataclass
class TiltedTrace:
    """Tr(e^{λW} ρ) and Tr ρ of a matrix product state, taken from west to east.

    Both are rescaled by powers of two, which rounds nothing. Their ratio lacks 2^`exponent`.
    """

    tilted: Reals = field(default_factory=lambda: np.ones(1))
    plain: Reals = field(default_factory=lambda: np.ones(1))
    exponent: int = 0

    def absorb(self, trace: Reals, change: Reals, slope: float) -> None:
        """Pass a site, given as its matrices (west, east) for 1 and for s^z less its first mean."""
        tilted, plain = self.tilted @ (trace + slope * change), self.plain @ trace
        up, down = (math.frexp(np.abs(vector).max())[1] for vector in (tilted, plain))
        self.tilted, self.plain = np.ldexp(tilted, -up), np.ldexp(plain, -down)
        self.exponent += up - down

    @property
    def log_generating(self) -> float:
        """The result, once the last touched site has been passed."""
        ratio = self.tilted[0] / self.plain[0] if self.plain[0] else math.nan
        return logarithm(ratio) + self.exponent * math.log(2)
