"""The two truncations: the basis of each, what it keeps, and how it reads the magnetization."""

import math
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from circuitsim.arrays import Reals
from circuitsim.circuit.spin import HALF, Pair, Spin
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.basis import SPIN, SiteBasis
from circuitsim.engines.blocks.dense import (
    amplitude,
    component,
    diagonal_parts,
    form_of,
    product_site,
)
from circuitsim.engines.blocks.neighbours import Neighbours
from circuitsim.engines.blocks.outer_bonds import taper_fractions, tapered_bonds
from circuitsim.engines.blocks.symmetries import EAST, WEST, Symmetry, symmetry_of
from circuitsim.engines.blocks.tensors import Site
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

    def untouched(self, site: int, spin: Spin) -> Site:
        """A site in its initial state."""

    def capacity(self, west: Site, east: Site, spins: Pair) -> int:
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
        self.wall, self.symmetry = wall, symmetry_of(truncation.symmetry, "spin")
        shift = _background_shift(wall)
        self.basis = basis = SiteBasis(wall.mu + shift, truncation.reweight)
        self.spin = {form: component(self.symmetry, form, SPIN) for form in ("west", "east")}
        ranks = SPIN + 1 if self.symmetry.source else None  # The others are of order Δμ².

        def gibbs_site(spin: Spin, side: int) -> Site:
            diagonal = basis.gibbs_components(spin, side * wall.delta_mu - shift)
            return product_site(self.symmetry, spin, diagonal[:ranks].tolist())

        self.sites = {(s, side): gibbs_site(s, side) for s in wall.movers for side in (WEST, EAST)}
        self.ends = {
            s: [self._spin(self.sites[s, side]) for side in (WEST, EAST)] for s in wall.movers
        }
        self.initial = wall.on_sites(lambda spin, side: self._spin(self.sites[spin, side]))
        self.units = wall.on_sites(lambda spin, _: basis.magnetization_unit(spin))
        self.signal = wall.height / (2 * float(np.mean(self.units[: len(wall.spins)])))
        self.capacities = [size - 1 for size in tapered_bonds(truncation.max_bond)]
        self.faint, self.unmoved = taper_fractions(truncation)
        self.rule = Rule(self.symmetry.protected, truncation.cutoff * abs(self.signal), True)

    def untouched(self, site: int, spin: Spin) -> Site:
        return self.sites[spin, WEST if site <= self.wall.position else EAST]

    def capacity(self, west: Site, east: Site, spins: Pair) -> int:
        """Less where both spins are still near one of the wall's two values."""
        first, second = self._height(west, spins[0]), self._height(east, spins[1])
        moved = abs(abs(first + second - 1) - 1) / 2 + abs(first - second) / 2
        return self.capacities[(moved < self.faint) + (moved < self.unmoved)]

    def settle(self, split: Split) -> Loss:
        lost = split.total - split.held
        is_noise = lost < 10 * NOISE * max(split.total, NOISE * self.signal**2)
        return Loss.of_gate(0.0 if is_noise else lost, split.total)

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        spins = [self._spin(site) for site in sites.values()]
        places = np.fromiter(sites, dtype=np.int64) - 1
        moved: Reals = (spins - self.initial[places]) * self.units[places]
        return moved

    def _height(self, site: Site, spin: Spin) -> float:
        """A site's spin, on a scale from 0 east of the wall to 1 west of it."""
        west, east = self.ends[spin]
        return (self._spin(site) - east) / (west - east)

    def _spin(self, site: Site) -> float:
        return amplitude(site.tensor, self.spin[form_of(site.tensor)])


def _background_shift(wall: DomainWall) -> float:
    """From μ to the potential at which a spin ½ has the mean magnetization of the two sides."""
    growth, weight = 2 * math.sinh(wall.delta_mu / 2) ** 2, math.exp(wall.mu)
    return math.log1p(growth / (1 + weight)) - math.log1p(growth * weight / (1 + weight))


class PlainSvd:
    """The published method: the SVD of ρ as a unit vector, background and all. For spin ½."""

    def __init__(self, wall: DomainWall, truncation: Truncation) -> None:
        self.wall, self.symmetry = wall, symmetry_of(truncation.symmetry, "spin")
        self.basis = SiteBasis(mu=0.0, reweight=1.0)
        self.initial, self.signal = wall.magnetization, wall.height
        self.max_bond = truncation.max_bond
        self.rule = Rule(0, svd_floor(wall, truncation.cutoff), False)

    def untouched(self, site: int, spin: Spin) -> Site:
        diagonal = np.array([1, 2 * self.initial[site - 1]])
        return product_site(self.symmetry, spin, (diagonal / np.linalg.norm(diagonal)).tolist())

    def capacity(self, west: Site, east: Site, spins: Pair) -> int:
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
    """The logarithm of the whole chain's generating function on the last stretch, and else zero."""
    basis, wall = scheme.basis, scheme.wall
    slopes, offsets = tilt_slopes(wall), HALF.mean(basis.mu) - wall.magnetization
    unit = basis.magnetization_unit(HALF)
    trace = neighbours.receive(WEST) if neighbours.exists(WEST) else TiltedTrace()
    for j, site in sites.items():
        one, z = diagonal_parts(scheme.symmetry, site.tensor)
        trace.absorb(one, unit * z + offsets[j - 1] * one, slopes[j - 1])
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
