"""The spin and the energy of a Hamiltonian, and their currents, derived from its terms.

A density is a sum of terms q, each of which sits at the centre x of its sites. Its total current is
J = i[H, Σ x·q]. Since H commutes with Σ q, each q may be placed relative to the term of H that it
meets, which makes J a sum of local terms that repeats with the cell. x counts cells.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import Spin
from circuitsim.circuit.terms import Operator, Term

Carried = Literal["spin", "energy"]


class LocalSum(NamedTuple):
    """Matrices on up to three sites, in ascending order, that repeat every `cell` sites."""

    terms: dict[tuple[int, ...], Complexes]
    spin: Spin
    cell: int

    def mean(self, mu: float) -> float:
        """The mean of the sum in exp(−μS^z), for one site."""
        means = (self._gibbs(sites, mu) @ m.diagonal().real for sites, m in self.terms.items())
        return math.fsum(means) / self.cell

    def size(self, mu: float = 0.0) -> float:
        """The root of the variances of its terms in exp(−μS^z), added up, for one site."""
        total = 0.0
        for sites, matrix in self.terms.items():
            weights = self._gibbs(sites, mu)
            centred = matrix - weights @ matrix.diagonal() * np.eye(len(matrix))
            total += weights @ np.sum(abs(centred) ** 2, axis=1)
        return math.sqrt(total / self.cell)

    def _gibbs(self, sites: tuple[int, ...], mu: float) -> Reals:
        """The probability of each state of some sites."""
        return np.array([math.prod(p) for p in product(self.spin.gibbs(mu), repeat=len(sites))])


def density(hamiltonian: Hamiltonian, carried: Carried) -> LocalSum:
    """The total S^z, or the Hamiltonian itself."""
    spin, cell = hamiltonian.spin, hamiltonian.cell
    if carried == "energy":
        return LocalSum({term.sites: term.matrix for term in hamiltonian.terms}, spin, cell)
    z = np.diag(spin.z).astype(np.complex128)
    return LocalSum({(site,): z for site in range(1, cell + 1)}, spin, cell)


def current(hamiltonian: Hamiltonian, carried: Carried) -> LocalSum:
    """The total current of a density, in cells for a unit of time."""
    spin, cell = hamiltonian.spin, hamiltonian.cell
    parts = density(hamiltonian, carried).terms
    touching = defaultdict(list)
    for sites, matrix in _repeated(parts, cell, -hamiltonian.farthest, cell + hamiltonian.farthest):
        for site in sites:
            touching[site].append((sites, matrix))

    def centre(sites: tuple[int, ...]) -> float:
        return sum((site - 1) // hamiltonian.legs for site in sites) / len(sites)

    # Two terms of the energy meet twice, once in each role.
    share = (0.5 if carried == "energy" else 1.0) / hamiltonian.period
    terms: dict[tuple[int, ...], Complexes] = {}
    for term in hamiltonian.terms:
        met = dict(each for site in term.sites for each in touching[site])
        for sites, matrix in met.items():
            both = tuple(sorted({*term.sites, *sites}))
            h, q = (
                _embedded(term.matrix, term.sites, both, spin),
                _embedded(matrix, sites, both, spin),
            )
            flow = 1j * share * (centre(sites) - centre(term.sites)) * (h @ q - q @ h)
            shift = (both[0] - 1) // cell * cell
            place = tuple(site - shift for site in both)
            terms[place] = terms.get(place, 0) + flow
    return LocalSum({sites: flow for sites, flow in terms.items() if flow.any()}, spin, cell)


def with_field(hamiltonian: Hamiltonian, field: float) -> Hamiltonian:
    """The Hamiltonian plus `field` times the total S^z."""
    if not field:
        return hamiltonian
    spin, terms = hamiltonian.spin, list(hamiltonian.pair_terms)
    for site in range(1, hamiltonian.cell + 1):
        own = hamiltonian.on(site)
        matrix = np.asarray(field * np.diag(spin.z) + (own.matrix if own else 0), np.complex128)
        terms.append(Term((site,), Operator.of(spin, matrix)))
    return replace(hamiltonian, terms=tuple(sorted(terms)))


def _repeated(
    terms: dict[tuple[int, ...], Complexes], cell: int, first: int, last: int
) -> Iterator[tuple[tuple[int, ...], Complexes]]:
    """The terms of every cell that holds any of the sites from `first` to `last`."""
    for shift in range((first - 1) // cell * cell, last, cell):
        for sites, matrix in terms.items():
            yield tuple(site + shift for site in sites), matrix


def _embedded(
    matrix: Complexes, sites: Iterable[int], among: tuple[int, ...], spin: Spin
) -> Complexes:
    """A matrix on some sites, as one on a larger set of sites."""
    order = [*sites]
    order += [site for site in among if site not in order]
    size = spin.dimension ** len(among)
    padded = np.kron(matrix, np.eye(size // len(matrix))).reshape(
        (spin.dimension,) * 2 * len(among)
    )
    axes = np.argsort(order)
    return np.asarray(padded.transpose(*axes, *axes + len(among)).reshape(size, size), complex)
