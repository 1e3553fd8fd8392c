"""Taking the z rotations out of a circuit, to uncover the symmetry of its gates.

Any gate of spin ½ is R(p, q)·S·R(r, s), where R turns the two sites about z and S is
symmetric under the spin flip. Give each site a frame, turned by an angle α. If r + α and s + α′
agree, their rotation commutes with S, so the gate acts as S and merely turns the frames on. The
wall and its magnetization look the same in every frame. Gates of other spins are left as they are.
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.gates import Gate, MatrixGate, angles, fsim_part
from circuitsim.circuit.spin import HALVES, Pair

FLIP_TOLERANCE = 1e-13


class Gauged(NamedTuple):
    """A flip-symmetric gate S, with the z rotations of its two sites `before` and `after` it."""

    gate: Gate
    before: tuple[complex, complex] = (1, 1)
    after: tuple[complex, complex] = (1, 1)


def is_isotropic(gate: Gate, tolerance: float) -> bool:
    """Whether `gauged` commutes with all rotations, within a relative tolerance.

    For spin ½ that is Heisenberg's gate, |φ| = 2θ.
    """
    if gate.spins != HALVES:
        before, after = _total_raising(gate.spins), _total_raising(gate.spins[::-1])
        return _is_small(gate.matrix @ before - after @ gate.matrix, gate, tolerance)
    part = fsim_part(gate)
    return abs(abs(part.phi) - 2 * part.theta) <= tolerance * part.theta + 2e-15


def is_flip_symmetric(gate: Gate, tolerance: float) -> bool:
    """Whether `gauged` commutes with the spin flip, as it always does for spin ½."""
    u = gate.matrix
    return gate.spins == HALVES or _is_small(u - u[::-1, ::-1], gate, tolerance)


def _total_raising(spins: Pair) -> Reals:
    west, east = (spin.raising for spin in spins)
    return np.kron(west, np.eye(len(east))) + np.kron(np.eye(len(west)), east)


def _is_small(defect: Complexes, gate: Gate, tolerance: float) -> bool:
    return bool(abs(defect).max() <= tolerance * angles(gate).theta + 1e-14)


@lru_cache(maxsize=4096)
def gauged(gate: Gate) -> Gauged:
    """Write a gate as a flip-symmetric gate S between z rotations.

    The sign of the hopping in S is free. Where one sign makes S the Heisenberg gate, it is chosen.
    """
    if gate.spins != HALVES:
        return Gauged(gate)
    u, part = gate.matrix, fsim_part(gate)
    has_heisenbergs_sign = abs(u[1, 1] + u[1, 2] - u[0, 0]) <= abs(u[1, 1] - u[1, 2] - u[0, 0])
    is_symmetric = abs(u - u[::-1, ::-1]).max() < FLIP_TOLERANCE
    if is_symmetric and (has_heisenbergs_sign or not is_isotropic(gate, 1e-6)):
        return Gauged(gate)
    stay, hop = math.cos(part.theta), -1j * math.copysign(math.sin(part.theta), part.phi)
    aligned = cmath.exp(-0.5j * part.phi)
    rows = (aligned, 0, 0, 0), (0, stay, hop, 0), (0, hop, stay, 0), (0, 0, 0, aligned)
    u = u / cmath.sqrt(u[1, 1] * u[2, 2] - u[1, 2] * u[2, 1])
    common, staying = -cmath.phase(u[0, 0] / aligned), -cmath.phase(u[1, 1])
    hopping = -cmath.phase(u[1, 2] * hop.conjugate())
    r, p = (staying - hopping) / 2, (staying + hopping) / 2
    return Gauged(
        MatrixGate(rows),
        before=(cmath.exp(1j * r), cmath.exp(-1j * r)),
        after=(cmath.exp(1j * (common + p)), cmath.exp(1j * (common - p))),
    )


def pass_gate(ratios: dict[int, complex], gate: Gate, west: int, bond: int, east: int) -> float:
    """Let a gate turn the frames of its bond and of those beside it, and return its mismatch.

    `ratios` holds, by bond, the east frame over the west one.
    """
    _, (r, s), (p, q) = gauged(gate)
    mismatch = abs(ratios.get(bond, r / s) - r / s)
    ratios[bond] = q / p
    for beside, turn in (west, r * p), (east, 1 / (s * q)):
        if beside in ratios:
            ratios[beside] *= turn
    return mismatch
