"""Hamiltonians that fall apart into chains of nearest neighbours, and which of those are solved.

Everything here is read from the operator, so neither its spelling nor the axes of a site matter.
"""

import math
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import HALF
from circuitsim.circuit.terms import Operator, Term
from circuitsim.rounding import RELATIVE, ZERO
from circuitsim.theory.equilibrium import Equilibrium
from circuitsim.theory.local_charges import conserved_energy_current, product_equilibrium
from circuitsim.theory.quadratic import Quadratic
from circuitsim.theory.thermal_xxz import xxz_equilibrium

_PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_PAULI_PAIRS = np.array([[np.kron(a, b) for b in _PAULI] for a in _PAULI])


class XXZ(NamedTuple):
    """Σ xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ + field·sᶻ, with xy > 0."""

    xy: float
    zz: float
    field: float


@dataclass(frozen=True)
class Strand:
    """A chain in which only neighbours are coupled. They lie `spacing` rungs apart in the model."""

    hamiltonian: Hamiltonian
    spacing: int

    @cached_property
    def xxz(self) -> XXZ | None:
        """The XXZ chain that this is, once each site is turned. That removes a DM term along z."""
        if self.hamiltonian.spin != HALF:
            return None
        bonds, fields = self._bonds, self._fields
        if self.hamiltonian.conserves_spin:
            axes = np.tile([0.0, 0.0, 1.0], (len(bonds), 1))
        elif np.all(fields.any(axis=1)):
            axes = fields / np.linalg.norm(fields, axis=1, keepdims=True)
        else:
            return None if fields.any() else _xxz_without_an_axis(bonds)
        bonds, along = _turned_to(axes, bonds), (axes * fields).sum(axis=1)
        transverse = Quadratic(bonds[:, :2, :2], along)
        xy, zz = 2 * np.abs(transverse.hopping), bonds[:, 2, 2]
        misfits = np.ptp([xy, zz, along], axis=1), bonds[:, 2, :2], bonds[:, :2, 2]
        if xy[0] <= ZERO * abs(zz[0]) or not _vanish(xy[0], *misfits, transverse.pairing):
            return None
        return XXZ(float(xy[0]), float(zz[0]), float(along[0]))

    @cached_property
    def quadratic(self) -> Quadratic | None:
        """Free fermions, if each site has an axis that its field follows and no bond uses."""
        if self.hamiltonian.spin != HALF:
            return None
        bonds, fields = self._bonds, self._fields
        if self.hamiltonian.conserves_spin:
            axes = np.tile([0.0, 0.0, 1.0], (len(bonds), 1))
        else:
            across_the_field = np.cross(fields[:, None], np.eye(3))
            rows = [bonds.swapaxes(1, 2), np.roll(bonds, 1, axis=0), across_the_field]
            axes = np.linalg.svd(np.concatenate(rows, axis=1))[2][:, 2]
        bonds = _turned_to(axes, bonds)
        if not _vanish(np.abs(bonds).max(), bonds[:, 2], bonds[:, :, 2], np.cross(axes, fields)):
            return None
        return Quadratic(bonds[:, :2, :2], (axes * fields).sum(axis=1))

    @cached_property
    def uniform_bond(self) -> Complexes | None:
        """The term of every bond, with half of each site's, if they are all alike.

        A uniform field is left out where S^z is conserved.
        """
        plain = self.hamiltonian.without_uniform_field
        sites, one = range(1, plain.cell + 1), np.eye(plain.spin.dimension)
        bonds = np.array([_matrix(plain.on(j, j + 1), len(one) ** 2) for j in sites])
        singles = np.array([_matrix(plain.on(j), len(one)) for j in sites])
        if not _vanish(np.abs(bonds).max(), bonds - bonds[0], singles - singles[0]):
            return None
        shared: Complexes = bonds[0] + (np.kron(singles[0], one) + np.kron(one, singles[0])) / 2
        return shared

    @cached_property
    def conserved_current(self) -> float | None:
        """⟨J²⟩ per site at β = μ = 0, if the energy current J of `uniform_bond` is conserved."""
        bond = self.uniform_bond
        return None if bond is None else conserved_energy_current(bond, self.hamiltonian.spin)

    @property
    def field(self) -> float:
        """The mean field along z."""
        return float(np.mean(self.hamiltonian.fields))

    def equilibrium(self, beta: float, mu: float) -> Equilibrium:
        """The constants that are known, with lengths in this chain's own sites."""
        if self.quadratic:
            return self.quadratic.equilibrium(beta, mu)
        if self.xxz:
            return xxz_equilibrium(*self.xxz, beta, mu)
        found = product_equilibrium(self.hamiltonian, beta, mu)
        has_field = self.hamiltonian != self.hamiltonian.without_uniform_field
        if has_field or not (found.energy_susceptibility and self.conserved_current):
            return found
        return found._replace(energy_drude=self.conserved_current / found.energy_susceptibility)

    @cached_property
    def _bonds(self) -> Reals:
        """The coefficients of s^a_j s^b_{j+1}, by j, a and b."""
        sites = range(1, self.hamiltonian.cell + 1)
        matrices = [_matrix(self.hamiltonian.on(j, j + 1), 4) for j in sites]
        coefficients: Reals = np.einsum("jmn,abnm->jab", matrices, _PAULI_PAIRS).real
        return coefficients

    @cached_property
    def _fields(self) -> Reals:
        """The coefficients of s^a_j, by j and a."""
        matrices = [_matrix(self.hamiltonian.on(j + 1), 2) for j in range(self.hamiltonian.cell)]
        coefficients: Reals = np.einsum("jmn,anm->ja", matrices, _PAULI).real
        return coefficients


