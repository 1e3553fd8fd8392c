"""The operators in which a site of ρ is expanded, and gates in that basis."""

import math
from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.schedule import Channel
from circuitsim.circuit.spin import HALF, Pair, Spin
from circuitsim.engines.pauli_basis import PAULI

BACKGROUND, SPIN = 0, 1


@dataclass(frozen=True)
class SiteBasis:
    """The basis that is orthonormal for ρ₀^(−1/4) ρ ρ₀^(−1/4), with ρ₀ the Gibbs state at `mu`.

    Operator 0 is ρ₀ itself, and the only one with a trace. Operator 1 alone carries magnetization.
    The components along all but the first are divided by `reweight`.
    """

    mu: float
    reweight: float

    def magnetization_unit(self, spin: Spin) -> float:
        """The ⟨s^z⟩ of a unit component along operator 1."""
        return math.sqrt(spin.susceptibility(self.mu)) * self.reweight

    def gibbs_components(self, spin: Spin, shift: float) -> Reals:
        """Those of the Gibbs state at `mu` + `shift`, along the diagonal operator of each rank."""
        diagonals = np.diagonal(spin.operators(self.mu)[spin.charges == 0], axis1=1, axis2=2).real
        excess = spin.excess(self.mu, shift) / np.sqrt(spin.gibbs(self.mu))
        return np.append(1, diagonals[1:] @ excess / self.reweight)

    @property
    def pauli_components(self) -> Reals:
        """Tr(σ^a O_s) as (a, s), where O_s is what a unit component along s adds to a spin ½."""
        quarter = np.diag(HALF.gibbs(self.mu)) ** 0.25
        operators = quarter @ HALF.operators(self.mu) @ quarter * self._scales(HALF)[:, None, None]
        components: Reals = np.einsum("aij,sji->as", PAULI, operators).real
        return components

    def superoperator(self, channel: Channel) -> Reals:
        """A channel on the components of two sites. It commutes with ρ₀, so that drops out."""
        gate, found, left = channel.gate.matrix, channel.gate.spins, channel.gate.spins[::-1]
        evolved = gate @ self._products(found) @ gate.conj().T
        size = len(evolved)
        # Of two Hermitian matrices, the trace of the product is the dot product of their parts.
        images, targets = (m.reshape(size, -1).view(float) for m in (evolved, self._products(left)))
        matrix: Reals = targets @ images.T
        # The trace and the background are conserved exactly, or rounding would swamp a weak wall.
        matrix[0] = matrix[:, 0] = np.eye(size)[0]
        before = np.kron(*map(_dephased, found, channel.before)) * np.kron(
            *map(self._scales, found)
        )
        after = np.kron(*map(_dephased, left, channel.after)) / np.kron(*map(self._scales, left))
        matrix *= after[:, None] * before
        return matrix

    def _products(self, spins: Pair) -> Complexes:
        west, east = (spin.operators(self.mu) for spin in spins)
        return np.asarray(np.kron(west, east), dtype=np.complex128)

    def _scales(self, spin: Spin) -> Reals:
        return np.append(1, np.full(spin.dimension**2 - 1, self.reweight))


def _dephased(spin: Spin, kept: float) -> Reals:
    factors: Reals = np.float64(kept) ** spin.charges**2
    return factors
