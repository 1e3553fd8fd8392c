"""Consecutive sites of the chain, and the gates on them. A serial run has a single stretch."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.channels import Channel
from circuitsim.circuit.spin import Spin
from circuitsim.engines.blocks.basis import SiteBasis
from circuitsim.engines.blocks.dense import Bond, bond_of
from circuitsim.engines.blocks.factors import strongest_correlation
from circuitsim.engines.blocks.layers import in_threads
from circuitsim.engines.blocks.neighbours import Neighbours
from circuitsim.engines.blocks.schemes import Scheme, log_generating
from circuitsim.engines.blocks.symmetries import EAST, WEST, Symmetry
from circuitsim.engines.blocks.tables import Mixing, gate_mixing, tables
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.blocks.update import update_bond
from circuitsim.engines.losses import Loss


class Report(NamedTuple):
    """A period's outcome, for each stored site and the bond on its west.

    `correlation` is the bond's largest weight other than the background's, over the wall's signal.
    """

    change: Reals
    correlation: Reals
    bonds: list[Bond]
    loss: Loss
    log_generating: float


@lru_cache(maxsize=4096)
def channel_mixing(channel: Channel, symmetry: Symmetry, basis: SiteBasis, sectors: int) -> Mixing:
    return gate_mixing(symmetry, sectors, basis.superoperator(channel), channel.spins)


class Stretch:
    """Owns the sites `first`..`last`, and stores those of them that a gate has touched.

    The gate on the bond between two stretches is applied by the west one, which borrows a site.
    """

    def __init__(self, scheme: Scheme, first: int, last: int, neighbours: Neighbours) -> None:
        self.scheme, self.neighbours = scheme, neighbours
        self.first, self.last = first, last
        self.sites: dict[int, Site] = {}

    def evolve(self, layers: list[tuple[range, Channel]]) -> Report:
        """Apply layers of gates, and measure."""
        loss = Loss.of_all(self._apply_layer(bonds, channel) for bonds, channel in layers)
        self.sites = dict(sorted(self.sites.items()))
        change = self.scheme.change(self.sites, self.neighbours)
        tilt = self.scheme.wall.tilt
        generating = log_generating(self.scheme, self.sites, self.neighbours) if tilt else 0.0
        self.neighbours.flush()
        symmetry, sites = self.scheme.symmetry, self.sites.values()
        fusion = tables(symmetry, sectors_of(sites), self.scheme.wall.movers).fusion
        protected = symmetry.protected
        correlation = np.array(
            [strongest_correlation(s.tensor.rows, s.weights, fusion, protected) for s in sites]
        )
        bonds = list(map(bond_of, sites))
        return Report(change, correlation / abs(self.scheme.signal), bonds, loss, generating)

    def _apply_layer(self, bonds: range, channel: Channel) -> Loss:
        spins = channel.spins
        lends, borrows = self.first - 1 in bonds, self.last in bonds
        if lends:
            self.neighbours.send(self._site(self.first, spins[1]), WEST)
        if borrows:
            self.sites[self.last + 1] = self.neighbours.receive(EAST)
        self.neighbours.flush()

        scheme, sectors = self.scheme, sectors_of(self.sites.values())
        known = tables(scheme.symmetry, sectors, spins)
        mixing = channel_mixing(channel, scheme.symmetry, scheme.basis, sectors)

        def update(bond: int) -> Loss:
            west, east = self._site(bond, spins[0]), self._site(bond + 1, spins[1])
            capacity = scheme.capacity(west, east, spins)
            split = update_bond(west, east, mixing, known, scheme.rule, capacity)
            self.sites[bond], self.sites[bond + 1] = split.west, split.east
            return scheme.settle(split)

        skipped = len(range(bonds.start, self.first, bonds.step))
        own = range(bonds.start, min(bonds.stop, self.last + 1), bonds.step)[skipped:]
        losses = in_threads(update, own, self.sites.values())

        if borrows:
            self.neighbours.send(self.sites.pop(self.last + 1), EAST)
        if lends:
            self.sites[self.first] = self.neighbours.receive(WEST)
        self.neighbours.flush()
        return Loss.of_all(losses)

    def _site(self, j: int, spin: Spin) -> Site:
        return self.sites.get(j) or self.scheme.untouched(j, spin)


def sectors_of(sites: Iterable[Site]) -> int:
    """Enough for these sites and for untouched ones, rounded up so that few tables are made."""
    most = max([max(len(tensor.rows), len(tensor.columns)) for tensor, _ in sites], default=0)
    return 4 * (most // 4 + 1)
