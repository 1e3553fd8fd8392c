"""Bethe strings in the state ρ ∝ exp(−μ S^z), in closed form, for each phase of the gate.

Rapidities are in units of η or γ, where |Δ| = cosh η or cos γ, so that both anisotropic phases go
over into the Heisenberg model as Δ → 1. The characters sinh(nμ/2) overflow, so everything is
written in terms of E_n = 1 − e^{−nμ}, which does not.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals
from circuitsim.circuit.spin import Spin


@dataclass(frozen=True)
class Strings:
    """Functions of the string m = 1, 2, … and the rapidity λ, which broadcast together.

    This class is the Heisenberg model, in which m is the string's length. One period is Π T(ν)^k
    over the `powers` {ν: k}, which are {a: −1, b: 1} for T(a)⁻¹ T(b). `mu` is |μ|: the strings are
    made of the minority spins.
    """

    inhomogeneities: tuple[float, ...]
    powers: Mapping[float, float]
    mu: float

    # Whether every function here is smooth in m, and takes an m that is not whole.
    is_smooth: ClassVar[bool] = True

    @property
    def count(self) -> int:
        """The strings that give 14 digits: the weight of length n falls as n³ e^{−nμ}."""
        return math.ceil(45 / self.mu) + 1

    def occupation(self, m: ArrayLike) -> Reals:
        """n_m = [sinh(yμ/2) / sinh((n + y)μ/2)]², the filled fraction of the states."""
        n, y = self._length_and_step(m)
        filled: Reals = np.exp(-n * self.mu) * (self._e(y) / self._e(n + y)) ** 2
        return filled

    def dressed_magnetization(self, m: ArrayLike) -> Reals:
        """q_m^dr = ∂_μ log(1/n_m − 1)."""
        n, y = self._length_and_step(m)
        return self._log_slope(n) + self._log_slope(n + 2 * y) - 2 * self._log_slope(y)

    def site_density(self, m: ArrayLike, rapidity: ArrayLike) -> Reals:
        """ρ_m(λ), the density of states per site of a chain whose inhomogeneities are all 0.

        With s_n = sinh(nμ/2), it is tanh(μ/2)/4π · s_{n+y}/s_y · [k'_n/s_n − k'_{n+2y}/s_{n+2y}].
        """
        n, y = self._length_and_step(m)
        scale = math.tanh(self.mu / 2) * self._e(n + y) / (2 * np.pi * self._e(y) * self._e(n))
        ratio = np.exp(-y * self.mu) * self._e(n) / self._e(n + 2 * y)
        return scale * self._kernels(m, np.asarray(rapidity, dtype=np.float64), ratio)

    def total_density(self, m: ArrayLike, rapidity: ArrayLike, *, origin: float = 0.0) -> Reals:
        """ρ_m^tot(λ) per site, the mean of ρ_m(λ − ν) over the cell, at λ = origin + rapidity."""
        return self.density_and_velocity(m, rapidity, origin=origin)[0]

    def density(self, m: ArrayLike, rapidity: ArrayLike, *, origin: float = 0.0) -> Reals:
        """n_m ρ_m^tot(λ), the density of strings per site."""
        return self.occupation(m) * self.total_density(m, rapidity, origin=origin)

    def velocity(self, m: ArrayLike, rapidity: ArrayLike, *, origin: float = 0.0) -> Reals:
        """v_m(λ) = −Σ_ν k_ν ρ_m(λ − ν) / (q ρ_m^tot(λ)), in cells per period."""
        return self.density_and_velocity(m, rapidity, origin=origin)[1]

    def density_and_velocity(
        self, m: ArrayLike, rapidity: ArrayLike, *, origin: float = 0.0
    ) -> tuple[Reals, Reals]:
        """ρ_m^tot and v_m together. `origin` reaches the strings around a huge or infinite ν."""
        rapidity = np.asarray(rapidity, dtype=np.float64)
        counts = Counter(self.inhomogeneities)
        per_cell = current = np.zeros(())
        for nu in sorted({*counts, *self.powers}):
            shifted = rapidity if nu == origin else rapidity + (origin - nu)
            density = self._line_density(nu, m, shifted)
            per_cell = per_cell + counts[nu] * density
            current = current - self.powers.get(nu, 0) * density
        return per_cell / counts.total(), current / per_cell

    def width(self, m: ArrayLike) -> Reals:
        """The full width in λ of the peak of ρ_m, roughly."""
        return np.asarray(m, dtype=np.float64)

    @property
    def outer_gap(self) -> float:
        """The length of the range of λ that lies outside all inhomogeneities."""
        return math.inf

    def _line_density(self, nu: float, m: ArrayLike, rapidity: Reals) -> Reals:
        return self.site_density(m, rapidity)

    def _length_and_step(self, m: ArrayLike) -> tuple[Reals, Reals]:
        """A string's length n, and the step y between the lengths of its family."""
        return np.asarray(m, dtype=np.float64), np.ones(())

    def _kernels(self, m: ArrayLike, rapidity: Reals, ratio: Reals) -> Reals:
        """k'_n − ratio · k'_{n+2y}. Here k'_m = m/(λ² + m²/4), and the terms are kept positive."""
        m = np.asarray(m, dtype=np.float64)
        with np.errstate(over="ignore"):
            square = rapidity**2
        second = ratio * (m + 2)
        numerator = (m - second) + second * (m + 1) / (square + (m + 2) ** 2 / 4)
        difference: Reals = numerator / (square + m**2 / 4)
        return difference

    def _e(self, n: Reals | float) -> Reals:
        e: Reals = -np.expm1(-n * self.mu)
        return e

    def _log_slope(self, n: Reals) -> Reals:
        """∂_μ log sinh(nμ/2)."""
        slope: Reals = n / (2 * np.tanh(n * self.mu / 2))
        return slope


