"""Linear response on the infinite chain, whose whole state is one cell of sites.

Each site holds its spin less the local potential. A gate needs both of its sites against one zero,
so they are shifted by the bond's drop for the update, and back after it. The S^z that crosses a
bond, times its drop, adds up to half the second moment of S/χ. That is the Green–Kubo formula.
Where unequal spins drift, the cell gains spin, and that gain is the first moment.
"""

import math
from collections.abc import Iterator
from functools import partial
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.channels import Channel
from circuitsim.circuit.potential import Potential
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import Pair, Spin
from circuitsim.engines.blocks.basis import SPIN, SiteBasis
from circuitsim.engines.blocks.dense import (
    Bond,
    add_amplitude,
    amplitude,
    bond_of,
    bond_size,
    component,
    form_of,
    product_site,
)
from circuitsim.engines.blocks.layers import in_threads
from circuitsim.engines.blocks.snapshots import site_arrays, stored_bonds, stored_sites
from circuitsim.engines.blocks.stretch import channel_mixing, sectors_of
from circuitsim.engines.blocks.symmetries import symmetry_of
from circuitsim.engines.blocks.tables import tables
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.blocks.update import Rule, update_bond
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Period, Snapshot, Truncation

SIGNAL = 2.0**-66
"""The fall of the spin component along one cell. `u1` evolves ρ itself, and at this size the terms
beyond linear response are lost in rounding."""


class CellEngine:
    """TEBD on the blocks of a symmetry. The last of its `sites` is joined to the first."""

    def __init__(self, circuit: Circuit, potential: Potential, truncation: Truncation) -> None:
        self.potential, self.symmetry = potential, symmetry_of(truncation.symmetry, "spin")
        self.circuit = circuit.without_rotations() if self.symmetry.source else circuit
        self.basis = SiteBasis(potential.mu, truncation.reweight)
        length = math.lcm(circuit.cell, len(potential.ripple))
        self.spins = circuit.spins * (length // circuit.cell)
        chi = {spin: spin.susceptibility(potential.mu) for spin in circuit.movers}
        # A unit of potential gives a spin this component, and a unit component this much S^z.
        mean = sum(chi[spin] for spin in self.spins) / length
        self.sizes = {spin: math.sqrt(chi[spin] / mean) for spin in chi}
        self.rule = Rule(self.symmetry.protected, truncation.cutoff * SIGNAL / 2, True)
        self.capacity = truncation.max_bond - 1
        self.sites = [
            product_site(self.symmetry, spin, [1.0, SIGNAL * self.sizes[spin] * ripple])
            for spin, ripple in zip(self.spins, cycle(potential.ripple))
        ]
        self.layers = [
            (self.circuit.bonds(layer, 1, length), self.circuit.channel(layer))
            for layer in self.circuit.layers
        ]
        self.places = {form: component(self.symmetry, form, SPIN) for form in ("west", "east")}
        self.initial = self._magnetization()
        self.gains = np.zeros(length)

    def advance(self) -> Period:
        """Evolve one period.

        Its `change` adds up to the mean of S/χ, and its `growth` is that of the variance.
        """
        before, crossed, losses = self.gains.sum(), 0.0, []
        for bonds, channel in self.layers:
            outcomes = in_threads(partial(self._update, channel), bonds, self.sites)
            for bond, (moved, loss) in zip(bonds, outcomes, strict=True):
                crossed += moved * self.potential.drop(bond)
                losses.append(loss)
        gains = self.gains = self._magnetization() - self.initial
        growth = 2 * crossed / self._susceptibility - (gains.sum() ** 2 - before**2)
        largest = max(bond_size(self.symmetry, bond) for bond in self._bonds())
        return Period(
            1, gains, largest, *Loss.of_all(losses).observables(SIGNAL / 2), {"growth": growth}
        )

    def _update(self, channel: Channel, bond: int) -> tuple[float, Loss]:
        """Apply one gate. Return the spin that has crossed its bond eastward, and what was lost."""
        west, east = bond - 1, bond % len(self.sites)
        pair, shift = (self.sites[west], self.sites[east]), SIGNAL * self.potential.drop(bond) / 2
        sectors, spins = sectors_of(pair), channel.spins
        gate = channel_mixing(channel, self.symmetry, self.basis, sectors)
        known = tables(self.symmetry, sectors, spins)
        self._shift(*pair, spins, shift)
        split = update_bond(*pair, gate, known, self.rule, self.capacity)
        moved = self._spin(pair[0], spins[0]) - self._spin(split.west, spins[1])
        self._shift(split.west, split.east, spins[::-1], -shift)
        self.sites[west], self.sites[east] = split.west, split.east
        return moved, split.loss

    def _shift(self, west: Site, east: Site, spins: Pair, amount: float) -> None:
        for site, size in (west, self.sizes[spins[0]]), (east, -self.sizes[spins[1]]):
            add_amplitude(site.tensor, self.places[form_of(site.tensor)], size * amount)

    def _spin(self, site: Site, spin: Spin) -> float:
        return self.sizes[spin] * amplitude(site.tensor, self.places[form_of(site.tensor)])

    @property
    def _susceptibility(self) -> float:
        return SIGNAL * len(self.sites)

    def _magnetization(self) -> Reals:
        spins = map(self._spin, self.sites, self.spins)
        return np.array([spin / self._susceptibility for spin in spins])

    def _bonds(self) -> list[Bond]:
        return list(map(bond_of, self.sites))

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        return site_arrays(self.sites, self._bonds(), first=1)

    def restore(self, snapshot: Snapshot) -> None:
        bonds = stored_bonds(snapshot)
        ring = [*bonds, bonds[0]]
        self.sites = list(stored_sites(snapshot, self.symmetry, self.spins, ring, first=1))
        self.gains = self._magnetization() - self.initial
