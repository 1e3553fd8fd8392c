"""The `blocks` engine: which gates to apply in each period, and what to save."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from circuitsim.arrays import Reals
from circuitsim.circuit.channels import Channel
from circuitsim.circuit.frames import frames
from circuitsim.circuit.light_cone import Cone, cone_channels
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.dense import Bond, bond_size, end_vectors, pauli_tensor
from circuitsim.engines.blocks.neighbours import Neighbours
from circuitsim.engines.blocks.schemes import PlainSvd, Scheme, Transport
from circuitsim.engines.blocks.snapshots import site_arrays, stored_bonds, stored_sites
from circuitsim.engines.blocks.stretch import Report, Stretch
from circuitsim.engines.blocks.tensors import Site
from circuitsim.engines.pauli_basis import turned_about_z, unit_trace
from circuitsim.engines.protocol import Period, Snapshot, Truncation

SCHEMES: dict[str, Callable[[DomainWall, Truncation], Scheme]] = {
    "transport": Transport,
    "svd": PlainSvd,
}

# However large the cutoff, a site is reached once it has moved by this share of the wall's height.
FAINTEST_FRONT = 1e-7


class BlocksEngine:
    """TEBD on the blocks of a symmetry.

    `cone` holds the sites that gates have touched, and `reach` those that the signal has visibly
    reached. Each period's gates spread from the latter, so they lag behind the strict light cone.
    Unequal spins have no such lag: a stored site that missed a gate would keep the wrong spin.
    """

    def __init__(self, circuit: Circuit, wall: DomainWall, truncation: Truncation) -> None:
        self.circuit, self.wall = circuit, wall
        self.scheme = SCHEMES[truncation.method](wall, truncation)
        self.symmetry = self.scheme.symmetry
        self.is_linear = self.symmetry.source != 0
        self.evolving = circuit.without_rotations() if self.is_linear else circuit
        self.period = 0
        self.faintest = 0.0 if circuit.has_unequal_spins else min(truncation.cutoff, FAINTEST_FRONT)
        self.cone = self.reach = Cone.at_wall(wall.position)
        self.bonds: list[Bond] = []  # on the west of each site of the cone
        self.stretch = Stretch(self.scheme, 1, wall.length, Neighbours())

    def advance(self) -> Period:
        self.period += 1
        layers = list(cone_channels(self.evolving, self.reach, self.wall.length))
        if not layers:
            return Period(self.cone.first, np.zeros(0), bond_dimension=1, discarded_weight=0.0)
        report = self._evolve([(bonds, channel) for bonds, channel, _ in layers])
        self.cone, self.bonds = layers[-1][2], report.bonds
        self._extend_reach(report)
        largest = max(bond_size(self.symmetry, bond) for bond in set(self.bonds))
        discarded = report.loss.observables(self.scheme.signal)
        readings = {"log_generating": report.log_generating}
        return Period(self.cone.first, report.change, largest, *discarded, readings)

    def _extend_reach(self, report: Report) -> None:
        """A gate that hardly hops can correlate a site without moving it, so both count."""
        moved = abs(report.change) >= self.faintest * abs(self.wall.height)
        correlated = report.correlation**2 >= 10 * self.faintest  # an amplitude, hence the square
        reached = self.cone.first + np.flatnonzero(moved | correlated | np.roll(correlated, -1))
        if len(reached):
            first, last = int(reached[0]), int(reached[-1])
            self.reach = Cone(min(self.reach.first, first), max(self.reach.last, last))

    def snapshot(self) -> Iterator[tuple[str, NDArray[Any]]]:
        ends = [self.cone.first, self.cone.last, self.reach.first, self.reach.last]
        yield "cone_and_reach", np.array(ends) - self.wall.position
        yield from site_arrays(self._sites(), self.bonds, self.cone.first - self.wall.position)
        if self.is_linear:
            yield "period", np.array([self.period])

    def restore(self, snapshot: Snapshot) -> None:
        ends = (snapshot["cone_and_reach"] + self.wall.position).tolist()
        self.cone, self.reach = Cone(*ends[:2]), Cone(*ends[2:])
        self.bonds = stored_bonds(snapshot)
        self.period = int(snapshot["period"][0]) if self.is_linear else 0
        bonds = [*self.bonds, (1,) * self.symmetry.protected]
        first = self.cone.first - self.wall.position
        spins = map(self.wall.spin_at, range(self.cone.first, self.cone.last + 1))
        self._place(stored_sites(snapshot, self.symmetry, spins, bonds, first))

    def pauli_tensors(self) -> list[Reals]:
        def dense(site: Site) -> Reals:
            return pauli_tensor(self.symmetry, site.tensor, self.scheme.basis)

        west_end, east_end = (dense(self.scheme.untouched(j, HALF)) for j in (1, self.wall.length))
        west = [west_end] * (self.cone.first - 1)
        east = [east_end] * (self.wall.length - self.cone.last)
        tensors = [*west, *map(dense, self._sites()), *east]
        first, last = end_vectors(self.symmetry)
        tensors[0] = np.tensordot(first, tensors[0], 1)[None]
        tensors[-1] = (tensors[-1] @ last)[..., None]
        if self.is_linear:
            turned = frames(self.circuit, self.wall.position, self.wall.length, self.period)
            tensors = list(map(turned_about_z, tensors, turned.phases))
        return unit_trace(tensors)

    # A chain that is split over processes overrides these three.

    def _evolve(self, layers: list[tuple[range, Channel]]) -> Report:
        return self.stretch.evolve(layers)

    def _sites(self) -> Iterator[Site]:
        return iter(self.stretch.sites.values())

    def _place(self, sites: Iterable[Site]) -> None:
        self.stretch.sites = dict(enumerate(sites, start=self.cone.first))
