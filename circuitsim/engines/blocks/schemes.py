"""The two truncations. Each fixes a basis, splits θ in two, and reads off the magnetization."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import expit

from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.basis import BACKGROUND, SPIN, SiteBasis
from circuitsim.engines.blocks.dense import component, diagonal_parts, layout_of, product_site
from circuitsim.engines.blocks.factors import correlations, factors
from circuitsim.engines.blocks.neighbours import Neighbours
from circuitsim.engines.blocks.outer_bonds import outer_bond, unmoved_fraction
from circuitsim.engines.blocks.subspace import exact_subspace, sketched_subspace
from circuitsim.engines.blocks.symmetries import EAST, SYMMETRIES, WEST, Symmetry
from circuitsim.engines.blocks.tables import Fusion
from circuitsim.engines.blocks.tensors import BlockMatrix, Site
from circuitsim.engines.generating import TiltedTrace, tilt_slopes
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Truncation
from circuitsim.engines.singular_values import NOISE, check_something_is_kept, svd_floor, svd_loss


class Split(NamedTuple):
    west: Site
    east: Site
    loss: Loss


class Scheme(Protocol):
    symmetry: Symmetry
    basis: SiteBasis
    wall: DomainWall
    signal: float
    """Half the difference across the wall of the component along the spin operator."""

    def untouched(self, site: int) -> Site:
        """A site in its initial state."""

    def split(self, theta: BlockMatrix, weights: Reals, old: Integers, fusion: Fusion) -> Split:
        """Truncate and split θ, which may be overwritten.

        `weights` are those of its west bond, and `old` is a leg of its middle bond as that was.
        """

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        """⟨s^z⟩ less its initial value, on consecutive sites."""


class Transport:
    """Truncates only the correlations across the cut, and so keeps every magnetization.

    The protected states of a bond hold the reduced states of all sites on either side of it, and
    every other state is traceless on both sides. Only the rest of θ, of order Δμ, is decomposed.
    """

    def __init__(self, wall: DomainWall, truncation: Truncation, dephasing: float = 0) -> None:
        potentials = wall.mu + np.array([-wall.delta_mu, wall.delta_mu])
        up, down = expit(-potentials).mean(), expit(potentials).mean()
        self.wall, self.symmetry = wall, SYMMETRIES[truncation.symmetry]
        self.basis = SiteBasis(float(up), float(down), truncation.reweight, dephasing)
        self.signal = wall.step / (2 * self.basis.magnetization_unit)
        self.capacity = truncation.max_bond - 1
        self.outer_capacity = outer_bond(truncation.max_bond) - 1
        self.unmoved = 2 * abs(self.signal) * unmoved_fraction(truncation)
        self.floor = truncation.cutoff * abs(self.signal)
        self.west_spin = component(self.symmetry, "pair", SPIN, BACKGROUND)
        self.east_spin = component(self.symmetry, "pair", BACKGROUND, SPIN)

    def untouched(self, site: int) -> Site:
        return product_site(self.symmetry, 1, self._initial(site))

    def split(self, theta: BlockMatrix, weights: Reals, old: Integers, fusion: Fusion) -> Split:
        protected, limits = self.symmetry.protected, (self._capacity(theta), self.floor)
        weighted, norms, total = correlations(theta, weights, fusion, protected)
        vectors, kept, _, _ = sketched_subspace(
            weighted, norms, old, fusion, *limits
        ) or exact_subspace(weighted, fusion, *limits)
        west, east, new_weights, held = factors(theta, vectors, kept, weights, fusion, protected)

        is_noise = total - held < 10 * NOISE * max(total, NOISE * self.signal**2)
        loss = Loss.of_gate(0.0 if is_noise else total - held, total)
        return Split(Site(west, weights), Site(east, new_weights), loss)

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        spin = {layout: component(self.symmetry, layout, SPIN) for layout in ("west", "east")}
        spins = [spin[layout_of(tensor)].amplitude(tensor) for tensor, _ in sites.values()]
        initial = np.where(np.array(list(sites)) <= self.wall.position, self.signal, -self.signal)
        moved: Reals = (spins - initial) * self.basis.magnetization_unit
        return moved

    def _capacity(self, theta: BlockMatrix) -> int:
        """What a bond may hold beside its protected states, given the spins of its two sites."""
        west, east = self.west_spin.amplitude(theta), self.east_spin.amplitude(theta)
        moved = abs(abs(west + east) / 2 - abs(self.signal)) + abs(west - east) / 2
        return self.outer_capacity if moved < self.unmoved else self.capacity

    def _initial(self, site: int) -> float:
        return self.signal if site <= self.wall.position else -self.signal


class PlainSvd:
    """The published method: the SVD of ρ as a vector of unit norm, background and all."""

    def __init__(self, wall: DomainWall, truncation: Truncation, dephasing: float = 0) -> None:
        self.wall, self.symmetry = wall, SYMMETRIES[truncation.symmetry]
        self.basis = SiteBasis(up=0.5, down=0.5, reweight=1.0, dephasing=dephasing)
        self.initial, self.signal = wall.magnetization, wall.step
        self.capacity = truncation.max_bond
        self.floor = svd_floor(wall, truncation.cutoff)

    def untouched(self, site: int) -> Site:
        diagonal = np.array([1, 2 * self.initial[site - 1]])
        return product_site(self.symmetry, *diagonal / np.linalg.norm(diagonal))

    def split(self, theta: BlockMatrix, weights: Reals, old: Integers, fusion: Fusion) -> Split:
        weighted, _, _ = correlations(theta, weights, fusion, 0)
        vectors, kept, values, level = exact_subspace(weighted, fusion, self.capacity, self.floor)
        check_something_is_kept(values, level)
        west, east, new_weights, held = factors(theta, vectors, kept, weights, fusion, 0)
        west.flat[:] /= np.sqrt(held)
        loss = svd_loss(values, level)
        return Split(Site(west, weights), Site(east, new_weights / np.sqrt(held)), loss)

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
