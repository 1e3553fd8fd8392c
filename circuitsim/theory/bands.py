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
from circuitsim.rounding import PRINTED, cleaned

LARGEST_CELL = 128

# In a cell of at least so many sites, bands are narrow if their typical speed is below this share
# of the top speed of a uniform chain.
LONG_CELL, NARROW = 5, 0.25
# Below this share they are plain cosines, for which a few wave numbers are enough.
_NEARLY_FLAT = 0.01
# A band shaped like cos k has its root-mean-square velocity here.
TYPICAL_K = np.array([np.pi / 4])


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


def typical_speed(velocities: Reals) -> float:
    """The root mean square, or 0 if that is only rounding."""
    return cleaned(math.sqrt(np.mean(velocities**2)))


def floquet_velocities(circuit: Circuit, k: Reals) -> Reals:
    """The velocities in cells per period: the diagonal of i U† dU/dk in the eigenbasis of U."""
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
    return diagonal(1j * adjoint(period) @ slope, np.linalg.eigh(turned + adjoint(turned))[1])


def band_velocities(hamiltonian: Hamiltonian) -> Reals:
    """The velocities in cells per time, on an even grid of k: dH/dk in the eigenstates of H."""

    def at(k: Reals) -> Reals:
        matrix, slope = bloch_hamiltonian(hamiltonian, k)
        return diagonal(slope, np.linalg.eigh(matrix)[1])

    count = len(brillouin_zone(hamiltonian.cell)) // 2
    if typical_speed(at(TYPICAL_K)) * hamiltonian.cell < _NEARLY_FLAT * hamiltonian.hopping:
        count = min(count, max(2**16 // hamiltonian.cell**2, 16))
    half = at((np.arange(count) + 0.5) * (np.pi / count))
    return np.concatenate([half, -half])


def bloch_hamiltonian(hamiltonian: Hamiltonian, k: Reals) -> tuple[Complexes, Complexes]:
    """H(k) of one flipped spin in a strand, and dH/dk. The phases of the hops only shift k."""
    cell = hamiltonian.cell
    forward = np.zeros((len(k), cell, cell), dtype=np.complex128)
    slope = np.zeros_like(forward)
    for (west, beyond), operator in hamiltonian.pair_terms:
        cells, east = divmod(beyond - 1, cell)
        amplitude = abs(operator.matrix[1, 2]) * np.exp(1j * cells * k)
        forward[:, west - 1, east] += amplitude
        slope[:, west - 1, east] += 1j * cells * amplitude
    return forward + adjoint(forward) + np.diag(hamiltonian.fields), slope + adjoint(slope)


def adjoint(matrices: Complexes) -> Complexes:
    return matrices.conj().swapaxes(1, 2)


def diagonal(operator: Complexes, states: Complexes) -> Reals:
    """The mean of an operator in each of the states, which are columns."""
    means: Reals = (states.conj() * (operator @ states)).sum(axis=1).real
    return means
