"""Free fermions with any cell: the bands of one particle, whose group velocities carry the spin.

Matrices act on the sites of a cell, and come stacked by the wave number k in 1/cell.
"""

import math

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.gates import fsim_part
from circuitsim.circuit.hamiltonian import Hamiltonian
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALVES
from circuitsim.errors import InputError
from circuitsim.rounding import PRINTED

LARGEST_CELL = 128


def is_free(circuit: Circuit) -> bool:
    """Whether every gate is fSim(θ, 0) between z rotations."""
    gates = {layer.gate for layer in circuit.layers}
    if any(gate.spins != HALVES for gate in gates):
        return False
    parts = list(map(fsim_part, gates))
    hop = max(math.sin(part.theta) for part in parts)
    return all(abs(math.sin(part.phi / 2)) <= PRINTED * hop for part in parts)


def brillouin_zone(cell: int) -> Reals:
    """An even grid. It gives all digits, or four where two bands nearly touch."""
    if cell > LARGEST_CELL:
        raise InputError(
            f"these are free fermions, but their bands are found for cells of up to {LARGEST_CELL} "
            f"sites, not {cell}."
        )
    count = 2 * min(max(2**19 // cell**3, 128), 2**13)
    return (np.arange(count) + 0.5) * (2 * np.pi / count)


def floquet_velocities(circuit: Circuit, k: Reals) -> Reals:
    """In cells per period: the diagonal of i U† dU/dk in the eigenbasis of one period U."""
    cell = circuit.cell
    period = np.tile(np.eye(cell, dtype=np.complex128), (len(k), 1, 1))
    slope, across = np.zeros_like(period), np.array([[0, 1], [-1, 0]])
    for layer in circuit.layers:
        u, sites = layer.gate.matrix, [layer.bond - 1, layer.bond % cell]
        hopping = u[1:3, 1:3] / u[0, 0]
        if layer.bond == cell:
            hopping = hopping * np.exp(1j * across * k[:, None, None])
            slope[:, sites] = hopping @ slope[:, sites] + 1j * across * hopping @ period[:, sites]
        else:
            slope[:, sites] = hopping @ slope[:, sites]
        period[:, sites] = hopping @ period[:, sites]
    # A Hermitian part has orthogonal eigenvectors, and at this angle it keeps the bands apart.
    turned = period * np.exp(1.2345j)
    return _diagonal(1j * adjoint(period) @ slope, np.linalg.eigh(turned + adjoint(turned))[1])


def band_velocities(hamiltonian: Hamiltonian, k: Reals) -> Reals:
    """In cells per time: the diagonal of dH/dk in the eigenbasis of H."""
    matrix, slope = bloch_hamiltonian(hamiltonian, k)
    return _diagonal(slope, np.linalg.eigh(matrix)[1])


def bloch_hamiltonian(hamiltonian: Hamiltonian, k: Reals) -> tuple[Complexes, Complexes]:
    """H(k) of one flipped spin, and dH/dk."""
    cell = hamiltonian.cell
    forward = np.zeros((len(k), cell, cell), dtype=np.complex128)
    slope = np.zeros_like(forward)
    for term in hamiltonian.terms:
        cells, east = divmod(term.east - 1, cell)
        amplitude = term.xy / 2 * np.exp(1j * cells * k)
        forward[:, term.west - 1, east] += amplitude
        slope[:, term.west - 1, east] += 1j * cells * amplitude
    return forward + adjoint(forward) + np.diag(hamiltonian.fields), slope + adjoint(slope)


def adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(1, 2)


def _diagonal(operator: Complexes, states: Complexes) -> Reals:
    means: Reals = (states.conj() * (operator @ states)).sum(axis=1).real
    return means
