"""The `exact` engine between two baths. It takes no shortcut."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.baths import EAST, WEST, Baths, Contact, crossed_bonds
from circuitsim.circuit.schedule import Circuit
from circuitsim.engines.exact import ExactEngine
from circuitsim.engines.protocol import Period, Snapshot, Truncation


class DrivenEngine(ExactEngine):
    """Holds ρ − ρ₀ as it does for a wall. The baths act on ρ₀ too, which is their source term."""

    def __init__(self, circuit: Circuit, baths: Baths, truncation: Truncation) -> None:
        super().__init__(circuit, baths.wall, truncation)
        wall, self.baths, self.steps = baths.wall, baths, baths.period(circuit)
        self.gibbs = self.spin.gibbs(wall.mu)
        self.excess = {s: self.spin.excess(wall.mu, s * wall.delta_mu) for s in (WEST, EAST)}
        self.maps = {side: baths.superoperator(side) for side in (WEST, EAST)}
        background: Any = np.ones(1)
        populations: Any = np.zeros(1)
        for height in baths.first_guess:
            excess = (0.5 + height) * self.excess[WEST] + (0.5 - height) * self.excess[EAST]
            populations = np.kron(populations, self.gibbs + excess) + np.kron(background, excess)
            background = np.kron(background, self.gibbs)
        self.background = background
        self.difference = np.diag(populations.astype(np.complex128))
        self.first_spins = self._spins()

    def advance(self) -> Period:
        before, injected = self._spins(), np.zeros(self.wall.length)
        for step in self.steps:
            if isinstance(step, Contact):
                untouched = self._spins()
                self._touch(step)
                injected += self._spins() - untouched
            else:
                for bond in step.bonds:
                    self._update(bond, step.channel)
        after, bond_dimension = self._spins(), (self.spin.dimension**2) ** (self.wall.length // 2)
        readings = {"crossed": crossed_bonds(injected, after - before)}
        return Period(1, after - self.first_spins, bond_dimension, 0.0, readings=readings)

    def _touch(self, contact: Contact) -> None:
        """A bath keeps its own state ρ₀ + `excess`. So ρ₀ gains what the excess loses."""
        (site, side), size = contact, self.spin.dimension
        shape = (size ** (site - 1), size, size ** (self.wall.length - site))
        channel, excess = self.maps[side].reshape((size,) * 4), self.excess[side]
        exposed = self.difference.reshape(shape * 2)
        self.difference = np.einsum("abij,wiexjf->waexbf", channel, exposed).reshape(
            self.difference.shape
        )
        gained = excess - np.einsum("aaii,i->a", channel, excess)
        others = self.background.reshape(shape).sum(axis=1, keepdims=True)
        self.difference[np.diag_indices_from(self.difference)] += (others * gained[:, None]).ravel()

    def _spins(self) -> Reals:
        """⟨s^z⟩ less that of ρ₀, on each site."""
        populations, size = self.difference.diagonal().real, self.spin.dimension
        sites = range(self.wall.length)
        by_site = [populations.reshape(size**site, size, -1).sum(axis=(0, 2)) for site in sites]
        spins: Reals = np.array(by_site) @ self.spin.z
        return spins

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield "density_matrix_less_background", self.difference

    def restore(self, snapshot: Snapshot) -> None:
        self.difference = np.array(snapshot["density_matrix_less_background"])
