"""Solutions of the Yang–Baxter equation, as the gate at which two lines cross.

A line is named by its inhomogeneity. `crossing(left, right, offset)` is Ř = P·R for the line
`left` and the line `right`, the second with `offset` added to its spectral parameter. Keeping the
offset apart lets a spectral parameter stay close to an inhomogeneity that is huge or infinite.
Every crossing is 1 on ↑↑, the state of highest S^z.
"""

import cmath
from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Complexes
from circuitsim.circuit.gates import Heisenberg, heisenberg_matrix
from circuitsim.circuit.merging import GATE_TOLERANCE
from circuitsim.circuit.spin import HALF, Spin


@dataclass(frozen=True)
class Rational:
    """The Heisenberg model of one spin. For ½, R(λ) = (P − iλ)/(1 − iλ). R(±∞) = 1."""

    spin: Spin = HALF

    def spin_of(self, line: float) -> Spin:
        return self.spin

    def crossing(self, left: float, right: float, offset: complex = 0) -> Complexes:
        gap = 0.0 if left == right else right - left
        return heisenberg_matrix((self.spin, self.spin), gap + offset)


@dataclass(frozen=True)
class TwoSpins:
    """The Heisenberg model in which lines 0 and 1 carry the unequal spins of a gate."""

    gate: Heisenberg

    def spin_of(self, line: float) -> Spin:
        return self.gate.spins[round(line)]

    def crossing(self, left: float, right: float, offset: complex = 0) -> Complexes:
        gap = 0.0 if left == right else (right - left) * self.gate.tau
        return heisenberg_matrix((self.spin_of(left), self.spin_of(right)), gap + offset)


@dataclass(frozen=True)
class SixVertex:
    """The six-vertex family in which lines 0 and 1 cross at a given gate.

    Up to a phase, a gate that conserves S^z is a symmetric one, with weights a on ↑↑ and ↓↓, b to
    hop and c to stay, dressed by three angles. The angles belong to the lines: each line turns
    those that it crosses by its field, and a gauge angle passes with the spin.

    Symmetric weights with one Δ = (a² + b² − c²)/2ab compose as the numbers a + βX do, where
    b = `hop`·β, X² = −`anisotropy`·X − `hop`² and the c's multiply. So the spectral parameter x is
    that of exp(xX), and nothing is singular for free fermions (Δ = 0), at |Δ| = 1, for swaps
    (c = 0) or for diagonal gates (Δ = ∞).
    """

    hop: complex
    anisotropy: complex  # 2Δ·hop
    beta: float  # of the gate, whose a is 1
    stay: complex  # c of the gate
    fields: tuple[float, float]
    gauge: float

    @classmethod
    def through(cls, u: Complexes) -> "SixVertex":
        difference, total, gauge = (
            (cmath.phase(u[one]) - cmath.phase(u[other])) / 2
            for one, other in (((0, 0), (3, 3)), ((2, 1), (1, 2)), ((1, 1), (2, 2)))
        )
        a = u[0, 0] * cmath.exp(-1j * difference)
        b, c = u[2, 1] * cmath.exp(-1j * total) / a, u[1, 1] * cmath.exp(-1j * gauge) / a
        fields = ((total - difference) / 2, (total + difference) / 2)
        twice_delta_b = 1 + b * b - c * c
        beta = max(abs(b), abs(twice_delta_b))
        if beta < GATE_TOLERANCE:  # z rotations alone, which lie in the family of every Δ
            return cls(1j, 2j, 0.0, c, fields, gauge)
        return cls(b / beta, twice_delta_b / beta, beta, c, fields, gauge)

    def spin_of(self, line: float) -> Spin:
        return HALF

    def crossing(self, left: float, right: float, offset: complex = 0) -> Complexes:
        a, b, c = self._symmetric_weights(round(right - left), offset)
        west, east = self.fields[round(left)], self.fields[round(right)]
        turn, twist = cmath.exp(1j * (east - west)), cmath.exp(1j * (east + west))
        gauge = cmath.exp(1j * self.gauge * (right - left))
        weights = [
            [a * turn, 0, 0, 0],
            [0, c * gauge, b / twist, 0],
            [0, b * twist, c / gauge, 0],
            [0, 0, 0, a / turn],
        ]
        return np.array(weights, dtype=np.complex128) * (1 / (a * turn))

    def _symmetric_weights(self, gates: int, x: complex) -> tuple[complex, complex, complex]:
        """(a, b, c) of exp(xX) times the gate to the power −1, 0 or 1, up to a common factor."""
        kappa, square = self.anisotropy, self.hop**2
        angle = cmath.sqrt(square - kappa**2 / 4) * x
        beta = x * cmath.sin(angle) / angle if angle else x
        a = cmath.cos(angle) + kappa * beta / 2
        a0, beta0, c = {
            0: (1, 0, 1),
            1: (1, self.beta, self.stay),
            -1: (1 - kappa * self.beta, -self.beta, self.stay),
        }[gates]
        product = a * beta0 + beta * a0 - kappa * beta * beta0
        return a * a0 - square * beta * beta0, self.hop * product, c


Model = Rational | TwoSpins | SixVertex
