"""The hydrodynamic modes: the sum over strings and the integral over rapidity, as a quadrature.

Mode (m, λ) moves at v_m(λ) and holds the weight ρ_m^tot n_m (1 − n_m) (q_m^dr)² dλ of S(x, t).
"""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.theory.strings import Strings

_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(16)

# The densities fall as 1/λ², so beyond this many widths lies 1e-14 of a string's weight.
_TAIL = 1e14
_STRINGS_AT_ONCE = 64


def string_count(mu: float) -> int:
    """The strings that give 14 digits: the weight of string m falls as m³ e^{−mμ}."""
    return math.ceil(45 / mu) + 1


def modes(strings: Strings, *, refinement: int = 1) -> Iterator[tuple[Reals, Reals]]:
    """Batches of velocities and weights. Shapes: (strings, rapidities), λ in order along a row.

    Each inhomogeneity ν covers the line up to half way to its neighbours. There, λ − ν is
    ±(m/2) sinh s, and Gauss–Legendre panels of equal width in s resolve every scale at once,
    from the string's width to any distance between inhomogeneities. `refinement` narrows the
    panels of the shortest strings, which have the widest range of velocities.
    """
    lengths = np.arange(1.0, string_count(strings.mu) + 1)[:, None]
    centres = sorted(set(strings.inhomogeneities))
    gaps = [math.inf, *(east - west for west, east in pairwise(centres)), math.inf]
    for start in range(0, len(lengths), _STRINGS_AT_ONCE):
        m = lengths[start : start + _STRINGS_AT_ONCE]
        filled = strings.occupation(m)
        fluctuation = filled * (1 - filled) * strings.dressed_magnetization(m) ** 2
        for k, centre in enumerate(centres):
            for side, gap in ((-1, gaps[k]), (1, gaps[k + 1])):
                end = np.arcsinh(np.minimum(gap / m, _TAIL))
                panels = math.ceil(end.max() * (refinement if start == 0 else 1)) or 1
                s, ds = (end * unit for unit in _panels(panels))
                rapidity, width = side * m / 2 * np.sinh(s), m / 2 * np.cosh(s) * ds
                density, velocity = strings.density_and_velocity(m, rapidity, origin=centre)
                yield velocity, fluctuation * density * width


def _panels(count: int) -> tuple[Reals, Reals]:
    """The nodes and weights of a composite Gauss–Legendre rule on [0, 1]."""
    nodes = (np.arange(count)[:, None] + (_NODES + 1) / 2).ravel() / count
    return nodes, np.tile(_NODE_WEIGHTS, count) / (2 * count)
