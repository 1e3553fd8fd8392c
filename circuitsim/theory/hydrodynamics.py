"""Generalized hydrodynamics: the moments and the profile of S(x, t) in the ballistic regime.

Mode (m, λ) moves at v_m(λ) and holds the weight ρ_m^tot n_m (1 − n_m) (q_m^dr)² dλ of S(x, t).
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals
from circuitsim.errors import InputError
from circuitsim.rounding import exceeds
from circuitsim.theory.strings import SingleMode, Strings

HIGHEST_ORDER = 64

_SMALLEST_MU, _LARGEST_MU = 1e-3, 500.0
_MOST_WORK = 10_000_000  # strings × (distinct inhomogeneities)², about a minute
_VELOCITY_BINS = 2**16
_NODES, _NODE_WEIGHTS = np.polynomial.legendre.leggauss(16)
_STRINGS_AT_ONCE = 64

# The densities fall as 1/λ² or faster, so beyond this many widths lies 1e-14 of a string's weight.
_TAIL = 1e14


@dataclass(frozen=True, eq=False)
class Modes:
    """Velocities, each row of which samples a smooth curve, and the share of χ that each holds."""

    velocity: Reals
    weight: Reals


@dataclass(frozen=True)
class Hydrodynamics:
    """S(x, t)/χ at the Euler scale: the distribution of x = v·t, in cells and periods.

    `drift` is ⟨v⟩. About it, `drude` is the second moment of v, `third_moment` the third, and
    `higher[n]` the nth from n = 4 on. `susceptibility` is χ = Σ_x S(x, t).
    """

    drift: float
    drude: float
    third_moment: float
    higher: dict[int, float]
    susceptibility: float
    carriers: Strings | Modes

    @property
    def strings(self) -> Strings | None:
        """The densities and velocities behind the moments, unless those come from plain bands."""
        return self.carriers if isinstance(self.carriers, Strings) else None

    def profile(self, x: ArrayLike, t: ArrayLike) -> Reals:
        """S(x, t): the weight of the modes that are between x − ½ and x + ½ at time t.

        It is finite where the density of velocities is not, and sums to χ over whole x.
        x and t broadcast together.
        """
        x, t = np.asarray(x, dtype=np.float64), np.asarray(t, dtype=np.float64)
        if not np.all(t >= 0):
            raise InputError("the hydrodynamic profile needs times t ≥ 0.")
        t = np.maximum(t, 1e-100)
        west, east = (np.interp((x + half) / t, *self._slower_than) for half in (-0.5, 0.5))
        profile: Reals = self.susceptibility * (east - west)
        return profile

    @cached_property
    def _slower_than(self) -> tuple[Reals, Reals]:
        """A fine grid of velocities, and the fraction of the weight that is below each."""
        top = 1.01 * max(np.abs(velocity).max() for velocity, _ in _modes(self.carriers)) + 1e-12
        steps = np.zeros(_VELOCITY_BINS + 1)
        for velocity, weight in _modes(self.carriers, refinement=32):
            # Each node's weight is spread evenly, half way to the velocities of its neighbours.
            padded = np.pad(velocity, ((0, 0), (1, 1)), mode="edge")
            bounds = (padded[:, :-1] + padded[:, 1:]) / 2
            bins = ((bounds / top + 1) * (_VELOCITY_BINS / 2)).astype(np.int64)
            first = np.minimum(bins[:, :-1], bins[:, 1:]).ravel()
            beyond = np.maximum(bins[:, :-1], bins[:, 1:]).ravel() + 1
            height = weight.ravel() / (beyond - first)
            steps += np.bincount(first, height, len(steps))
            steps -= np.bincount(beyond, height, len(steps))
        below = np.append(0.0, np.cumsum(np.maximum(np.cumsum(steps[:-1]), 0)))
        return np.linspace(-top, top, _VELOCITY_BINS + 1), below / below[-1]


def hydrodynamics_of(carriers: Strings | Modes, order: int = 3, drift: float = 0) -> Hydrodynamics:
    """The moments about `drift` up to `order`. Raises InputError if there are too many strings.

    ⟨vⁿ⟩ = Σ_m ∫dλ w_m(λ) v_m(λ)ⁿ / Σ_m ∫dλ w_m(λ),    w_m = ρ_m^tot n_m (1 − n_m) (q_m^dr)²
    """
    if isinstance(carriers, Strings):
        _check(carriers)
    sums = np.zeros(max(order, 3) + 1)
    sizes = np.zeros_like(sums)
    refinement = 1 + order // 8  # High powers peak sharply.
    for velocity, weight in _modes(carriers, refinement, sampled=True):
        term = weight
        for power in range(len(sums)):
            sums[power] += term.sum()
            sizes[power] += np.abs(term).sum()
            term = term * (velocity - drift)
    sums[np.abs(sums) < 1e-13 * sizes] = 0  # what is left of a cancellation is rounding noise
    _, rest, drude, third, *higher = (sums / sums[0]).tolist()
    moments = drift + rest, drude, third, dict(enumerate(higher, 4))
    return Hydrodynamics(*moments, float(sums[0]), carriers)


def _check(strings: Strings) -> None:
    smallest = 0 if isinstance(strings, SingleMode) else _SMALLEST_MU
    if exceeds(smallest, strings.mu) or exceeds(strings.mu, _LARGEST_MU) or math.isnan(strings.mu):
        raise InputError(
            f"transport is ballistic, but hydrodynamics needs |mu| from {smallest:g} to "
            f"{_LARGEST_MU:g}, not {strings.mu:g}."
        )
    most = math.isqrt(_MOST_WORK // strings.count)
    if len(set(strings.inhomogeneities)) > most:
        raise InputError(
            f"at |mu| = {strings.mu:g}, hydrodynamics takes up to {most} different "
            "inhomogeneities. Use fewer, or a larger |mu|."
        )


def _modes(
    carriers: Strings | Modes, refinement: int = 1, sampled: bool = False
) -> Iterable[tuple[Reals, Reals]]:
    if isinstance(carriers, Modes):
        return [(carriers.velocity, carriers.weight)]
    return _modes_of_strings(carriers, refinement, sampled and carriers.is_smooth)


def _modes_of_strings(
    strings: Strings, refinement: int, sampled: bool
) -> Iterator[tuple[Reals, Reals]]:
    """Batches of velocities and weights. Shapes: (strings, rapidities), λ in order along a row.

    Each inhomogeneity ν covers the line up to half way to its neighbours. There, λ − ν is
    ±(width/2) sinh s, and Gauss–Legendre panels of equal size in s resolve every scale at once,
    from the string's width to any distance between inhomogeneities. `refinement` narrows the
    panels of the shortest strings, which have the widest range of velocities. If `sampled`,
    a few long strings stand for all, which serves for sums over them.
    """
    each_once = np.arange(1.0, strings.count + 1), np.ones(strings.count)
    every, stands_for = _sampled_strings(strings.count) if sampled else each_once
    centres = sorted(set(strings.inhomogeneities))
    inner_gaps = (east - west for west, east in pairwise(centres))
    gaps = [strings.outer_gap, *inner_gaps, strings.outer_gap]
    for batch, start in enumerate(range(0, len(every), _STRINGS_AT_ONCE), start=1):
        rows = np.s_[start : start + _STRINGS_AT_ONCE, None]
        m = every[rows]
        filled, width = strings.occupation(m), strings.width(m)
        fluctuation = filled * (1 - filled) * strings.dressed_magnetization(m) ** 2
        fluctuation *= stands_for[rows] / len(strings.inhomogeneities)
        for k, centre in enumerate(centres):
            for side, gap in ((-1, gaps[k]), (1, gaps[k + 1])):
                end = np.arcsinh(np.minimum(gap / width, _TAIL))
                panels = math.ceil(end.max() * max(refinement / batch, 1)) or 1
                s, ds = (end * unit for unit in _panels(panels))
                rapidity, step = side * width / 2 * np.sinh(s), width / 2 * np.cosh(s) * ds
                density, velocity = strings.density_and_velocity(m, rapidity, origin=centre)
                yield velocity, fluctuation * density * step


def _sampled_strings(count: int) -> tuple[Reals, Reals]:
    """Some m, and weights with which they sum a smooth function over m = 1, …, count.

    A small μ has tens of thousands of strings. Each doubling of m gets Gauss's rule for a sum over
    consecutive integers, whose nodes are the zeros of a discrete Chebyshev polynomial.
    """
    done = min(count, 2 * _STRINGS_AT_ONCE)
    nodes, weights = [np.arange(1.0, done + 1)], [np.ones(done)]
    while size := min(done, count - done):
        k = np.arange(1.0, min(size, len(_NODES)))
        recurrence = k / 2 * np.sqrt((size**2 - k**2) / (4 * k**2 - 1))
        zeros, vectors = np.linalg.eigh(np.diag(recurrence, -1))
        nodes.append(done + (size + 1) / 2 + zeros)
        weights.append(size * vectors[0] ** 2)
        done += size
    return np.concatenate(nodes), np.concatenate(weights)


def _panels(count: int) -> tuple[Reals, Reals]:
    """The nodes and weights of a composite Gauss–Legendre rule on [0, 1]."""
    nodes = (np.arange(count)[:, None] + (_NODES + 1) / 2).ravel() / count
    return nodes, np.tile(_NODE_WEIGHTS, count) / (2 * count)
