"""What the terms of a Hamiltonian show by themselves: what cannot move, and what is conserved."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.spin import HALF, Spin, projectors
from circuitsim.circuit.terms import Term, traceless_parts
from circuitsim.rounding import RELATIVE, ZERO
from circuitsim.theory.equilibrium import Equilibrium


def lets_spin_travel(hamiltonian: Hamiltonian) -> bool:
    """Whether some path of hops leads from a site to its image in another cell."""
    hops = (term for term in hamiltonian.pair_terms if term.operator.hopping > ZERO)
    return _lead_along(hops, hamiltonian.cell)


def lets_energy_travel(hamiltonian: Hamiltonian) -> bool:
    """Whether the terms lead along the chain, and do not all commute."""
    return _lead_along(hamiltonian.pair_terms, hamiltonian.cell) and not _commute(hamiltonian)


def product_equilibrium(hamiltonian: Hamiltonian, beta: float, mu: float) -> Equilibrium:
    """What is known of any model: its variances at β = μ = 0, where its terms are orthogonal."""
    if beta or mu:
        return Equilibrium()
    variance = sum(_mean_square(term.matrix) for term in hamiltonian.terms) / hamiltonian.cell
    return Equilibrium(0.0, hamiltonian.spin.susceptibility(0), variance)


def conserved_energy_current(bond: Complexes, spin: Spin) -> float | None:
    """⟨J²⟩ per site at β = μ = 0, if the chain of this bond conserves J = Σ i[h₁₂, h₂₃].

    That is Reshetikhin's condition, which the chains of the Yang–Baxter equation meet.
    """
    one = np.eye(spin.dimension)
    west, east = np.kron(bond, one), np.kron(one, bond)
    current = 1j * (west @ east - east @ west)
    change = (west + east) @ current - current @ (west + east)
    square = _square_of_the_sum(current, spin)
    return (
        square
        if _square_of_the_sum(change, spin) < RELATIVE**2 * square * _mean_square(bond)
        else None
    )


def integrable_point(bond: Complexes, spin: Spin) -> str | None:
    """The name of an integrable bilinear-biquadratic chain of spin 1, from its levels on a bond."""
    if spin.s != 1:
        return None
    by_total = projectors((spin, spin))
    for turn in np.eye(9), np.kron(np.diag([1, -1, 1]), np.eye(3)):
        turned = turn @ bond @ turn
        levels = {j: np.trace(turned @ each).real / (2 * j + 1) for j, each in by_total.items()}
        rest = turned - sum(levels[j] * each for j, each in by_total.items())
        singlet, triplet = levels[0] - levels[2], levels[1] - levels[2]
        misfits = {
            "Uimin–Lai–Sutherland": singlet,
            "Takhtajan–Babujian": singlet - 3 * triplet,
            "biquadratic": triplet,
        }
        for name, misfit in misfits.items():
            if max(abs(misfit), np.abs(rest).max()) < RELATIVE * np.abs(bond).max():
                return name
    return None


def hubbard_interaction(hamiltonian: Hamiltonian) -> float | None:
    """U over the hopping, if odd and even sites are two XX chains that zz joins in pairs."""
    if hamiltonian.spin != HALF or not hamiltonian.conserves_spin:
        return None
    reach, sites = hamiltonian.farthest, range(1, 2 * hamiltonian.cell + 1)
    hops = [hamiltonian.on(site, site + reach) for site in sites]
    rungs = [term for term in hamiltonian.pair_terms if term.sites[1] - term.sites[0] != reach]
    if reach % 2 or not all(hops) or 2 * len(rungs) != hamiltonian.cell:
        return None
    if {(east - west, west % 2) for (west, east), _ in rungs} not in ({(1, 0)}, {(1, 1)}):
        return None
    along = np.array([(each.hopping, each.ising) for each in hops if each])
    across = np.array([(each.hopping, each.xxz[1]) for _, each in rungs])
    xy, zz, fields = along[0, 0], across[0, 1], hamiltonian.fields
    misfits = along - (xy, 0), across - (0, zz), np.subtract(fields, np.roll(fields, 2))
    if max(np.abs(each).max() for each in misfits) >= RELATIVE * xy:
        return None
    return float(2 * zz / xy)


def _lead_along(terms: Iterable[Term], cell: int) -> bool:
    # Each site of the cell is joined to the image of a root that lies so many cells east.
    joined = {site: (site, 0) for site in range(cell)}
    for (west, beyond), _ in terms:
        cells, east = divmod(beyond - 1, cell)
        (root, here), (other, there) = joined[west - 1], joined[east]
        shift = here - cells - there
        if root == other and shift:
            return True
        joined |= {site: (root, n + shift) for site, (r, n) in joined.items() if r == other}
    return False


def _commute(hamiltonian: Hamiltonian) -> bool:
    """Two terms share one site at most, and commute if all their blocks on that site do."""
    size, blocks = hamiltonian.spin.dimension, defaultdict(list)
    for sites, operator in hamiltonian.terms:
        for site, seen in zip(sites[::-1], (operator, operator.exchanged), strict=False):
            others = len(seen.matrix) // size
            by_site = seen.matrix.reshape(others, size, others, size).swapaxes(1, 2)
            blocks[site % hamiltonian.cell].append(by_site.reshape(-1, size, size) / seen.largest)
    return all(
        np.abs(a[:, None] @ b - b @ a[:, None]).max() < ZERO
        for on_a_site in blocks.values()
        for a, b in combinations(on_a_site, 2)
    )


def _square_of_the_sum(density: Complexes, spin: Spin) -> float:
    """⟨Q†Q⟩ per site at β = μ = 0, where Q sums a traceless operator on three sites."""
    size, one = spin.dimension, np.eye(spin.dimension)
    on_the_west = np.einsum("ikjk->ij", density.reshape((size**2, size) * 2)) / size
    on_the_east = np.einsum("kikj->ij", density.reshape((size, size**2) * 2)) / size
    middle = np.einsum("kikj->ij", on_the_west.reshape((size,) * 4)) / size
    shorter = np.kron(on_the_west, one) + np.kron(one, on_the_east - np.kron(middle, one))
    west, east, both = traceless_parts(on_the_west + on_the_east - np.kron(middle, one), spin)
    return math.fsum(map(_mean_square, (density - shorter, both, west + east)))


def _mean_square(matrix: Complexes) -> float:
    return float(np.vdot(matrix, matrix).real) / len(matrix)
