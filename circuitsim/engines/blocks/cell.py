"""A gradient on the infinite chain, whose whole state is one cell of sites.

Each site holds its spin less the local potential. A gate needs both of its sites against one zero,
so they are tilted by the bond's drop for the update, and back after it. The S^z that crosses a
bond, times its drop, adds up to half the second moment of S/χ. That is the Green–Kubo formula.
Where unequal spins drift, the cell gains spin, and that gain is the first moment.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.gauge import without_rotations
from circuitsim.circuit.gradient import Gradient
from circuitsim.circuit.schedule import Circuit, Layer
from circuitsim.circuit.spin import Pair, Spin
from circuitsim.engines.blocks.basis import SPIN, SiteBasis
from circuitsim.engines.blocks.dense import (
    Bond,
    amplitude,
    bond_of,
    bond_size,
    component,
    layout_of,
    product_site,
    view,
)
from circuitsim.engines.blocks.snapshots import site_arrays, stored_bonds, stored_sites
from circuitsim.engines.blocks.stretch import channel_mixing, sectors_of
from circuitsim.engines.blocks.symmetries import SYMMETRIES
from circuitsim.engines.blocks.tables import tables
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.blocks.update import Rule, update_bond
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Period, Snapshot, Truncation
from circuitsim.engines.singular_values import NOISE

STEP = 2.0**-66
"""The fall of the spin component along one cell. `u1` evolves ρ itself, and at this size the terms
beyond linear response are lost in rounding."""


class CellEngine:
    """TEBD on the blocks of a symmetry. The last of its `sites` is joined to the first."""

    def __init__(self, circuit: Circuit, gradient: Gradient, truncation: Truncation) -> None:
        self.gradient, self.symmetry = gradient, SYMMETRIES[truncation.symmetry]
        self.circuit = without_rotations(circuit) if self.symmetry.source else circuit
        self.basis = SiteBasis(gradient.mu, truncation.reweight)
        self.layout = circuit.spins
        chi = {spin: spin.susceptibility(gradient.mu) for spin in circuit.movers}
        # A unit of potential gives a spin this component, and a unit component this much S^z.
        mean = sum(chi[spin] for spin in self.layout) / circuit.cell
        self.sizes = {spin: math.sqrt(chi[spin] / mean) for spin in chi}
        self.rule = Rule(self.symmetry.protected, truncation.cutoff * STEP / 2, True)
        self.capacity = truncation.max_bond - 1
        self.sites = [product_site(self.symmetry, spin, [1.0]) for spin in self.layout]

    def advance(self) -> Period:
        """Its `change` adds up to the mean of S/χ, and its `growth` is that of the variance."""
        before, crossed, losses = self._gains().sum(), 0.0, []
        for layer in self.circuit.layers:
            moved, loss = self._update(layer)
            crossed += moved * self.gradient.drop(layer.bond)
            losses.append(loss)
        gains = self._gains()
        growth = 2 * crossed / self._susceptibility - (gains.sum() ** 2 - before**2)
        largest = max(bond_size(self.symmetry, bond) for bond in self._bonds())
        return Period(1, gains, largest, *Loss.of_all(losses).observables(STEP / 2), growth=growth)

    def _update(self, layer: Layer) -> tuple[float, Loss]:
        """Apply a layer. Returns the spin that has crossed its bond eastward, and what was lost."""
        west, east = layer.bond - 1, layer.bond % len(self.sites)
        pair, tilt = (self.sites[west], self.sites[east]), STEP * self.gradient.drop(layer.bond) / 2
        sectors, spins = sectors_of(pair), layer.gate.spins
        gate = channel_mixing(self.circuit.channel(layer), self.symmetry, self.basis, sectors)
        known = tables(self.symmetry, sectors, spins)
        self._tilt(*pair, spins, tilt)
        split = update_bond(*pair, gate, known, self.rule, self.capacity)
        moved = self._spin(pair[0], spins[0]) - self._spin(split.west, spins[1])
        self._tilt(split.west, split.east, spins[::-1], -tilt)
        self.sites[west], self.sites[east] = split.west, split.east
        lost = split.total - split.held
        return moved, Loss.of_gate(lost if lost > 10 * NOISE * split.total else 0.0, split.total)

    def _tilt(self, west: Site, east: Site, spins: Pair, amount: float) -> None:
        for site, size in (west, self.sizes[spins[0]]), (east, -self.sizes[spins[1]]):
            plane, coefficient = component(self.symmetry, layout_of(site.tensor), SPIN)
            view(site.tensor, plane)[0, 0] += size * amount / coefficient

    def _spin(self, site: Site, spin: Spin) -> float:
        place = component(self.symmetry, layout_of(site.tensor), SPIN)
        return self.sizes[spin] * amplitude(site.tensor, place)

    @property
    def _susceptibility(self) -> float:
        return STEP * len(self.sites)

    def _gains(self) -> Reals:
        spins = map(self._spin, self.sites, self.layout)
        return np.array([spin / self._susceptibility for spin in spins])

    def _bonds(self) -> list[Bond]:
        return list(map(bond_of, self.sites))

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        return site_arrays(self.sites, self._bonds(), first=1)

    def restore(self, snapshot: Snapshot) -> None:
        bonds = stored_bonds(snapshot)
        ring = [*bonds, bonds[0]]
        self.sites = list(stored_sites(snapshot, self.symmetry, self.layout, ring, first=1))
