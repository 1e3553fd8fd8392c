"""What theory expects of energy, of β ≠ 0, and of chains that have no strings in closed form."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals
from circuitsim.theory.chains import Chain
from circuitsim.theory.equilibrium import Equilibrium
from circuitsim.theory.expectation import Expectation


@dataclass(frozen=True)
class ThermalExpectation(Expectation):
    """An expectation whose constants are those of the chain's `equilibrium`.

    It has no `phase` and no bands, so it never quotes a constant of spin at β = 0.
    """

    system: Chain = field(kw_only=True)

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return self.system.equilibrium(self.beta, self.mu)

    @property
    def energy(self) -> float | None:
        energy = self.equilibrium.energy if self.beta or self.current == "energy" else None
        return None if energy is None else self.system.constant + energy

    @cached_property
    def susceptibility(self) -> float | None:
        if self.current == "energy":
            of_a_site = self.equilibrium.energy_susceptibility
        elif self.beta:
            of_a_site = self.equilibrium.spin_susceptibility
        else:
            of_a_site = self.system.hamiltonian.spin.susceptibility(self.mu)
        return of_a_site and of_a_site / self.system.cell

    def predicted(self, name: str) -> float | None:
        if self.regime not in ("ballistic", "frozen"):
            return None
        if name in self.vanishing or self.regime == "frozen":
            return 0.0
        if name != "drude":
            return None
        found = self.equilibrium
        drude = found.energy_drude if self.current == "energy" else found.spin_drude
        return drude and drude * (self.system.dt / self.system.hamiltonian.period) ** 2

    def variance(self, t: ArrayLike) -> Reals | None:
        drude = self.predicted("drude")
        return None if drude is None else drude * np.asarray(t, dtype=np.float64) ** 2
