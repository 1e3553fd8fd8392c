"""Two-site gates. Those of spin ½ are 4×4, in the basis ↑↑, ↑↓, ↓↑, ↓↓.

A gate finds its `spins` west and east of the bond, and leaves them exchanged. All are unitary and
conserve S^z, except that a `TrotterGate` need not.
"""

import cmath
import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.spin import HALVES, Pair, Spin, coupling, projectors, swap, total_z
from circuitsim.circuit.terms import Operator
from circuitsim.errors import InputError
from circuitsim.rounding import ZERO

SWAP = swap(HALVES)


@dataclass(frozen=True)
class Heisenberg:
    """The integrable gate U(τ) = P·R(τ), with P the swap. U(±∞) = P.

    For spin ½ it is (1 − iτP)/(1 − iτ).
    """

    tau: float
    spins: Pair = HALVES

    @property
    def matrix(self) -> Complexes:
        return heisenberg_matrix(self.spins, self.tau)


def heisenberg_matrix(spins: Pair, spectral: complex) -> Complexes:
    """P·R(λ), which is unitary for a real λ."""
    if cmath.isinf(spectral):
        return swap(spins)
    if spins == HALVES:  # which keeps every digit of a small λ
        return (np.eye(4) - 1j * spectral * SWAP) / (1 - 1j * spectral)
    return swap(spins) @ r_matrix(spins, spectral)


def r_matrix(spins: Pair, spectral: complex) -> Complexes:
    """R(λ) = Σ_J r_J P_J, with r_J the product of (λ − ik)/(λ + ik) over k = J + 1, …, s₁ + s₂."""
    matrix, factor = np.zeros_like(swap(spins)), 1 + 0j
    for n, (total, projector) in enumerate(projectors(spins).items()):
        if n:
            factor *= (spectral - 1j * (total + 1)) / (spectral + 1j * (total + 1))
        matrix += factor * projector
    return matrix


@dataclass(frozen=True)
class FSim:
    """Hopping by the angle θ, and the phase e^{−iφ} on ↓↓. φ = 0 is free fermions."""

    theta: float
    phi: float
    spins: ClassVar[Pair] = HALVES

    @property
    def matrix(self) -> Complexes:
        stay, hop = math.cos(self.theta), -1j * math.sin(self.theta)
        phase = np.exp(-1j * self.phi)
        return np.array([[1, 0, 0, 0], [0, stay, hop, 0], [0, hop, stay, 0], [0, 0, 0, phase]])


@dataclass(frozen=True)
class XXZ:
    """exp[−i (xy·(sˣsˣ + sʸsʸ) + zz·sᶻsᶻ)] on two equal spins."""

    xy: float
    zz: float
    spins: Pair = HALVES

    @property
    def matrix(self) -> Complexes:
        return evolution(coupling(self.spins, self.xy, self.zz), self.spins)


@dataclass(frozen=True)
class TrotterGate:
    """exp(−i·time·h), or exp(−time·h) if it is `imaginary`, and then a swap if it `swaps`.

    h is the sum of a `coupling` and of the `fields` on the west and east site, where it has them.
    """

    spins: Pair
    time: float = 0.0
    coupling: Operator | None = None
    fields: tuple[Operator | None, Operator | None] = (None, None)
    swaps: bool = False
    imaginary: bool = False

    @property
    def conserves_spin(self) -> bool:
        return all(each.conserves_spin for each in (self.coupling, *self.fields) if each)

    @property
    def exponent(self) -> Complexes:
        """The matrix time·h."""
        one = np.eye(self.spins[0].dimension, dtype=np.complex128)
        west, east = (field.matrix if field else 0 * one for field in self.fields)
        fields = west[:, None, :, None] * one[:, None] + one[:, None, :, None] * east[:, None]
        h = fields.reshape(one.size, -1) + (self.coupling.matrix if self.coupling else 0)
        return np.asarray(self.time * h, dtype=np.complex128)

    @property
    def matrix(self) -> Complexes:
        matrix = evolution(self.exponent, self.spins, -1 if self.imaginary else -1j)
        return swap(self.spins) @ matrix if self.swaps else matrix


def evolution(hamiltonian: Complexes | Reals, spins: Pair, factor: complex = -1j) -> Complexes:
    """exp(factor·H). It keeps the digits of a small H, and conserves S^z exactly if H does."""
    matrix, charges = np.eye(len(hamiltonian), dtype=np.complex128), total_z(spins)
    if hamiltonian[charges[:, None] != charges].any():
        charges = np.zeros_like(charges)
    if not hamiltonian.imag.any():
        hamiltonian = hamiltonian.real
    for charge in set(charges):
        block = np.ix_(charges == charge, charges == charge)
        energies, states = np.linalg.eigh(hamiltonian[block])
        matrix[block] += states * np.expm1(factor * energies) @ states.conj().T
    return matrix


@dataclass(frozen=True)
class MatrixGate:
    """Any unitary that conserves the S^z of two equal spins, row by row."""

    rows: tuple[tuple[complex, ...], ...]

    @classmethod
    def of(cls, matrix: Complexes) -> "MatrixGate":
        return cls(tuple(map(tuple, matrix.tolist())))

    @property
    def spins(self) -> Pair:
        spin = Spin(math.isqrt(len(self.rows)))
        return spin, spin

    @property
    def matrix(self) -> Complexes:
        return np.array(self.rows, dtype=np.complex128)


Gate = Heisenberg | FSim | XXZ | TrotterGate | MatrixGate


def hops(gate: Gate) -> bool:
    """Whether a gate moves any spin across its bond."""
    west, east = gate.spins
    return west != east or off_diagonal(gate.matrix) > ZERO


def off_diagonal(matrix: Complexes) -> float:
    """The size of the largest element off the diagonal."""
    return float(np.abs(matrix - np.diag(matrix.diagonal())).max())


def fsim_part(gate: Gate) -> FSim:
    """Any gate of spin ½ is an fSim(θ, φ), with 0 ≤ θ ≤ π/2 and |φ| ≤ π, between z rotations."""
    if gate.spins != HALVES:
        raise InputError("this needs spins: 1/2, since it rests on the angles of an fSim gate.")
    u = gate.matrix
    theta = math.atan2(abs(u[1, 2]), abs(u[1, 1]))
    return FSim(theta, cmath.phase((u[1, 1] * u[2, 2] - u[1, 2] * u[2, 1]) / (u[0, 0] * u[3, 3])))


def angles(gate: Gate) -> FSim:
    """How strongly a gate of any spins hops and interacts: `fsim_part`, or else its like.

    θ bounds the amplitude to leave any state. Higher spins interact wherever they hop, so φ = 2θ.
    """
    if gate.spins == HALVES:
        return fsim_part(gate)
    u, (west, east) = gate.matrix, gate.spins
    leaving = float(np.linalg.norm(u - np.diag(np.diag(u)), 2)) if west == east else 1.0
    theta = math.asin(min(leaving, 1))
    return FSim(theta, 2 * theta)
