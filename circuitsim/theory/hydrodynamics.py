"""Generalized hydrodynamics: the moments and the profile of S(x, t) at late times."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals
from circuitsim.circuit.schedule import Circuit
from circuitsim.errors import InputError
from circuitsim.integrability.isotropic import isotropic_family
from circuitsim.theory.modes import modes, string_count
from circuitsim.theory.strings import Strings

_SMALLEST_MU, _LARGEST_MU = 1e-3, 500.0
_HIGHEST_ORDER = 64
_MOST_WORK = 10_000_000  # strings × (distinct inhomogeneities)², about a minute
_VELOCITY_BINS = 2**16


@dataclass(frozen=True)
class Hydrodynamics:
    """S(x, t)/χ at the Euler scale: the distribution of x = v·t, in cells and periods.

    `drift` is ⟨v⟩, `drude` is ⟨v²⟩, `third_moment` is ⟨v³⟩, and `higher[n]` is ⟨vⁿ⟩ from n = 4 on.
    `susceptibility` is χ = Σ_x S(x, t). `strings` gives the densities and velocities behind them.
    """

    drift: float
    drude: float
    third_moment: float
    higher: dict[int, float]
    susceptibility: float
    strings: Strings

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
        top = 1.01 * max(np.abs(velocity).max() for velocity, _ in modes(self.strings)) + 1e-12
        steps = np.zeros(_VELOCITY_BINS + 1)
        for velocity, weight in modes(self.strings, refinement=32):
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


def predict(circuit: Circuit, mu: float, order: int = 3) -> Hydrodynamics:
    """The hydrodynamics of a circuit at chemical potential μ, with moments up to `order`.

        ⟨vⁿ⟩ = Σ_m ∫dλ w_m(λ) v_m(λ)ⁿ / Σ_m ∫dλ w_m(λ),    w_m = ρ_m^tot n_m (1 − n_m) (q_m^dr)²

    Raises InputError, with the reason, at μ = 0 and for circuits that are not made of Heisenberg
    gates on inhomogeneities, or equivalent to one that is.
    """
    family = isotropic_family(circuit)
    strings = Strings(family.word, family.powers, abs(mu))
    _check(strings, order)
    sums = np.zeros(max(order, 3) + 1)
    sizes = np.zeros_like(sums)
    for velocity, weight in modes(strings, refinement=1 + order // 8):  # high powers peak sharply
        term = weight
        for power in range(len(sums)):
            sums[power] += term.sum()
            sizes[power] += np.abs(term).sum()
            term = term * velocity
    sums[np.abs(sums) < 1e-13 * sizes] = 0  # what is left of a cancellation is rounding noise
    _, drift, drude, third, *higher = (sums / sums[0]).tolist()
    susceptibility = float(sums[0]) / circuit.cell
    return Hydrodynamics(drift, drude, third, dict(enumerate(higher, 4)), susceptibility, strings)


def _check(strings: Strings, order: int) -> None:
    if strings.mu == 0:
        raise InputError(
            "at mu = 0 no spin moves ballistically, so hydrodynamics has no moments to predict. "
            "Transport there is superdiffusive, with z = 3/2: see `circuitsim fit-z`."
        )
    if not _SMALLEST_MU <= strings.mu <= _LARGEST_MU:
        raise InputError(
            f"hydrodynamics needs |mu| from {_SMALLEST_MU:g} to {_LARGEST_MU:g}, "
            f"not {strings.mu:g}."
        )
    if not 1 <= order <= _HIGHEST_ORDER:
        raise InputError(f"the order of a moment must be from 1 to {_HIGHEST_ORDER}, not {order}.")
    most = math.isqrt(_MOST_WORK // string_count(strings.mu))
    if len(set(strings.inhomogeneities)) > most:
        raise InputError(
            f"at |mu| = {strings.mu:g}, hydrodynamics takes up to {most} different "
            "inhomogeneities. Use fewer, or a larger |mu|."
        )