@dataclass(frozen=True)
class HigherSpinStrings(Strings):
    """The Heisenberg model with any `spins` on the sites of a cell, one for each value of ν."""

    spins: tuple[Spin, ...]

    def site_density(self, m: ArrayLike, rapidity: ArrayLike, spin: float | None = None) -> Reals:
        """ρ_m(λ) of a site with this spin s, or else with that of the first site.

        With X_n = sinh((n + 1)μ/2)/sinh(μ/2), a = min(m, 2s) and c = max(m, 2s), it is
        X_m/(2π X_2s X_{m−1} X_{m+1}) times the sum over j = 1, …, a of
        X_{j−1} X_{a−j} [X_{c+1} k'_{a+c+1−2j} − X_{c−1} k'_{a+c+3−2j}].
        """
        m, size = np.asarray(m, dtype=np.float64), round(2 * (spin or self.spins[0].s))
        rapidity = np.asarray(rapidity, dtype=np.float64)
        a, c, e = np.minimum(m, size), np.maximum(m, size), self._e
        ratio = math.exp(-self.mu) * e(c) / e(c + 2)
        total = sum(
            e(j)
            * e(np.maximum(a + 1 - j, 0))
            * self._kernels(np.maximum(a + c + 1 - 2 * j, 1), rapidity, ratio)
            for j in range(1, size + 1)
        )
        scale = e(m + 1) * e(c + 2) / (2 * np.pi * e(1) * e(size + 1) * e(m) * e(m + 2))
        density: Reals = scale * total
        return density

    def width(self, m: ArrayLike) -> Reals:
        gaps = [np.abs(np.subtract(m, 2 * spin.s)) for spin in set(self.spins)]
        narrowest: Reals = 1 + np.min(gaps, axis=0)
        return narrowest

    def _line_density(self, nu: float, m: ArrayLike, rapidity: Reals) -> Reals:
        return self.site_density(m, rapidity, self.spins[self.inhomogeneities.index(nu)].s)


@dataclass(frozen=True)
class EasyAxisStrings(Strings):
    """|Δ| = cosh η. The strings are those of the Heisenberg model, and λ has the period π/η."""

    eta: float

    @property
    def outer_gap(self) -> float:
        return math.pi / self.eta - (max(self.inhomogeneities) - min(self.inhomogeneities))

    def _kernels(self, m: ArrayLike, rapidity: Reals, ratio: Reals) -> Reals:
        wave = 4 * np.sin(self.eta * rapidity) ** 2

        def kernel(n: Reals) -> Reals:
            """2η sinh(nη) / (cosh(nη) − cos 2ηλ)."""
            gap = -np.expm1(-n * self.eta)
            value: Reals = 2 * self.eta * gap * (2 - gap) / (gap**2 + (1 - gap) * wave)
            return value

        m = np.asarray(m, dtype=np.float64)
        return kernel(m) - ratio * kernel(m + 2)


