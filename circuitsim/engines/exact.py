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
from circuitsim.circuit.schedule import Channel, Circuit
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.generating import logarithm, tilt_slopes
from circuitsim.engines.pauli_basis import PAULI
from circuitsim.engines.protocol import Period, Snapshot, Truncation


class ExactEngine:
    """Holds a 2^L × 2^L matrix, with site 1 as the most significant bit and ↑ as 0."""

    def __init__(self, circuit: Circuit, wall: DomainWall, truncation: Truncation) -> None:
        self.circuit, self.wall = circuit, wall
        self.initial = _initial_populations(wall)
        self.difference: Complexes = np.diag(self.initial.astype(np.complex128))

    def advance(self) -> Period:
        length = self.wall.length
        for bonds, channel in self.circuit.open_chain(length):
            for bond in bonds:
                self._update(bond, channel)
        moved = self.difference.diagonal().real - self.initial
        by_site = [moved.reshape(2**site, 2, -1).sum(axis=(0, 2)) for site in range(length)]
        change = np.array([(up - down) / 2 for up, down in by_site])
        generating = self._log_generating() if self.wall.tilt else 0.0
        return Period(1, change, 4 ** (length // 2), 0.0, log_generating=generating)

    def _log_generating(self) -> float:
        changes = np.array([0.5, -0.5]) - self.wall.magnetization[:, None]
        factors = reduce(np.kron, 1 + tilt_slopes(self.wall)[:, None] * changes)
        return logarithm(factors @ (_background(self.wall) + self.difference.diagonal().real))

    def _update(self, bond: int, channel: Channel) -> None:
        self._dephase(bond, channel.before)
        self._apply(channel.gate.matrix, bond - 1)
        self._apply(channel.gate.matrix.conj(), self.wall.length + bond - 1)
        self._dephase(bond, channel.after)

    def _dephase(self, bond: int, factors: tuple[float, float]) -> None:
        """Shrink the elements whose row and column differ on a site of the bond."""
        for site, kept in enumerate(factors, start=bond):
            if kept < 1:
                shape = (2 ** (site - 1), 2, 2 ** (self.wall.length - site))
                for row, column in (0, 1), (1, 0):
                    self.difference.reshape(shape * 2)[:, row, :, :, column] *= kept

    def _apply(self, matrix: Complexes, bit: int) -> None:
        """Act on bits `bit` and `bit` + 1 of the 2L that index a row and then a column."""
        exposed = self.difference.reshape(2**bit, 4, -1)
        self.difference = (matrix @ exposed).reshape(self.difference.shape)

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield "sites_west_and_east", np.array(_sides(self.wall))
        yield "density_matrix_change", self._plus_diagonal(-self.initial)

    def restore(self, snapshot: Snapshot) -> None:
        """Sites that one chain has and the other lacks are still in their initial state."""
        change = snapshot["density_matrix_change"]
        more_west, more_east = _sides(self.wall) - snapshot["sites_west_and_east"]
        west, east = map(np.diag, _populations(self.wall.potentials[[0, -1]]))
        change = reduce(np.kron, [*[west] * more_west, change, *[east] * more_east])
        shape = (2 ** max(-more_west, 0), 2**self.wall.length, 2 ** max(-more_east, 0))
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


def _populations(potentials: Reals) -> Reals:
    """The probabilities of ↑ and ↓ on each site."""
    populations: Reals = 1 / (1 + np.exp(np.outer(potentials, [1, -1])))
    return populations


def _background(wall: DomainWall) -> Reals:
    """The diagonal of ρ₀."""
    diagonal = reduce(np.kron, _populations(np.full(wall.length, wall.mu)))
    return np.asarray(diagonal, dtype=float)


def _initial_populations(wall: DomainWall) -> Reals:
    """The diagonal of ρ − ρ₀ at t = 0, built site by site without subtracting near equals."""
    shifts = np.where(np.arange(wall.length) < wall.position, -wall.delta_mu, wall.delta_mu)
    excess = -np.sinh(shifts / 2) / (2 * np.cosh(wall.mu / 2) * np.cosh(wall.potentials / 2))
    uniform = _populations(np.array([wall.mu]))[0]
    background, difference = np.ones(1), np.zeros(1)
    for populations, up in zip(_populations(wall.potentials), excess, strict=True):
        difference = np.kron(difference, populations) + np.kron(background, [up, -up])
        background = np.kron(background, uniform)
    return difference
