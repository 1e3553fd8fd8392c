"""Chains of spin ½ that the Jordan–Wigner map makes quadratic in fermions, at any temperature.

    H = Σ_j Σ_ab bonds[j, a, b]·s^a_j s^b_{j+1} + Σ_j fields[j]·s^z_j,        a, b ∈ {x, y}

That covers the XX, XY and transverse-field Ising chains, with Dzyaloshinskii–Moriya terms along z.
"""

from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.rounding import RELATIVE
from circuitsim.theory.bands import LARGEST_CELL, adjoint, diagonal
from circuitsim.theory.equilibrium import Equilibrium

# s^x and s^y hold s⁺ with these factors, and s⁺ makes a fermion.
_RAISING = np.array([0.5, -0.5j])
_MOST_WORK = 2**28  # wave numbers × (bands³ + 500), about a second


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The couplings of one cell. Wave numbers are in 1/cell, and velocities in sites per time."""

    bonds: Reals
    fields: Reals

    @property
    def cell(self) -> int:
        return len(self.fields)

    @property
    def hopping(self) -> Complexes:
        """The coefficients of c†_j c_{j+1}."""
        hopping: Complexes = _RAISING @ self.bonds @ _RAISING.conj()
        return hopping

    @property
    def pairing(self) -> Complexes:
        """The coefficients of c†_j c†_{j+1}."""
        pairing: Complexes = _RAISING @ self.bonds @ _RAISING
        return pairing

    @property
    def conserves_spin(self) -> bool:
        return bool(np.abs(self.pairing).max() <= RELATIVE * np.abs(self.bonds).max())

    def bands(self, k: Reals) -> tuple[Reals, Reals]:
        """The energies and velocities at each k. With pairing, each band comes twice, as ±ε."""
        forward = self._forward(self.hopping)
        onsite = np.diag(self.fields)
        if not self.conserves_spin:
            pairs = self._forward(self.pairing)
            forward = np.block([[forward, pairs], [-pairs.conj(), -forward.conj()]])
            onsite = np.diag(np.append(self.fields, -self.fields))
        ahead = forward * np.exp(1j * k / self.cell)[:, None, None]
        energies, states = np.linalg.eigh(ahead + adjoint(ahead) + onsite)
        return energies, 2 * diagonal(1j * ahead, states)

    def equilibrium(self, beta: float, mu: float) -> Equilibrium:
        """The constants in exp(−βH − μS^z), from more and more wave numbers until they settle."""
        rough = trusted = Equilibrium()
        size = self.cell if self.conserves_spin else 2 * self.cell
        # Each band is resolved on the scale of the temperature, so that no grid misses its edge.
        count = 4 + int(8 * (4 + abs(beta) * np.abs(self.bonds).max()) / self.cell)
        while self.cell <= LARGEST_CELL and count * (size**3 + 500) <= _MOST_WORK:
            found = self._sums(beta, mu, count)
            trusted, rough, count = found.confirmed_by(rough), found, 2 * count + 1
            is_cheap = count * (size**3 + 500) < _MOST_WORK / 1024
            if trusted == found and not is_cheap:
                break
        return trusted

    def _sums(self, beta: float, mu: float, count: int) -> Equilibrium:
        from scipy.special import expit

        # No wave number is a simple fraction of π, where bands may cross.
        energies, velocities = self.bands((np.arange(count) + 0.3183) * (2 * np.pi / count))
        filled = expit(-beta * energies - mu)
        weights = filled * expit(beta * energies + mu) / energies.size

        def variance_and_drude(weights: Reals) -> tuple[float, float | None]:
            total = float(weights.sum())
            return total, float((weights * velocities**2).sum()) / total if total else None

        energy_chi, energy_drude = variance_and_drude(weights * energies**2)
        spin_chi, spin_drude = variance_and_drude(weights) if self.conserves_spin else (None, None)
        energy = float(np.mean(energies * (filled - 0.5)))
        return Equilibrium(energy, spin_chi, energy_chi, spin_drude, energy_drude)

    def _forward(self, amplitudes: Complexes) -> Complexes:
        """The matrix that has these in the places (j, j + 1), around the cell."""
        return np.roll(np.diag(amplitudes), 1, axis=1)