@dataclass(frozen=True)
class EasyPlaneStrings(Strings):
    """|Δ| = cos γ. Here m counts Takahashi's strings, which the continued fraction of γ/π lists.

    With y_i the denominators of its convergents, family i has the lengths y_{i−1} + k·y_i. If γ/π
    is rational, the last family is endless and its members all move alike. With ε_i the
    distance of y_i·γ from its multiple of π, a kernel has the angle α = π − ε_{i−1} + k·ε_i.
    """

    gamma: float

    is_smooth: ClassVar[bool] = False

    @property
    def count(self) -> int:
        return len(self._table)

    def width(self, m: ArrayLike) -> Reals:
        return self._column(m, 2) / self.gamma

    @property
    def outer_gap(self) -> float:
        return 40 / self.gamma  # the densities fall as e^{−2γλ}

    @cached_property
    def _table(self) -> Reals:
        """A row for each string: n, y, and the angles α of k'_n and of k'_{n+2y}."""
        longest, rows = super().count, []
        # Euclid's algorithm. A miss is the distance of length × γ/π from a whole number.
        first, step, first_miss, step_miss = 0, 1, Fraction(1), Fraction(self.gamma / math.pi)
        while first <= longest and first_miss:
            members = first_miss // step_miss if step_miss else longest + 1
            k = np.arange(first == 0, min(members, (longest - first) // step + 1), dtype=np.float64)
            angle = np.pi * (float(1 - first_miss) + k * float(step_miss))
            wider = angle + 2 * np.pi * float(step_miss)
            rows.append(np.stack([first + k * step, 0 * k + step, angle, wider], axis=1))
            if not step_miss:
                break
            first, step = step, first + members * step
            first_miss, step_miss = step_miss, first_miss - members * step_miss
        return np.concatenate(rows)

    def _column(self, m: ArrayLike, column: int) -> Reals:
        values: Reals = self._table[np.asarray(m).astype(np.int64) - 1, column]
        return values

    def _length_and_step(self, m: ArrayLike) -> tuple[Reals, Reals]:
        return self._column(m, 0), self._column(m, 1)

    def _kernels(self, m: ArrayLike, rapidity: Reals, ratio: Reals) -> Reals:
        square = np.sinh(self.gamma * rapidity) ** 2

        def kernel(angle: Reals) -> Reals:
            """2γ sin α / (cosh 2γλ − cos α)."""
            value: Reals = self.gamma * np.sin(angle) / (square + np.sin(angle / 2) ** 2)
            return value

        return kernel(self._column(m, 2)) - ratio * kernel(self._column(m, 3))


@dataclass(frozen=True)
class SingleMode(EasyPlaneStrings):
    """The easy plane at μ = 0, and free fermions at any μ, where all that carries spin moves alike.

    It is counted as one string of unit spin, with ρ(λ) ∝ 1/(cosh 2γλ + cos(π/ℓ)). `ell` is the
    denominator ℓ of γ/π, which is infinite if that is irrational.
    """

    ell: float

    @property
    def count(self) -> int:
        return 1

    def width(self, m: ArrayLike) -> Reals:
        return np.full(np.shape(m), 1 / self.gamma)

    def occupation(self, m: ArrayLike) -> Reals:
        return np.full(np.shape(m), math.exp(-self.mu) / (1 + math.exp(-self.mu)))

    def dressed_magnetization(self, m: ArrayLike) -> Reals:
        return np.ones(np.shape(m))

    def site_density(self, m: ArrayLike, rapidity: ArrayLike) -> Reals:
        shape = np.cosh(2 * self.gamma * np.asarray(rapidity)) + math.cos(math.pi / self.ell)
        density: Reals = np.full(np.shape(m), self.gamma * np.sinc(1 / self.ell)) / shape
        return density
