"""Taking the z rotations out of a circuit, to uncover the symmetry of its gates.

Any gate of spin ½ is R(p, q)·S·R(r, s), where R turns the two sites about z and S is
symmetric under the spin flip. Give each site a frame, turned by an angle α. If r + α and s + α′
agree, their rotation commutes with S, so the gate acts as S and merely turns the frames on. The
wall and its magnetization look the same in every frame. Gates of other spins are left as they are.
The frames of a Hamiltonian stand still, and differ only by π.
"""

import cmath
import math
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from circuitsim.arrays import Complexes, Reals
from circuitsim.circuit.gates import Gate, MatrixGate, angles, fsim_part
from circuitsim.circuit.light_cone import Cone, cone_channels
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALVES, Pair
from circuitsim.circuit.trotter import TrotterStep, trotter_step

FLIP_TOLERANCE = 1e-13


class Gauged(NamedTuple):
    """S, with e^{ir} and e^{is} `before` it, and e^{ip} and e^{iq} `after` it."""

    gate: Gate
    before: tuple[complex, complex] = (1, 1)
    after: tuple[complex, complex] = (1, 1)


class Frames(NamedTuple):
    """e^{iα} on each site of the chain, and the light `cone` up to which they were followed.

    `mismatch` is the largest angle by which two of them failed to agree at a gate.
    """

    phases: Complexes
    mismatch: float
    cone: Cone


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
    """S hops with the sign of its interaction if that makes it Heisenberg's gate."""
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


def without_rotations(circuit: Circuit) -> Circuit:
    if isinstance(circuit, TrotterStep):
        return trotter_step(circuit.hamiltonian.turned(), circuit.dt, circuit.order, circuit.spin)
    layers = tuple(replace(layer, gate=gauged(layer.gate).gate) for layer in circuit.layers)
    return replace(circuit, layers=layers)


@lru_cache(maxsize=64)
def frames(circuit: Circuit, wall: int, length: int, periods: int) -> Frames:
    """The frames after so many periods. A site takes whichever suits the first gate to touch it.

    They can disagree where layers differ, and at an end of the chain: the site there has gates on
    one side only, so it is turned less than its neighbour, as if by a field.
    """
    phases, mismatch, cone = np.ones(length + 1, dtype=np.complex128), 0.0, Cone.at_wall(wall)
    if isinstance(circuit, TrotterStep):
        signs = np.resize(circuit.hamiltonian.isotropic_signs or 1, length)
        return Frames(phases[1:] * signs, mismatch, cone)
    for _ in range(0 if without_rotations(circuit) == circuit else periods):
        for bonds, (gate, *_), grown in cone_channels(circuit, cone, length):
            _, (r, s), (p, q) = gauged(gate)
            wests = phases[bonds.start : bonds.stop : bonds.step]
            easts = phases[bonds.start + 1 : bonds.stop + 1 : bonds.step]
            if grown.first < cone.first:
                wests[0] = easts[0] * s / r
            if grown.last > cone.last:
                easts[-1] = wests[-1] * r / s
            mismatch, cone = max(mismatch, abs(wests * r - easts * s).max()), grown
            wests *= r * p
            easts *= s * q
        if mismatch > 1e-3:
            break  # There is no such gauge.
    return Frames(phases[1:], float(mismatch), cone)


def mismatch_without_ends(circuit: Circuit) -> float:
    """That of the frames on the infinite chain, where every gate of every cell acts.

    The first gate on a bond fixes the ratio of its two frames. The gates beside it turn that on,
    and each later one must find it as it needs it. Two periods show all that can happen.
    """
    ratios: dict[int, complex] = {}  # by bond, the east frame over the west one
    mismatch, cell = 0.0, circuit.cell
    for layer in circuit.layers * 2:
        bond, (_, (r, s), (p, q)) = layer.bond % cell, gauged(layer.gate)
        mismatch = max(mismatch, abs(ratios.get(bond, r / s) - r / s))
        ratios[bond] = q / p
        for beside, turn in ((bond - 1) % cell, r * p), ((bond + 1) % cell, 1 / (s * q)):
            if beside in ratios:
                ratios[beside] *= turn
    return mismatch
