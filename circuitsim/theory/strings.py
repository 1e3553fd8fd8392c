"""Bethe strings of the Heisenberg circuit in the state ρ ∝ exp(−μ S^z), in closed form.

With X_m = sinh((m + 1)μ/2) / sinh(μ/2), which overflows, everything is written in terms of
E_m = 1 − e^{−mμ}, which does not: X_m = e^{mμ/2} E_{m+1} / E_1.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals


@dataclass(frozen=True)
class Strings:
    """Functions of the string length m = 1, 2, … and the rapidity λ, which broadcast together.

    One period is Π T(ν)^k over the `powers` {ν: k}, which are {a: −1, b: 1} for T(a)⁻¹ T(b).
    `mu` is |μ|: the strings are made of the minority spins.
    """

    inhomogeneities: tuple[float, ...]
    powers: dict[float, int]
    mu: float

    def occupation(self, m: ArrayLike) -> Reals:
        """n_m = X_m⁻², the filled fraction of the states."""
        m = np.asarray(m, dtype=np.float64)
        filled: Reals = np.exp(-m * self.mu) * (self._e(1) / self._e(m + 1)) ** 2
        return filled

    def dressed_magnetization(self, m: ArrayLike) -> Reals:
        """q_m^dr = ∂_μ log(1/n_m − 1), where 1/n_m − 1 = X_{m−1} X_{m+1}."""
        m = np.asarray(m, dtype=np.float64)
        return self._log_slope(m) + self._log_slope(m + 2) - 2 * self._log_slope(1)

    def site_density(self, m: ArrayLike, rapidity: ArrayLike) -> Reals:
        """ρ_m(λ), the density of states per site of a chain whose inhomogeneities are all 0.

        It is X_m/(2π X_1) · [k'_m/X_{m−1} − k'_{m+2}/X_{m+1}] with k'_m = m/(λ² + m²/4), arranged
        as a sum of positive terms.
        """
        m = np.asarray(m, dtype=np.float64)
        scale = self._e(m + 1) * self._e(1) / (2 * np.pi * self._e(m) * self._e(2))
        ratio = (m + 2) * np.exp(-self.mu) * self._e(m) / self._e(m + 2)
        with np.errstate(over="ignore"):
            square = np.asarray(rapidity, dtype=np.float64) ** 2
        numerator = (m - ratio) + ratio * (m + 1) / (square + (m + 2) ** 2 / 4)
        density: Reals = scale * numerator / (square + m**2 / 4)
        return density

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
        values, counts = np.unique(self.inhomogeneities, return_counts=True)
        per_cell = current = np.zeros(())
        for nu, count in zip(values.tolist(), counts.tolist(), strict=True):
            density = self.site_density(m, rapidity if nu == origin else rapidity + (origin - nu))
            per_cell = per_cell + count * density
            current = current - self.powers.get(nu, 0) * density
        return per_cell / counts.sum(), current / per_cell

    def _e(self, m: Reals | int) -> Reals:
        e: Reals = -np.expm1(-m * self.mu)
        return e

    def _log_slope(self, m: Reals | int) -> Reals:
        """∂_μ log sinh(mμ/2)."""
        slope: Reals = m / (2 * np.tanh(m * self.mu / 2))
        return slope
