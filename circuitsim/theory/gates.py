"""A circuit of gates, as theory sees it."""

import math
from dataclasses import dataclass

import numpy as np

from circuitsim.circuit.arrangement import is_own_mirror_image
from circuitsim.circuit.geometry import pattern_of_circuit
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import Pair, Spin
from circuitsim.integrability.transfer import find_transfer_matrices
from circuitsim.theory import bands
from circuitsim.theory.diffusion import dephased_diffusion
from circuitsim.theory.doubts import NarrowBands
from circuitsim.theory.hydrodynamics import Modes


@dataclass(frozen=True)
class Gates:
    """A circuit with a repeating cell. It answers what `Chain` answers too."""

    circuit: Circuit
    noun = "circuit"
    is_mixture = False

    @property
    def cell(self) -> int:
        return self.circuit.cell

    @property
    def spins(self) -> tuple[Spin, ...]:
        return self.circuit.spins

    @property
    def movers(self) -> Pair:
        return self.circuit.movers

    @property
    def dephasing(self) -> float:
        return self.circuit.dephasing

    def spreads_evenly(self, *, is_solved: bool, wall_is_strong: bool) -> bool:
        """Whether the circuit is its own mirror image, or its transfer matrices are."""
        circuit = self.circuit
        if (pattern := pattern_of_circuit(circuit)) is not None:
            return 2 * pattern.count(1) == circuit.cell
        if is_own_mirror_image(circuit):
            return True
        return is_solved and not wall_is_strong and find_transfer_matrices(circuit).mirrors_itself

    def band_modes(self) -> Modes:
        """The velocities of free fermions. Every state of one particle holds the same weight."""
        velocity = bands.floquet_velocities(self.circuit, bands.brillouin_zone(self.cell))
        return Modes(np.sort(velocity.reshape(1, -1)), np.ones((1, velocity.size)))

    def dephased_diffusion(self) -> float | None:
        return dephased_diffusion(self.circuit)

    def narrow_bands(self) -> NarrowBands | None:
        """A doubt, if these free fermions are slowed down by a long cell of unequal gates."""
        if self.cell < bands.LONG_CELL:
            return None
        if self.cell > bands.LARGEST_CELL:
            return NarrowBands(self.cell, None)
        speed = bands.typical_speed(bands.floquet_velocities(self.circuit, bands.TYPICAL_K))
        hopping = sum(abs(layer.gate.matrix[1, 2]) for layer in self.circuit.layers) / self.cell
        if speed * self.cell > bands.NARROW * 2 * hopping:
            return None
        return NarrowBands(self.cell, 1 / speed if speed else math.inf)
