"""Dense evolution of the density matrix: every gate, on every site, with nothing truncated.

The gates leave the uniform background ρ₀ as it is, so the engine evolves ρ − ρ₀. That is of order
Δμ, and keeps all its digits however weak the wall is.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.channels import Channel
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.generating import logarithm, tilt_slopes
from circuitsim.engines.pauli_basis import PAULI
from circuitsim.engines.protocol import Period, Snapshot, Truncation


class ExactEngine:
    """Holds the matrix of L equal spins, with site 1 as its slowest index."""

    def __init__(self, circuit: Circuit, wall: DomainWall, truncation: Truncation) -> None:
        self.circuit, self.wall, self.spin = circuit, wall, wall.spin_at(1)
        self.initial = _initial_populations(wall)
        self.difference: Complexes = np.diag(self.initial.astype(np.complex128))

    def advance(self) -> Period:
        length, size = self.wall.length, self.spin.dimension
        for bonds, channel in self.circuit.open_chain(length):
            for bond in bonds:
                self._update(bond, channel)
        moved = self.difference.diagonal().real - self.initial
        by_site = [moved.reshape(size**site, size, -1).sum(axis=(0, 2)) for site in range(length)]
        change = np.array(by_site) @ self.spin.z
        generating = self._log_generating() if self.wall.tilt else 0.0
        return Period(
            1, change, (size**2) ** (length // 2), 0.0, readings={"log_generating": generating}
        )

    def _log_generating(self) -> float:
        changes = self.spin.z - self.wall.magnetization[:, None]
        factors = reduce(np.kron, 1 + tilt_slopes(self.wall)[:, None] * changes)
        return logarithm(factors @ (_background(self.wall) + self.difference.diagonal().real))

    def _update(self, bond: int, channel: Channel) -> None:
        size, shape = self.spin.dimension, self.difference.shape
        west, east = size ** (bond - 1), size ** (self.wall.length - bond - 1)
        exposed = (west, size**2, east * west, size**2, east)
        self.difference = channel.apply(self.difference.reshape(exposed)).reshape(shape)
        if not channel.keeps_background(self.wall.mu):
            background = np.diag(_background(self.wall) + 0j)
            self.difference += (
                channel.apply(background.reshape(exposed)).reshape(shape) - background
            )

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield "sites_west_and_east", np.array(_sides(self.wall))
        yield "density_matrix_change", self._plus_diagonal(-self.initial)

    def restore(self, snapshot: Snapshot) -> None:
        """Sites that one chain has and the other lacks are still in their initial state."""
        change = snapshot["density_matrix_change"]
        more_west, more_east = _sides(self.wall) - snapshot["sites_west_and_east"]
        west, east = (np.diag(self.spin.gibbs(mu)) for mu in self.wall.potentials[[0, -1]])
        change = reduce(np.kron, [*[west] * more_west, change, *[east] * more_east])
        sites = max(-more_west, 0), self.wall.length, max(-more_east, 0)
        shape = tuple(self.spin.dimension**n for n in sites)
        self.difference = np.einsum("wiewje->ij", change.reshape(shape * 2)).copy()
        self.difference = self._plus_diagonal(self.initial)

    def pauli_tensors(self) -> list[Reals]:
        """One tensor holds every correlator, and the others only pass their indices on to it."""
        length = self.wall.length
        values = self._plus_diagonal(_background(self.wall))[None]
        for remaining in reversed(range(length)):
            values = values.reshape(-1, 2, 2**remaining, 2, 2**remaining)
            values = np.einsum("aji,pirjc->parc", PAULI, values)  # Tr σ^a ρ on the next site
        west, east = range(length // 2), range(length - length // 2 - 1)
        return [
            *(np.eye(4 ** (n + 1)).reshape(4**n, 4, -1) for n in west),
            values.real.reshape(4 ** len(west), 4, -1).copy(),
            *(np.eye(4 ** (n + 1)).reshape(-1, 4, 4**n) for n in reversed(east)),
        ]

    def _plus_diagonal(self, diagonal: Reals) -> Complexes:
        matrix = self.difference.copy()
        matrix[np.diag_indices_from(matrix)] += diagonal
        return matrix


def _sides(wall: DomainWall) -> NDArray[np.int64]:
    return np.array([wall.position, wall.length - wall.position])


def _background(wall: DomainWall) -> Reals:
    """The diagonal of ρ₀."""
    diagonal: Any = reduce(np.kron, np.tile(wall.spin_at(1).gibbs(wall.mu), (wall.length, 1)))
    return np.asarray(diagonal, dtype=float)


def _initial_populations(wall: DomainWall) -> Reals:
    """The diagonal of ρ − ρ₀ at t = 0, built site by site without subtracting near equals."""
    spin = wall.spin_at(1)
    background: Any = np.ones(1)
    difference: Reals = np.zeros(1)
    for shift in wall.on_sites(lambda _, side: side * wall.delta_mu):
        excess = np.kron(background, spin.excess(wall.mu, shift))
        difference = np.kron(difference, spin.gibbs(wall.mu + shift)) + excess
        background = np.kron(background, spin.gibbs(wall.mu))
    return difference
