"""Linear maps on the density matrix of two neighbouring sites."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.gates import Gate, TrotterGate
from circuitsim.circuit.spin import Pair


class Channel(ABC):
    """Any linear map on two sites that keeps ρ Hermitian. Subclasses are frozen dataclasses.

    A subclass says what the map keeps exactly, so that engines can keep it free of rounding.
    """

    @property
    @abstractmethod
    def spins(self) -> Pair:
        """The spins that it finds west and east of its bond."""

    @property
    def spins_left(self) -> Pair:
        """The spins that it leaves there. Unequal ones pass each other."""
        return self.spins[1], self.spins[0]

    @abstractmethod
    def apply(self, rho: Complexes) -> Complexes:
        """Map an array whose axes 1 and 3, of five, are the row and the column of the two sites."""

    @property
    def keeps_trace(self) -> bool:
        return False

    @property
    def is_unital(self) -> bool:
        """Whether it maps the identity to itself."""
        return False

    @property
    def conserves_spin(self) -> bool:
        """Whether it commutes with multiplying ρ by S^z, from either side."""
        return False

    def keeps_background(self, mu: float) -> bool:
        """Whether it leaves the Gibbs state exp(−μS^z) as it is."""
        return self.is_unital and (self.conserves_spin or not mu)

    def images(self, operators: Complexes) -> Complexes:
        """Map each of a stack of matrices on the two sites."""
        return self.apply(operators[:, :, None, :, None])[:, :, 0, :, 0]


@dataclass(frozen=True)
class GateChannel(Channel):
    """ρ → UρU† between two dephasings, which scale s^± on the west and east site by these factors.

    An element |m⟩⟨m′| of a site is scaled by that factor to the power (m − m′)².
    """

    gate: Gate
    before: tuple[float, float] = (1.0, 1.0)
    after: tuple[float, float] = (1.0, 1.0)

    @property
    def spins(self) -> Pair:
        return self.gate.spins

    @property
    def keeps_trace(self) -> bool:
        return not (isinstance(self.gate, TrotterGate) and self.gate.imaginary)

    @property
    def is_unital(self) -> bool:
        return self.keeps_trace

    @property
    def conserves_spin(self) -> bool:
        return not isinstance(self.gate, TrotterGate) or self.gate.conserves_spin

    def apply(self, rho: Complexes) -> Complexes:
        gate, shape = self._matrix, rho.shape
        if min(self.before) < 1:
            rho = rho * _dephasing(self.spins, self.before)
        rho = gate @ rho.reshape(shape[0], len(gate), -1)
        rho = (gate.conj() @ rho.reshape(-1, len(gate), shape[-1])).reshape(shape)
        if min(self.after) < 1:
            rho *= _dephasing(self.spins_left, self.after)
        return rho

    @cached_property
    def _matrix(self) -> Complexes:
        return self.gate.matrix


def _dephasing(spins: Pair, kept: tuple[float, float]) -> Reals:
    """The factor of each element, shaped for the last four axes of `Channel.apply`."""
    west, east = (k ** np.subtract.outer(s.z, s.z) ** 2 for s, k in zip(spins, kept, strict=True))
    factors: Reals = np.kron(west, east)[:, None, :, None]
    return factors