def strands_of(whole: Hamiltonian) -> dict[Strand, float]:
    """Each chain with its share of the sites. There are none unless all terms have one range."""
    distances = {east - west for (west, east), _ in whole.pair_terms}
    if len(distances) != 1 or (distance := distances.pop()) % whole.legs:
        return {}
    count = math.gcd(whole.cell, distance)
    period = whole.cell // count

    def strand(first: int) -> Strand:
        terms = []
        for j, site in enumerate(range(first, first + period * distance, distance), start=1):
            if single := whole.on(site):
                terms.append(Term((j,), single))
            if pair := whole.on(site, site + distance):
                terms.append(Term((j, j + 1), pair))
        own = replace(whole, terms=tuple(terms), legs=1, period=period)
        return Strand(own, distance // whole.legs)

    return {each: n / count for each, n in Counter(map(strand, range(1, count + 1))).items()}


def _xxz_without_an_axis(bonds: Reals) -> XXZ | None:
    """The XXZ chain that some bonds with no field amount to, if there is one.

    The two bonds of each site must then have the same principal axes on that site.
    """
    transposed = bonds.swapaxes(1, 2)
    large, middle, small = np.linalg.svd(bonds[0], compute_uv=False)
    mismatch = bonds @ transposed - np.roll(transposed @ bonds, 1, axis=0)
    volumes = np.linalg.det(bonds)
    if not (_vanish(large**2, mismatch) and _vanish(large**3, volumes - volumes[0])):
        return None
    if min(large - middle, middle - small) > RELATIVE * large or middle < RELATIVE * large:
        return None
    return XXZ(float(middle), float(volumes[0] / middle**2), 0.0)


def _turned_to(axes: Reals, bonds: Reals) -> Reals:
    """The bonds in right-handed frames whose z are these axes."""
    least_along = np.eye(3)[np.abs(axes).argmin(axis=1)]
    y = np.cross(axes, least_along)
    y /= np.linalg.norm(y, axis=1, keepdims=True)
    frames = np.stack([np.cross(y, axes), y, axes], axis=1)
    turned: Reals = frames @ bonds @ np.roll(frames, -1, axis=0).swapaxes(1, 2)
    return turned


def _matrix(operator: Operator | None, size: int) -> Complexes:
    return operator.matrix if operator else np.zeros((size, size), dtype=np.complex128)


def _vanish(scale: float, *misfits: Reals | Complexes) -> bool:
    return all(np.abs(each).max() <= RELATIVE * scale for each in misfits)
