"""The spin on a site. Its states run from s^z = +s down to −s, and a pair's west site is slow."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, lru_cache
from typing import Self

import numpy as np

from circuitsim.arrays import Complexes, Integers, Reals


@dataclass(frozen=True, order=True)
class Spin:
    """The spin s with `dimension` = 2s + 1 states. Its Gibbs state is exp(−μ s^z)."""

    dimension: int

    @classmethod
    def of(cls, s: float) -> Self:
        return cls(round(2 * s) + 1)

    def __str__(self) -> str:
        return str(Fraction(self.dimension - 1, 2))

    @property
    def s(self) -> float:
        return (self.dimension - 1) / 2

    @property
    def casimir(self) -> float:
        return self.s * (self.s + 1)

    @property
    def z(self) -> Reals:
        """The diagonal of s^z."""
        return np.arange(self.s, -self.s - 0.5, -1, dtype=np.float64)

    @property
    def raising(self) -> Reals:
        """The matrix s⁺."""
        return np.diag(np.sqrt(self.casimir - self.z[1:] * self.z[:-1]), 1)

    def gibbs(self, mu: float) -> Reals:
        """The probability of each state."""
        weights: Reals = np.exp(-mu * self.z - abs(mu) * self.s)
        return weights / float(weights.sum())

    def mean(self, mu: float) -> float:
        """⟨s^z⟩."""
        return self.step(mu / 2, -mu / 2) + 0.0

    def susceptibility(self, mu: float) -> float:
        """χ, the variance of s^z."""
        p = self.gibbs(mu)
        return float(p @ np.subtract.outer(self.z, self.z) ** 2 @ p) / 2

    def step(self, mu: float, delta_mu: float) -> float:
        """⟨s^z⟩ at μ − Δμ less that at μ + Δμ, to full precision however small Δμ is."""
        gaps = np.maximum(np.subtract.outer(self.z, self.z), 0)
        higher, lower = self.gibbs(mu - abs(delta_mu)), self.gibbs(mu + abs(delta_mu))
        return math.copysign(
            higher @ (gaps * np.expm1(-2 * abs(delta_mu) * gaps)) @ lower, delta_mu
        )

    def excess(self, mu: float, shift: float) -> Reals:
        """The probabilities at μ + `shift` less those at μ, likewise to full precision."""
        ratios = np.expm1(shift * np.subtract.outer(self.z, self.z))
        excess: Reals = -self.gibbs(mu + shift) * (ratios @ self.gibbs(mu))
        return excess

    @property
    def charges(self) -> Integers:
        """By how much each of the `operators` changes s^z, up or down."""
        return np.array([(n + 1) // 2 for k in range(self.dimension) for n in range(2 * k + 1)])

    @property
    def multiplets(self) -> list[list[tuple[int, ...]]]:
        """For each rank k and charge m ≤ k, the places of its `operators`.

        Charge 0 has one. The others have two, which turn about z as (cos mφ, sin mφ).
        """
        return [
            [(k * k,), *((k * k + 2 * m - 1, k * k + 2 * m) for m in range(1, k + 1))]
            for k in range(self.dimension)
        ]

    def operators(self, mu: float = 0.0) -> Complexes:
        """An orthonormal basis of Hermitian operators, which begins with 1, s^z, s^x and s^y.

        At μ = 0 they are the real spherical tensors. Otherwise each stands between two factors
        ρ^(1/4) of the Gibbs state, and is made orthogonal to those of lower rank.
        """
        return self._operators(mu).copy()

    @lru_cache(maxsize=64)  # noqa: B019 (there are only a few spins)
    def _operators(self, mu: float) -> Complexes:
        size, root = self.dimension, self.gibbs(mu) ** 0.25
        operators = np.zeros((size**2, size, size), dtype=np.complex128)
        for m in range(size):
            band = np.diag(np.linalg.matrix_power(self.raising, m), m) * root[m:] * root[: size - m]
            for k, entries in enumerate(_orthonormal_polynomials(band, mu), start=m):
                raising = np.diag(entries, m)
                parts = np.array([raising + raising.T, 1j * (raising.T - raising)]) / math.sqrt(2)
                operators[list(self.multiplets[k][m])] = parts if m else raising
        return operators


HALF = Spin(2)

Pair = tuple[Spin, Spin]
"""The spins west and east of a bond."""

HALVES: Pair = (HALF, HALF)


def _orthonormal_polynomials(weights: Reals, mu: float) -> Reals:
    """Rows of `weights` times polynomials in s^z, of rising degree, with positive leading terms.

    Their roots are taken from the heavy end, so that the light entries keep their digits.
    """
    way = -1 if mu > 0 else 1
    z = -np.arange(len(weights))[::way]
    factors = np.subtract.outer(z, z[:-1])
    columns = np.cumprod(np.column_stack([weights[::way], factors]), axis=1)
    q, r = np.linalg.qr(columns)
    rows: Reals = (q * np.sign(np.diag(r)))[::way].T
    return rows


def total_z(pair: Pair) -> Reals:
    """The diagonal of the S^z of two sites."""
    return np.add.outer(pair[0].z, pair[1].z).ravel()


def coupling(pair: Pair, xy: float = 1.0, zz: float = 1.0) -> Reals:
    """The matrix xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ."""
    west, east = pair
    hop = np.kron(west.raising, east.raising.T) / 2
    matrix: Reals = xy * (hop + hop.T) + zz * np.diag(np.kron(west.z, east.z))
    return matrix


def swap(pair: Pair) -> Complexes:
    """The matrix that exchanges two sites, and so takes the spins (s₁, s₂) to (s₂, s₁)."""
    west, east = (spin.dimension for spin in pair)
    order = np.arange(west * east).reshape(west, east).T.ravel()
    return np.eye(west * east, dtype=np.complex128)[order]


@cache
def projectors(pair: Pair) -> dict[float, Reals]:
    """The projector on each total spin J, from s₁ + s₂ down."""
    west, east = pair
    squared = 2 * coupling(pair) + (west.casimir + east.casimir) * np.eye(len(total_z(pair)))
    totals = [west.s + east.s - n for n in range(min(pair).dimension)]
    found = {}
    for total in totals:
        projector = one = np.eye(len(squared))
        for other in set(totals) - {total}:
            value = other * (other + 1)
            projector = projector @ (squared - value * one) / (total * (total + 1) - value)
        found[total] = projector
    return found
