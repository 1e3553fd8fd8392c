"""The domain wall: where it sits, how it starts, and S(x, t) and currents from its change."""

import math
from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Integers, Reals


def measuring_cell(circuit_cell: int, length: int) -> int:
    """The q of S(x, t): the circuit's cell, or one site if that cell is the whole chain."""
    return 1 if circuit_cell == length else circuit_cell


@dataclass(frozen=True)
class DomainWall:
    """ρ ∝ exp[−(μ − Δμ) s^z] on each site west of the wall, and exp[−(μ + Δμ) s^z] east of it.

    With a `tilt` λ, engines also measure ⟨e^{λW}⟩, where W = (S^z east − S^z west)/2.
    """

    length: int
    cell: int
    mu: float
    delta_mu: float
    tilt: float = 0.0

    @property
    def position(self) -> int:
        """The last site west of the wall."""
        return self.cell * (self.length // (2 * self.cell))

    @property
    def x(self) -> Integers:
        """The cell coordinates of S. Cell 0 is the last one west of the wall."""
        return np.arange(1, self.length // self.cell) - self.position // self.cell

    @property
    def potentials(self) -> Reals:
        """The chemical potential of each site."""
        west = np.arange(self.length) < self.position
        return np.where(west, self.mu - self.delta_mu, self.mu + self.delta_mu)

    @property
    def magnetization(self) -> Reals:
        """⟨s^z_j⟩ at t = 0."""
        return -np.tanh(self.potentials / 2) / 2

    @property
    def step(self) -> float:
        """⟨s^z⟩ west of the wall less ⟨s^z⟩ east of it, to full precision however small Δμ is."""
        west, east = (self.mu - self.delta_mu) / 2, (self.mu + self.delta_mu) / 2
        return math.sinh(self.delta_mu) / (2 * math.cosh(west) * math.cosh(east))

    def correlator(self, change: Reals) -> Reals:
        """S(x, t) = [m(x, t) − m(x + 1, t)] / (2 q Δμ), with m the mean of ⟨s^z⟩ over a cell.

        `change` is ⟨s^z_j⟩ less its value at t = 0, which keeps the digits of a weak wall.
        Shapes: (…, L) → (…, L/q − 1).
        """
        cells = change.reshape(*change.shape[:-1], -1, self.cell).mean(axis=-1)
        gradient: Reals = cells[..., :-1] - cells[..., 1:] + self.step * (self.x == 0)
        return gradient / (2 * self.cell * self.delta_mu)

    def crossed_bonds(self, correlator: Reals, magnetization: Reals, drift: Reals) -> Reals:
        """The S^z that has crossed each bond eastward since row 0, by the continuity equation.

        It is half of the east's gain less the west's. The two differ in size only if truncation
        changes the total S^z, which it has by `drift` times the step.

        The background in `magnetization` takes digits from a weak wall. So the cells' changes come
        from S, and `magnetization` only shares each among the sites of its cell.
        Shapes: (rows, L/q − 1), (rows, L), (rows,) → (rows, L − 1).
        """
        rows, total = len(drift), (drift * self.step)[:, None]
        gradient = 2 * self.cell * self.delta_mu * (correlator - correlator[0])
        cells = -np.pad(np.cumsum(gradient, axis=1), ((0, 0), (1, 0)))
        cells += total / self.length - cells.mean(axis=1, keepdims=True)
        sites = (magnetization - magnetization[0]).reshape(rows, -1, self.cell)
        sites += (cells - sites.mean(axis=2))[..., None]
        crossed: Reals = total / 2 - np.cumsum(sites.reshape(rows, -1), axis=1)[:, :-1]
        return crossed
