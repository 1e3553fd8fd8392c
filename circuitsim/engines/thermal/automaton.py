"""A sum of local terms as a matrix product operator, whose steps are gates of the bond update.

A term has at most three sites. So at any bond it has just one operator on one of the two sides, and
that operator is all that a *track* of the automaton has to remember. A track is therefore one more
site, an *ancilla*, and a step past a site of the chain is a map from (ancilla, site) to
(site, ancilla). Such a map has the symmetry of the terms, so the code of two-site gates applies it,
under any group.

The automaton multiplies a Hermitian operator from the left, and keeps the Hermitian part. Blocks
are real, so each track comes in a real and an imaginary copy.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.currents import LocalSum
from circuitsim.circuit.spin import Spin
from circuitsim.engines.blocks.basis import SiteBasis
from circuitsim.engines.blocks.symmetries import Symmetry
from circuitsim.engines.blocks.tables import Mixing, gate_mixing

ROUNDING = 1e-13
"""Coefficients this far below the largest are left over from sums that vanish."""


class Track(NamedTuple):
    """Where a term stands at a bond.

    It has not begun or is complete (`idle`), or it holds the operator of its `first` site, so many
    sites back, or the operator that is due on its `last` site, so many sites ahead.
    """

    holds: Literal["idle", "first", "last"]
    distance: int = 0
    is_imaginary: bool = False


IDLE = Track("idle")


class Step(NamedTuple):
    """The map on (ancilla, site) that leads from the track `source` past a site."""

    source: Track
    spin: Spin
    elements: bytes


@lru_cache(maxsize=1024)
def step_mixing(step: Step, symmetry: Symmetry, sectors: int) -> Mixing:
    matrix = np.frombuffer(step.elements).reshape(step.spin.dimension**4, -1)
    return gate_mixing(symmetry, sectors, matrix, (step.spin, step.spin))


class Automaton:
    """A sum of terms, less its mean in the basis's background, which is `constant` for each site.

    One that `traces` makes only the component along the background of each site, which is all that
    a trace needs.
    """

    def __init__(self, operator: LocalSum, basis: SiteBasis, *, traces: bool = False) -> None:
        spin, self.cell = operator.spin, operator.cell
        coefficients = _connected_coefficients(operator, basis.mu)
        self.constant = float(coefficients.pop((), 0.0)) / self.cell
        self.reach = max((sites[-1] - sites[0] for sites in coefficients), default=0)
        products = _products(spin, basis)
        if traces:
            products[:, 1:] = 0
        self._steps: dict[tuple[int, Track], list[Step]] = defaultdict(list)
        for (site, source, target), weights in _transitions(coefficients, self.cell).items():
            gate = np.einsum("mna,ats->tnms", weights, products).reshape(spin.dimension**4, -1)
            for old, new, matrix in _real_parts(source, target, gate):
                if abs(matrix).max() > ROUNDING * abs(gate).max():
                    self._steps[site, new].append(Step(old, spin, matrix.tobytes()))

    def steps(self, site: int, target: Track) -> list[Step]:
        """The steps that lead past a site, counted from 0, onto a track."""
        return self._steps.get((site % self.cell, target), [])

    def tracks(self, site: int) -> list[Track]:
        """The tracks on the bond east of a site, other than the idle one."""
        return [track for at, track in self._steps if at == site % self.cell and track != IDLE]

    @property
    def width(self) -> int:
        """The most `tracks` on any bond, and at least one."""
        return max(1, *(len(self.tracks(site)) for site in range(self.cell)))


def _local_operators(spin: Spin, mu: float) -> tuple[Complexes, Reals]:
    """The identity and the traceless operators of a site, and their means in the background."""
    operators = spin.operators() * math.sqrt(spin.dimension)
    means = np.einsum("aii,i->a", operators, spin.gibbs(mu)).real
    return operators, means if mu else np.eye(len(means))[0]


def _products(spin: Spin, basis: SiteBasis) -> Complexes:
    """As (a, t, s): how the operator a, less its mean, turns component s of a site into t."""
    operators, means = _local_operators(spin, basis.mu)
    operators[1:] -= np.multiply.outer(means[1:], np.eye(spin.dimension))
    expansion = spin.operators(basis.mu)
    products: Complexes = np.einsum("tij,ajk,ski->ats", expansion, operators, expansion)
    products[0], products[1:, 0, 0] = np.eye(len(means)), 0  # exactly, or a weak signal would drown
    scales = basis.scales(spin)
    products *= scales / scales[:, None]
    return products


def _connected_coefficients(operator: LocalSum, mu: float) -> dict[tuple[int, ...], Reals]:
    """The terms as products of operators without a mean, by their sites, counted from 0."""
    size = operator.spin.dimension
    operators, _ = _local_operators(operator.spin, mu)
    # The component along each operator, with the mean of each moved on to the identity.
    duals = operators / size
    duals[0] = np.diag(operator.spin.gibbs(mu))
    sums: dict[tuple[int, ...], Reals] = {}
    for sites, matrix in operator.terms.items():
        tensor = matrix.reshape((size,) * 2 * len(sites))
        for left in range(len(sites), 0, -1):
            tensor = np.tensordot(tensor, duals, ([0, left], [2, 1]))
        for acts in product((False, True), repeat=len(sites)):
            part = tensor.real[tuple(slice(1, None) if each else 0 for each in acts)]
            own = [site - 1 for site, each in zip(sites, acts, strict=True) if each]
            place = tuple(site - own[0] // operator.cell * operator.cell for site in own)
            padded = np.pad(part, (1, 0)) if own else part
            sums[place] = sums.get(place, 0.0) + padded
    floor = ROUNDING * max((abs(each).max() for each in sums.values()), default=0.0)
    return {
        sites: np.where(abs(each) > floor, each, 0.0)
        for sites, each in sums.items()
        if not sites or abs(each).max() > floor
    }


def _transitions(
    coefficients: dict[tuple[int, ...], Reals], cell: int
) -> dict[tuple[int, Track, Track], Reals]:
    """By site, old track and new track: the weights of (old ancilla, new ancilla, site's operator).

    A term has its size from its first site on, so that what is still due has a norm of about 1.
    """
    size = max((float(np.linalg.norm(each)) for each in coefficients.values()), default=1.0)
    found: dict[tuple[int, Track, Track], Reals] = {}
    for sites, tensor in coefficients.items():
        identity = np.eye(len(tensor))
        idle, held = identity[0], identity - np.diag(identity[0])
        passes = np.einsum("mn,a->mna", held, idle)
        first, last = sites[0], sites[-1]
        middle = sites[-2] if len(sites) > 1 else last

        def track(bond: int, first: int = first, middle: int = middle, last: int = last) -> Track:
            """The track on the bond east of a site."""
            if not first <= bond < last:
                return IDLE
            return Track("first", bond + 1 - first) if bond < middle else Track("last", last - bond)

        for site in range(first, last + 1):
            key = site % cell, track(site - 1), track(site)
            if site == middle:  # Only here do terms differ that share their tracks.
                found[key] = found.get(key, 0.0) + _with_ancillas(tensor, size)
            elif site == first:
                found[key] = size * np.einsum("m,na->mna", idle, held)
            elif site == last:
                found[key] = np.einsum("ma,n->mna", held, idle)
            else:
                found[key] = passes
    return found


def _with_ancillas(tensor: Reals, size: float) -> Reals:
    """A term's coefficients as the weights on the site where it takes up its last operator."""
    if tensor.ndim == 3:
        return tensor.transpose(0, 2, 1) / size
    weights = np.zeros((len(tensor),) * 3)
    weights[(0, 0) if tensor.ndim == 1 else 0] = tensor.T
    return weights


def _real_parts(
    source: Track, target: Track, gate: Complexes
) -> Iterator[tuple[Track, Track, Reals]]:
    """A complex map as real ones between the copies of two tracks. The idle track is only real."""
    for was, becomes in product((False, True), repeat=2):
        if not ((was and source == IDLE) or (becomes and target == IDLE)):
            turned = 1j * gate if was else gate
            old, new = source._replace(is_imaginary=was), target._replace(is_imaginary=becomes)
            yield old, new, turned.imag if becomes else turned.real
