"""The two truncations. Each fixes a basis, splits θ in two, and reads off the magnetization."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple, Protocol

import numpy as np
from scipy.special import expit

from circuitsim.arrays import Reals
from circuitsim.circuit.wall import DomainWall
from circuitsim.engines.blocks.basis import SiteBasis
from circuitsim.engines.blocks.neighbours import EAST, WEST, Neighbours
from circuitsim.engines.blocks.sectors import Block, BlockMatrix, Bond, dense_size, plain_leg
from circuitsim.engines.blocks.spectrum import project
from circuitsim.engines.blocks.subspace import exact_subspace, sketched_subspace
from circuitsim.engines.blocks.taper import outer_bond, unmoved_fraction
from circuitsim.engines.blocks.tensors import Site, diagonal_parts, product_site, weigh
from circuitsim.engines.cut import NOISE, check_something_is_kept, svd_floor, svd_loss
from circuitsim.engines.generating import TiltedTrace, tilt_slopes
from circuitsim.engines.losses import Loss
from circuitsim.engines.protocol import Truncation


class Split(NamedTuple):
    west: Site
    east: Site
    loss: Loss


class Scheme(Protocol):
    basis: SiteBasis
    domain_wall: DomainWall
    signal: float
    """Half the difference across the wall of the component along operator 1."""

    def untouched(self, site: int) -> Site:
        """A site in its initial state."""

    def split(self, theta: BlockMatrix, weights: Reals, old_bond: Bond) -> Split:
        """Truncate and split θ, which may be overwritten. `weights` are those of its west bond."""

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        """⟨s^z⟩ less its initial value, on consecutive sites."""


class Transport:
    """Truncates only the correlations across the cut, and so keeps every magnetization.

    State 0 of each bond is the reduced state of all sites on either side of it, and every other
    state is traceless on both sides. Column 0 and row 0 of θ are then the reduced states a and b
    of the two halves, and only θ − a·bᵀ, which is of order Δμ, is decomposed.
    """

    def __init__(self, wall: DomainWall, truncation: Truncation, dephasing: float = 0) -> None:
        self.domain_wall = wall
        potentials = wall.mu + np.array([-wall.delta_mu, wall.delta_mu])
        up, down = expit(-potentials).mean(), expit(potentials).mean()
        self.basis = SiteBasis(float(up), float(down), truncation.reweight, dephasing)
        self.wall = wall.position
        self.signal = wall.step / (2 * self.basis.magnetization_unit)
        self.room = truncation.max_bond - 1
        self.outer_room = outer_bond(truncation.max_bond) - 1
        self.unmoved = 2 * abs(self.signal) * unmoved_fraction(truncation)
        self.floor = truncation.cutoff * abs(self.signal)

    def untouched(self, site: int) -> Site:
        return product_site(np.array([1, self._initial(site)]))

    def split(self, theta: BlockMatrix, weights: Reals, old_bond: Bond) -> Split:
        neutral = theta.blocks[0]
        a, b = neutral[:, 0].copy(), neutral[0].copy()
        neutral -= a[:, None] * b

        weighted, norms = weigh(weights, theta)
        room = self._room(a[theta.rows.bond[0]], b[theta.columns.bond[0]])
        expected = _expected_bond(old_bond, theta, room)
        rows = sketched_subspace(weighted, norms, expected, room, self.floor).rows

        west, east = _factors(theta, rows, reserved=1)
        squares = weigh(weights, west)[1]
        total = _dense_sum(norms, theta.columns.sizes[0])
        lost = total - _dense_sum(squares, west.columns.sizes[0])
        is_noise = lost < 10 * NOISE * max(total, NOISE * self.signal**2)
        discarded = Loss.of_gate(0.0 if is_noise else lost, total)

        new_weights = np.sqrt(squares)
        east.blocks[0][:, 0] = 0
        west.blocks[0][:, 0], east.blocks[0][0], new_weights[0] = a, b, 1
        return Split(Site(west, weights), Site(east, new_weights), discarded)

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        moved = [diagonal_parts(s.tensor)[1, 0, 0] - self._initial(j) for j, s in sites.items()]
        return np.multiply(moved, self.basis.magnetization_unit)

    def _room(self, west: float, east: float) -> int:
        """The states that a bond may hold beside state 0, given the magnetization of its sites."""
        moved = abs(abs(west + east) / 2 - abs(self.signal)) + abs(west - east) / 2
        return self.outer_room if moved < self.unmoved else self.room

    def _initial(self, site: int) -> float:
        return self.signal if site <= self.wall else -self.signal


class PlainSvd:
    """The published method: the SVD of ρ as a vector of unit norm, background and all."""

    def __init__(self, wall: DomainWall, truncation: Truncation, dephasing: float = 0) -> None:
        self.domain_wall = wall
        self.basis = SiteBasis(up=0.5, down=0.5, reweight=1.0, dephasing=dephasing)
        self.initial, self.signal = wall.magnetization, wall.step
        self.room = truncation.max_bond
        self.floor = svd_floor(wall, truncation.cutoff)

    def untouched(self, site: int) -> Site:
        diagonal = np.array([1, 2 * self.initial[site - 1]])
        return product_site(diagonal / np.linalg.norm(diagonal))

    def split(self, theta: BlockMatrix, weights: Reals, old_bond: Bond) -> Split:
        rows, values, level = exact_subspace(weigh(weights, theta)[0], self.room, self.floor)
        check_something_is_kept(values, level)
        west, east = _factors(theta, rows, reserved=0)
        squares = weigh(weights, west)[1]
        norm = np.sqrt(_dense_sum(squares, west.columns.sizes[0]))
        west.flat /= norm
        discarded = svd_loss(values, level)
        return Split(Site(west, weights), Site(east, np.sqrt(squares) / norm), discarded)

    def change(self, sites: dict[int, Site], neighbours: Neighbours) -> Reals:
        parts = [diagonal_parts(site.tensor) for site in sites.values()]
        wests = _traces([one for one, _ in parts], neighbours, WEST)
        easts = _traces([one.T for one, _ in reversed(parts)], neighbours, EAST)[::-1]
        moved = [
            (west @ z @ east) / (2 * west @ one @ east) - self.initial[j - 1]
            for j, west, (one, z), east in zip(sites, wests, parts, easts, strict=True)
        ]
        return np.array(moved)


def log_generating(scheme: Scheme, sites: dict[int, Site], neighbours: Neighbours) -> float:
    """That of the whole chain on its last stretch, and zero on the others."""
    basis, wall = scheme.basis, scheme.domain_wall
    slopes, offsets = tilt_slopes(wall), (basis.up - basis.down) / 2 - wall.magnetization
    trace = neighbours.receive(WEST) if neighbours.exists(WEST) else TiltedTrace()
    for j, site in sites.items():
        one, z = diagonal_parts(site.tensor)
        trace.absorb(one, basis.magnetization_unit * z + offsets[j - 1] * one, slopes[j - 1])
    if neighbours.exists(EAST):
        neighbours.send(trace, EAST)
        return 0.0
    return trace.log_generating


def _expected_bond(old: Bond, theta: BlockMatrix, room: int) -> list[int]:
    """A full bond changes little, and a growing one catches up with the bonds beside it."""
    full = dense_size(old) > 0.9 * room
    guides = [old] if full else [old, theta.rows.bond, theta.columns.bond]
    return [*map(max, zip_longest(*guides, [0] * len(theta.blocks), fillvalue=0))]


def _factors(
    theta: BlockMatrix, rows: list[Block], reserved: int
) -> tuple[BlockMatrix, BlockMatrix]:
    """θV and V†. The first `reserved` states of their common bond are left as zeros."""
    bond = [len(rows[0]) + reserved, *map(len, rows[1:])]
    while not bond[-1]:
        bond.pop()
    leg = plain_leg(tuple(bond))
    west, east = BlockMatrix(theta.rows, leg), BlockMatrix(leg, theta.columns)
    west.blocks[0][:, :reserved] = east.blocks[0][:reserved] = 0
    for c, kept in enumerate(rows):
        if len(kept):
            west.blocks[c][:, -len(kept) :] = project(theta.blocks[c], kept)
            east.blocks[c][-len(kept) :] = kept
    return west, east


def _dense_sum(values: Reals, neutral: int) -> float:
    """The sum over the states of a leg, in which all but the first `neutral` count twice."""
    return float(values[:neutral].sum() + 2 * values[neutral:].sum())


def _traces(matrices: Sequence[Reals], neighbours: Neighbours, side: int) -> list[Reals]:
    """For each site, the trace over all sites to one side of it, scaled to unit length."""
    traces = [neighbours.receive(side) if neighbours.exists(side) else np.ones(1)]
    for matrix in matrices:
        trace = traces[-1] @ matrix
        traces.append(trace / np.linalg.norm(trace))
    if neighbours.exists(-side):
        neighbours.send(traces[-1], -side)
    return traces[:-1]
