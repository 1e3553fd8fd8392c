"""The operators in which a site of ρ is expanded, and gates in that basis."""

import math
from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.channels import Channel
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
        """The Gibbs state at `mu` + `shift`, as a component along each rank's diagonal operator."""
        diagonals = np.diagonal(spin.operators(self.mu)[spin.charges == 0], axis1=1, axis2=2).real
        excess = spin.excess(self.mu, shift) / np.sqrt(spin.gibbs(self.mu))
        return np.append(1, diagonals[1:] @ excess / self.reweight)

    @property
    def pauli_components(self) -> Reals:
        """Tr(σ^a O_s) as (a, s), where O_s is what a unit component along s adds to a spin ½."""
        quarter = np.diag(HALF.gibbs(self.mu)) ** 0.25
        operators = quarter @ HALF.operators(self.mu) @ quarter * self.scales(HALF)[:, None, None]
        components: Reals = np.einsum("aij,sji->as", PAULI, operators).real
        return components

    def superoperator(self, channel: Channel) -> Reals:
        """The matrix of any channel on the components of two sites, with the west site slow."""
        found, left = channel.spins, channel.spins_left
        if channel.conserves_spin:  # Then it commutes with the factors of ρ₀, and they drop out.
            evolved = channel.images(self._products(found))
        else:
            evolved = channel.images(self._products(found) * self._weights(found))
            evolved = evolved / self._weights(left)
        # Of two Hermitian matrices, the trace of the product is the dot product of their parts.
        images, targets = (
            np.ascontiguousarray(stack).reshape(len(stack), -1).view(float)
            for stack in (evolved, self._products(left))
        )
        matrix: Reals = targets @ images.T
        # What is conserved must be so exactly, or rounding would swamp a weak wall.
        if channel.keeps_trace:
            matrix[0] = np.eye(1, len(images))
        if channel.keeps_background(self.mu):
            matrix[:, 0] = np.eye(1, len(targets))
        matrix *= np.kron(*map(self.scales, found)) / np.kron(*map(self.scales, left))[:, None]
        return matrix

    def _weights(self, spins: Pair) -> Reals:
        """The factor by which ρ₀^(1/4) on both sides scales each element of a matrix."""
        quarter = np.kron(*(spin.gibbs(self.mu) for spin in spins)) ** 0.25
        return np.asarray(np.outer(quarter, quarter), dtype=np.float64)

    def _products(self, spins: Pair) -> Complexes:
        west, east = (spin.operators(self.mu) for spin in spins)
        return np.asarray(np.kron(west, east), dtype=np.complex128)

    def scales(self, spin: Spin) -> Reals:
        """The factor by which reweighting scales each operator of a site."""
        return np.append(1, np.full(spin.dimension**2 - 1, self.reweight))
