"""A Gibbs state of a Hamiltonian, and the small current that is added to it."""

import math
from dataclasses import dataclass
from functools import cached_property

from circuitsim.circuit.currents import Carried, LocalSum, current, density
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.rounding import cleaned


@dataclass(frozen=True)
class Kick:
    """The state ρ ∝ exp(−βH − μS^z + εJ), where J is the total current of what is `carried`."""

    hamiltonian: Hamiltonian
    beta: float
    mu: float
    carried: Carried

    @cached_property
    def current(self) -> LocalSum:
        return current(self.hamiltonian, self.carried)

    @property
    def total_mu(self) -> float:
        """μ, together with β times the uniform field where that is conserved."""
        hamiltonian = self.hamiltonian
        field = (
            math.fsum(hamiltonian.fields) / hamiltonian.cell if hamiltonian.conserves_spin else 0
        )
        return cleaned(self.mu + self.beta * field)

    @cached_property
    def energy_scale(self) -> float:
        """The spread of the energy of one rung at β = 0, without the uniform field."""
        energy = density(self.hamiltonian.without_uniform_field, "energy")
        return energy.size() * math.sqrt(self.hamiltonian.legs)

    @property
    def coldness(self) -> float:
        """|β| in units of the `energy_scale`. Well below 1, ρ is close to a product."""
        return abs(self.beta) * self.energy_scale

    @property
    def signs(self) -> tuple[int, ...]:
        """The signs of ε whose states are evolved, and subtracted from each other.

        That removes the background's own current and every even order of ε. At β = 0 there are
        none, since the background is exactly at rest and ε is tiny.
        """
        return (1,) if self.is_odd or not self.beta else (1, -1)

    @property
    def is_odd(self) -> bool:
        """Whether a symmetry of the state and of the time step reverses the current.

        Then ⟨J⟩ is odd in ε, and the background carries none. The step of a ladder, or of a longer
        cell, can break the mirror symmetry of its Hamiltonian.
        """
        rest = self.hamiltonian.without_uniform_field
        if self.carried == "spin" and not self.total_mu and rest.is_flip_symmetric:
            return True
        return rest.cell == 1 and rest.farthest == 1 and rest.is_own_mirror_image
