"""The two truncations: the basis of each, what it keeps, and how it reads the magnetization."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy.special import expit

from circuitsim.arrays import Reals
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.basis import SPIN, SiteBasis
from circuitsim.engines.blocks.dense import component, diagonal_parts, layout_of, product_site
from circuitsim.engines.blocks.neighbours import Neighbours
from circuitsim.engines.blocks.outer_bonds import taper_fractions, tapered_bonds
from circuitsim.engines.blocks.symmetries import EAST, SYMMETRIES, WEST, Symmetry
from circuitsim.engines.blocks.tensors import Site, amplitude
from circuitsim.engines.blocks.update import Rule, Split
from circuitsim.engines.generating import TiltedTrace, tilt_slopes
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Truncation
from circuitsim.engines.singular_values import NOISE, check_something_is_kept, svd_floor, svd_loss


class Scheme(Protocol):
    symmetry: Symmetry
    basis: SiteBasis
    wall: DomainWall
    rule: Rule
    signal: float
    """Half the difference across the wall of the component along the spin operator."""

    def untouched(self, site: int) -> Site:
        """A site in its initial state."""

    def capacity(self, west: Site, east: Site) -> int:
        """How many states the bond between two sites may hold, beside its protected ones."""

    def settle(self, split: Split) -> Loss:
        """Finish a bond update in place, and say what it has lost."""

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        """⟨s^z⟩ less its initial value, on consecutive sites."""


class Transport:
    """Truncates only the correlations across the cut, and so keeps every magnetization.

    The protected states of a bond hold the reduced states of all sites on either side of it, and
    every other state is traceless on both sides. Only the rest of θ, of order Δμ, is decomposed.
    """

    def __init__(self, wall: DomainWall, truncation: Truncation) -> None:
        potentials = wall.mu + np.array([-wall.delta_mu, wall.delta_mu])
        up, down = expit(-potentials).mean(), expit(potentials).mean()
        self.wall, self.symmetry = wall, SYMMETRIES[truncation.symmetry]
        self.basis = SiteBasis(float(up), float(down), truncation.reweight)
        self.signal = wall.step / (2 * self.basis.magnetization_unit)
        self.capacities = [size - 1 for size in tapered_bonds(truncation.max_bond)]
        self.faint, self.unmoved = (2 * abs(self.signal) * f for f in taper_fractions(truncation))
        self.rule = Rule(self.symmetry.protected, truncation.cutoff * abs(self.signal), True)
        self.spin = {layout: component(self.symmetry, layout, SPIN) for layout in ("west", "east")}

    def untouched(self, site: int) -> Site:
        spin = self.signal if site <= self.wall.position else -self.signal
        return product_site(self.symmetry, 1, spin)

    def capacity(self, west: Site, east: Site) -> int:
        """Less where both spins are still near one of the wall's two values."""
        first, second = self._spin(west), self._spin(east)
        moved = abs(abs(first + second) / 2 - abs(self.signal)) + abs(first - second) / 2
        return self.capacities[(moved < self.faint) + (moved < self.unmoved)]

    def settle(self, split: Split) -> Loss:
        lost = split.total - split.held
        is_noise = lost < 10 * NOISE * max(split.total, NOISE * self.signal**2)
        return Loss.of_gate(0.0 if is_noise else lost, split.total)

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        spins = [self._spin(site) for site in sites.values()]
        initial = np.where(np.array(list(sites)) <= self.wall.position, self.signal, -self.signal)
        moved: Reals = (spins - initial) * self.basis.magnetization_unit
        return moved

    def _spin(self, site: Site) -> float:
        return amplitude(site.tensor, self.spin[layout_of(site.tensor)])


class PlainSvd:
    """The published method: the SVD of ρ as a vector of unit norm, background and all."""

    def __init__(self, wall: DomainWall, truncation: Truncation) -> None:
        self.wall, self.symmetry = wall, SYMMETRIES[truncation.symmetry]
        self.basis = SiteBasis(up=0.5, down=0.5, reweight=1.0)
        self.initial, self.signal = wall.magnetization, wall.step
        self.max_bond = truncation.max_bond
        self.rule = Rule(0, svd_floor(wall, truncation.cutoff), False)

    def untouched(self, site: int) -> Site:
        diagonal = np.array([1, 2 * self.initial[site - 1]])
        return product_site(self.symmetry, *diagonal / np.linalg.norm(diagonal))

    def capacity(self, west: Site, east: Site) -> int:
        return self.max_bond

    def settle(self, split: Split) -> Loss:
        check_something_is_kept(split.values, split.level)
        split.west.tensor.flat[:] /= np.sqrt(split.held)
        split.east.weights[:] /= np.sqrt(split.held)
        return svd_loss(split.values, split.level)

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        parts = [diagonal_parts(self.symmetry, site.tensor) for site in sites.values()]
        wests = _traces([one for one, _ in parts], neighbours, WEST)
        easts = _traces([one.T for one, _ in reversed(parts)], neighbours, EAST)[::-1]
        moved = [
            (west @ z @ east) / (2 * west @ one @ east) - self.initial[j - 1]
            for j, west, (one, z), east in zip(sites, wests, parts, easts, strict=True)
        ]
        return np.array(moved)


def log_generating(scheme: Scheme, sites: dict[int, Site], neighbours: Neighbours) -> float:
    """That of the whole chain on its last stretch, and zero on the others."""
    basis, wall = scheme.basis, scheme.wall
    slopes, offsets = tilt_slopes(wall), (basis.up - basis.down) / 2 - wall.magnetization
    trace = neighbours.receive(WEST) if neighbours.exists(WEST) else TiltedTrace()
    for j, site in sites.items():
        one, z = diagonal_parts(scheme.symmetry, site.tensor)
        trace.absorb(one, basis.magnetization_unit * z + offsets[j - 1] * one, slopes[j - 1])
    if neighbours.exists(EAST):
        neighbours.send(trace, EAST)
        return 0.0
    return trace.log_generating


def _traces(matrices: Sequence[Reals], neighbours: Neighbours, side: int) -> list[Reals]:
    """For each site, the trace over all sites to one side of it, scaled to unit length."""
    traces = [neighbours.receive(side) if neighbours.exists(side) else np.ones(1)]
    for matrix in matrices:
        trace = traces[-1] @ matrix
        traces.append(trace / np.linalg.norm(trace))
    if neighbours.exists(-side):
        neighbours.send(traces[-1], -side)
    return traces[:-1]
