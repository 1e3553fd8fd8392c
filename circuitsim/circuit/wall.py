"""The domain wall: where it sits, how it starts, and S(x, t) and currents from its change."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.spin import HALF, HALVES, Pair, Spin

# Up to here the magnetization is linear in Δμ, to about 1e-8 of itself.
LINEAR_DELTA_MU = 1e-4


@dataclass(frozen=True)
class DomainWall:
    """ρ ∝ exp[−(μ − Δμ) s^z] on each site west of the wall, and exp[−(μ + Δμ) s^z] east of it.

    With a `tilt` λ, engines also measure ⟨e^{λW}⟩, where W = (S^z east − S^z west)/2.

    `movers` are the spins that gates carry east and west, and `spins` repeat along the chain at
    whole periods. Where they differ, the chain is infinite, and `length` sites of it are recorded.

    The profile has one point for every `cell` sites. The wall lies between two of the model's own
    cells, each of which has so many `divisions`.
    """

    length: int
    cell: int
    mu: float
    delta_mu: float
    tilt: float = 0.0
    movers: Pair = HALVES
    spins: tuple[Spin, ...] = (HALF,)
    divisions: int = 1

    @property
    def position(self) -> int:
        """The last site west of the wall."""
        whole = self.cell * self.divisions
        return whole * (self.length // (2 * whole))

    @property
    def x(self) -> Integers:
        """The cell coordinates of S. Cell 0 is the last one west of the wall."""
        return np.arange(1, self.length // self.cell) - self.position // self.cell

    def spin_at(self, site: int) -> Spin:
        return self.spins[(site - 1) % len(self.spins)]

    def on_sites(self, value: Callable[[Spin, int], float]) -> Reals:
        """A function of a site's spin and of its side, which is −1 west of the wall and +1 east."""
        west, east = ([value(spin, side) for spin in self.spins] for side in (-1, 1))
        sites = np.arange(self.length)
        places = sites % len(self.spins)
        return np.where(sites < self.position, np.array(west)[places], np.array(east)[places])

    @property
    def potentials(self) -> Reals:
        """The chemical potential of each site."""
        return self.on_sites(lambda _, side: self.mu + side * self.delta_mu)

    @property
    def magnetization(self) -> Reals:
        """⟨s^z_j⟩ at t = 0."""
        return self.on_sites(lambda spin, side: spin.mean(self.mu + side * self.delta_mu))

    @cached_property
    def height(self) -> float:
        """⟨s^z⟩ west of the wall less ⟨s^z⟩ east of it, as a mean over the sites of a cell."""
        return sum(spin.step(self.mu, self.delta_mu) for spin in self.spins) / len(self.spins)

    @property
    def inflow(self) -> float:
        """The S^z that the chain gains in a period, since unequal spins carry a current.

        Each bond passes the first mover's ⟨s^z⟩ less the second's, which differs on the two sides.
        """
        first, second = (spin.step(self.mu, self.delta_mu) for spin in self.movers)
        return first - second

    def violation(self, t: Integers, change: Reals) -> Reals:
        """How far the total S^z is from its conserved value, as a share of the wall's height."""
        excess: Reals = change.sum(axis=-1) - self.inflow * t
        return excess / self.height

    def correlator(self, change: Reals) -> Reals:
        """S(x, t) = [m(x, t) − m(x + 1, t)] / (2 q Δμ), with m the mean of ⟨s^z⟩ over a cell.

        `change` is ⟨s^z_j⟩ less its value at t = 0, which keeps the digits of a weak wall.
        Shapes: (…, L) → (…, L/q − 1).
        """
        cells = change.reshape(*change.shape[:-1], -1, self.cell).mean(axis=-1)
        gradient: Reals = cells[..., :-1] - cells[..., 1:] + self.height * (self.x == 0)
        return gradient / (2 * self.cell * self.delta_mu)

    def crossed_bonds(
        self, correlator: Reals, magnetization: Reals, drift: Reals, t: Integers
    ) -> Reals:
        """The S^z that has crossed each bond eastward since row 0, by the continuity equation.

        It is half of the east's gain less the west's. That leaves out the background current of
        unequal spins, as the mean of those far west and far east. The two gains add up to the
        `inflow`, and to `drift` times the height where truncation has changed the total S^z.

        The background in `magnetization` takes digits from a weak wall. So the cells' changes come
        from S, and `magnetization` only shares each among the sites of its cell.
        Shapes: (rows, L/q − 1), (rows, L), (rows,), (rows,) → (rows, L − 1).
        """
        rows, total = len(drift), (drift * self.height + self.inflow * t)[:, None]
        gradient = 2 * self.cell * self.delta_mu * (correlator - correlator[0])
        cells = -np.pad(np.cumsum(gradient, axis=1), ((0, 0), (1, 0)))
        cells += total / self.length - cells.mean(axis=1, keepdims=True)
        sites = (magnetization - magnetization[0]).reshape(rows, -1, self.cell)
        sites += (cells - sites.mean(axis=2))[..., None]
        crossed: Reals = total / 2 - np.cumsum(sites.reshape(rows, -1), axis=1)[:, :-1]
        return crossed
