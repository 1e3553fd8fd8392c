"""The four operators in which a site of ρ is expanded, and gates in that basis."""

from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.schedule import Channel
from circuitsim.engines.pauli_basis import PAULI

BACKGROUND, SPIN = 0, 1


@dataclass(frozen=True)
class SiteBasis:
    """The basis that is orthonormal for ρ₀^(−1/4) ρ ρ₀^(−1/4), with ρ₀ = diag(up, down).

    Operator 0 is ρ₀ itself, and the only one with a trace. Operator 1 carries the magnetization,
    and 2 and 3 are σ^x and σ^y. The components along these three are divided by `reweight`.
    """

    up: float
    down: float
    reweight: float

    @property
    def magnetization_unit(self) -> float:
        """The ⟨s^z⟩ of a unit component along operator 1."""
        return float(np.sqrt(self.up * self.down)) * self.reweight

    @property
    def pauli_components(self) -> Reals:
        """Tr(σ^a O_s) as (a, s), where O_s is what a unit component along s adds to ρ."""
        quarter = np.diag([self.up, self.down]) ** 0.25
        operators = quarter @ self._orthonormal @ quarter * self._scales[:, None, None]
        components: Reals = np.einsum("aij,sji->as", PAULI, operators).real
        return components

    def superoperator(self, channel: Channel) -> Reals:
        """A channel on the components of two sites. It commutes with ρ₀, so that drops out."""
        gate = channel.gate.matrix
        pairs = np.array([np.kron(a, b) for a in self._orthonormal for b in self._orthonormal])
        matrix: Reals = np.einsum("aij,bji->ab", pairs, gate @ pairs @ gate.conj().T).real
        # The trace and the background are conserved exactly, or rounding would swamp a weak wall.
        matrix[0] = matrix[:, 0] = np.eye(16)[0]
        before, after = (np.kron([1, 1, w, w], [1, 1, e, e]) for w, e in channel[1:])
        matrix *= after[:, None] * before
        scales = np.kron(self._scales, self._scales)
        matrix *= scales / scales[:, None]
        return matrix

    @property
    def _orthonormal(self) -> Complexes:
        u, d = np.sqrt([self.up, self.down])
        return np.array([np.diag([u, d]), np.diag([d, -u]), *PAULI[1:3] / np.sqrt(2)])

    @property
    def _scales(self) -> Reals:
        return np.array([1, self.reweight, self.reweight, self.reweight])
