"""The `blocks` engine on a finite chain between two baths."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.baths import Baths, Contact, Gates, crossed_bonds
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import Spin
from circuitsim.engines.blocks.basis import SPIN, SiteBasis
from circuitsim.engines.blocks.dense import amplitude, bond_of, bond_size, form_of, view
from circuitsim.engines.blocks.layers import in_threads
from circuitsim.engines.blocks.schemes import Transport
from circuitsim.engines.blocks.snapshots import site_arrays, stored_bonds, stored_sites
from circuitsim.engines.blocks.stretch import channel_mixing, sectors_of
from circuitsim.engines.blocks.symmetries import EAST, WEST
from circuitsim.engines.blocks.tables import Mixing, Tables, gate_mixing, tables
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.blocks.update import update_bond
from circuitsim.engines.driven.shortcut import Shortcut
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Period, Snapshot, Truncation


class DrivenEngine:
    """TEBD on every site of the chain. A contact with a bath is one more bond update.

    A contact damps the components of its site, and pumps in those of the bath. Under `o2` and
    `su2` only the response is evolved, and the pump adds to the site's magnetization alone.
    """

    def __init__(self, circuit: Circuit, baths: Baths, truncation: Truncation) -> None:
        self.baths, self.scheme = baths, Transport(baths.wall, truncation)
        self.symmetry, self.capacity = self.scheme.symmetry, truncation.max_bond - 1
        self.is_linear = self.symmetry.source != 0
        self.steps = baths.period(circuit.without_rotations() if self.is_linear else circuit)
        self.unit = self.scheme.basis.magnetization_unit(baths.spin)
        self.maps = {side: self._damping_and_pump(side) for side in (WEST, EAST)}
        self._contact_mixing = lru_cache(maxsize=None)(self._new_contact_mixing)
        self.sites = [self._mixture(0.5 + height) for height in baths.first_guess]
        self.initial = self._magnetization()
        self.shortcut = Shortcut(baths, circuit)

    def advance(self) -> Period:
        before, injected = self._magnetization(), np.zeros(len(self.sites))
        losses: list[Loss] = []
        for step in self.steps:
            if isinstance(step, Contact):
                injected[step.site - 1] += self._touch(step)
            else:
                losses += self._apply(step)
        after = self._magnetization()
        crossed = crossed_bonds(injected, after - before)
        shifts = self.shortcut.after_period(after - self.initial, crossed)
        for j in np.flatnonzero(shifts):
            self._add_spin(self.sites[j], shifts[j])
        largest = max(bond_size(self.symmetry, bond) for bond in set(map(bond_of, self.sites)))
        discarded = Loss.of_all(losses).observables(self.scheme.signal)
        return Period(1, after + shifts - self.initial, largest, *discarded, {"crossed": crossed})

    def _apply(self, gates: Gates) -> list[Loss]:
        sectors = sectors_of(self.sites[gates.bonds[0] - 1 : gates.bonds[-1] + 1])
        mixing = channel_mixing(gates.channel, self.symmetry, self.scheme.basis, sectors)
        known = tables(self.symmetry, sectors, self.baths.wall.movers)
        return in_threads(lambda bond: self._update(bond, mixing, known), gates.bonds, self.sites)

    def _touch(self, contact: Contact) -> float:
        """Let a bath act on a site, through the bond on its inner side. Return the S^z gained."""
        site, side = contact
        bond, before = site if side == WEST else site - 1, self._spin(self.sites[site - 1])
        sectors = sectors_of(self.sites[bond - 1 : bond + 1])
        known = tables(self.symmetry, sectors, self.baths.wall.movers)
        self._update(bond, self._contact_mixing(side, sectors), known)
        if self.is_linear:
            self._add_spin(self.sites[site - 1], self.unit * self.maps[side][1][SPIN, 0])
        return self._spin(self.sites[site - 1]) - before

    def _update(self, bond: int, mixing: Mixing, known: Tables) -> Loss:
        west, east = self.sites[bond - 1 : bond + 1]
        split = update_bond(west, east, mixing, known, self.scheme.rule, self.capacity)
        self.sites[bond - 1 : bond + 1] = split.west, split.east
        return self.scheme.settle(split)

    def _damping_and_pump(self, side: int) -> tuple[Reals, Reals]:
        """A contact on the components of its site, as two matrices that add up to it.

        The pump follows from the bath's state being stationary, which keeps the digits of a weak
        bias. In linear response the damping is that of a bath without bias.
        """
        baths, basis, spin = self.baths, self.scheme.basis, self.baths.spin
        elements = baths.superoperator(0 if self.is_linear else side)
        damping = _on_components(elements, basis, spin)
        damping[0] = damping[:, 0] = np.eye(len(damping))[0]
        shift = baths.wall.mu - basis.mu + side * baths.wall.delta_mu
        state = np.zeros(len(damping))
        state[spin.charges == 0] = basis.gibbs_components(spin, shift)
        pump = np.zeros_like(damping)
        pump[:, 0] = state - damping @ state
        return damping, pump

    def _new_contact_mixing(self, side: int, sectors: int) -> Mixing:
        def mixing(matrix: Reals) -> Mixing:
            one = np.eye(len(matrix))
            on_pair: Any = np.kron(matrix, one) if side == WEST else np.kron(one, matrix)
            return gate_mixing(self.symmetry, sectors, on_pair, self.baths.wall.movers)

        damping, pump = self.maps[side]
        damped, size = mixing(damping), abs(pump).max()
        if self.is_linear or not size:
            return damped
        # A mixing rounds tiny weights to zero, so that of the pump is made at unit size.
        return damped._replace(weights=damped.weights + size * mixing(pump / size).weights)

    def _mixture(self, west_share: float) -> Site:
        west, east = (self.scheme.sites[self.baths.spin, side] for side in (WEST, EAST))
        flat = east.tensor.flat + west_share * (west.tensor.flat - east.tensor.flat)
        return Site(west.tensor._replace(flat=flat), west.weights)

    def _spin(self, site: Site) -> float:
        """⟨s^z⟩ less that of the background."""
        return self.unit * amplitude(site.tensor, self.scheme.spin[form_of(site.tensor)])

    def _add_spin(self, site: Site, amount: float) -> None:
        plane, coefficient = self.scheme.spin[form_of(site.tensor)]
        view(site.tensor, plane)[0, 0] += amount / (self.unit * coefficient)

    def _magnetization(self) -> Reals:
        return np.array([self._spin(site) for site in self.sites])

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        yield from site_arrays(self.sites, list(map(bond_of, self.sites)), first=1)
        yield from self.shortcut.snapshot()

    def restore(self, snapshot: Snapshot) -> None:
        bonds = [*stored_bonds(snapshot), (1,) * self.symmetry.protected]
        spins = [self.baths.spin] * len(self.sites)
        self.sites = list(stored_sites(snapshot, self.symmetry, spins, bonds, first=1))
        self.shortcut.restore(snapshot)


def _on_components(elements: Reals, basis: SiteBasis, spin: Spin) -> Reals:
    """A map on the elements of a site's density matrix, in the basis of the engine."""
    quarter = spin.gibbs(basis.mu) ** 0.25
    weights = np.outer(quarter, quarter).ravel()
    operators = spin.operators(basis.mu).reshape(len(weights), -1)
    matrix = ((operators.conj() / weights) @ elements @ (operators * weights).T).real
    scales = basis.scales(spin)
    return np.asarray(matrix * scales / scales[:, None])
