"""The phase of an integrable circuit: easy plane, isotropic or easy axis, and its lines.

Any gate that conserves S^z is fSim(θ, φ) between z rotations. In a same-gate circuit these add up
to a fixed phase on each bond, which the open chain gauges away. That leaves θ and φ, and the
anisotropy |Δ| = |sin(φ/2) / sin θ| (Žnidarič, Duh and Zadnik, arXiv:2410.06760).
"""

import math
import sys
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, replace
from fractions import Fraction
from typing import Literal

from circuitsim.circuit.gates import Gate, Heisenberg, fsim_part, hops, off_diagonal
from circuitsim.circuit.geometry import pattern_of_circuit
from circuitsim.circuit.schedule import Circuit, Layer
from circuitsim.circuit.spin import HALF, HALVES, Spin, swap
from circuitsim.integrability.transfer import find_transfer_matrices
from circuitsim.integrability.vertex import Rational
from circuitsim.rounding import PRINTED
from circuitsim.theory.strings import (
    EasyAxisStrings,
    EasyPlaneStrings,
    HigherSpinStrings,
    SingleMode,
    Strings,
)

PhaseName = Literal["easy plane", "isotropic", "easy axis", "swap", "at rest"]

# Beyond this τ, the Heisenberg gate is a swap to the last digit.
_LARGEST_TAU = 1e15
# The step in ν over which a Hamiltonian is the slope of log T(ν), to ten digits.
_SLOPE_STEP = 2e-6
# Angles this close, in radians, are equal: those given to eight decimals pass.
_ANGLES = 1e-7
# Beyond this ℓ, the Drude weight is that of ℓ = ∞ to five digits.
_LARGEST_ELL = 1000
# A run of ordinary length cannot tell a gate near a fraction with ℓ up to this from one on it.
SMALL_ELL = 8


@dataclass(frozen=True)
class Phase:
    """A gate's phase, and the lines on which one period is Π T(ν)^k over the `powers` {ν: k}.

    `angle` is γ or η in |Δ| = cos γ or cosh η, and the unit of the `inhomogeneities`. `ell` is the
    denominator ℓ of γ/π. `anisotropy` is None where Δ does not matter. `spins` are those of the
    sites in a cell, where some are above ½. Coupled sites lie `spacing` rungs apart, and the
    `powers` hold one factor of that, as a velocity does.
    """

    name: PhaseName
    anisotropy: float | None
    inhomogeneities: tuple[float, ...]
    powers: Mapping[float, float]
    angle: float = 0.0
    ell: float = math.inf
    spins: tuple[Spin, ...] = ()
    spacing: int = 1

    @property
    def is_free(self) -> bool:
        return self.ell == 2

    @property
    def tau(self) -> float:
        """|Σ k ν|: the gate's τ in a same-gate circuit, and all that long strings see of others."""
        return abs(sum(nu * power for nu, power in self.powers.items()))

    def strings(self, mu: float) -> Strings:
        """The quasiparticles that carry spin, where they carry it ballistically."""
        lines = self.inhomogeneities, self.powers, abs(mu)
        if self.spins:
            return HigherSpinStrings(*lines, self.spins)
        if self.name == "easy axis":
            return EasyAxisStrings(*lines, self.angle)
        if self.name != "easy plane":
            return Strings(*lines)
        if mu == 0 or self.is_free:
            return SingleMode(*lines, self.angle, self.ell)
        return EasyPlaneStrings(*lines, self.angle)


def swaps(gate: Gate) -> bool:
    if isinstance(gate, Heisenberg):
        return abs(gate.tau) > _LARGEST_TAU
    return off_diagonal(swap(gate.spins) @ gate.matrix) < _ANGLES


def has_idle_bond(cell: int, layers: Iterable[Layer]) -> bool:
    """Whether no gate moves spin across some bond of the cell."""
    layers = list(layers)
    moving = set(filter(hops, {layer.gate for layer in layers}))
    return len({layer.bond for layer in layers if layer.gate in moving}) < cell


def at_rest(cell: int) -> Phase:
    return Phase("at rest", None, (0.0,) * cell, {})


def phase_of(circuit: Circuit) -> Phase | None:
    """The phase of a circuit without its dephasing, or None if it has no known transfer matrix."""
    phase = _phase_of_lines(circuit)
    return replace(phase, spins=circuit.spins) if phase and max(circuit.spins) > HALF else phase


def phase_of_chain(xy: float, zz: float, cell: int, spacing: int = 1) -> Phase:
    """The phase of the XXZ chain, whose couplings turn by the angles xy and zz in a period.

    Its Hamiltonian is the slope of log T(ν), so a period is [T(−ε)⁻¹ T(ε)]^k as ε → 0.
    """
    anisotropy = abs(zz / xy)
    name, angle, ell, stretch = name_of_anisotropy(anisotropy), 0.0, math.inf, 1.0
    if name == "easy axis":
        angle = math.acosh(anisotropy)
        stretch = math.sinh(angle) / angle
    elif name == "easy plane":
        angle = math.acos(anisotropy)
        stretch, ell = math.sin(angle) / angle, denominator_of(angle)
    power = spacing * abs(xy) * stretch / (4 * _SLOPE_STEP)
    powers = {-_SLOPE_STEP: -power, _SLOPE_STEP: power}
    return Phase(name, anisotropy, (0.0,) * cell, powers, angle, ell, spacing=spacing)


def _phase_of_lines(circuit: Circuit) -> Phase | None:
    if has_idle_bond(circuit.cell, circuit.layers):
        return at_rest(circuit.cell)
    gate = circuit.layers[0].gate
    is_solved = gate.spins == HALVES or isinstance(gate, Heisenberg) or swaps(gate)
    if circuit.lines is None and is_solved and (pattern := pattern_of_circuit(circuit)):
        return _phase_of_gate(gate, [letter - 1 for letter in pattern], {0: -1, 1: 1})
    family = find_transfer_matrices(circuit)
    if has_idle_bond(circuit.cell, family.layers) or (family.fits and not family.powers):
        return at_rest(circuit.cell)
    if not family.fits:
        return None
    if not isinstance(family.model, Rational):
        return _phase_of_gate(family.layers[0].gate, family.word, family.powers)
    if all(swaps(layer.gate) or not hops(layer.gate) for layer in family.layers):
        return Phase("swap", None, family.word, family.powers)
    return Phase("isotropic", 1.0, family.word, family.powers)


def name_of_anisotropy(anisotropy: float) -> PhaseName:
    if abs(anisotropy - 1) < PRINTED:
        return "isotropic"
    return "easy plane" if anisotropy < 1 else "easy axis"


def as_written(phase: Phase, anisotropy: float) -> Phase:
    """The phase of a Trotter step, with the Δ and the ℓ of the chain that it stands for."""
    if phase.name != "easy plane":
        return replace(phase, anisotropy=anisotropy)
    return replace(phase, anisotropy=anisotropy, ell=denominator_of(math.acos(anisotropy)))


def _phase_of_gate(gate: Gate, word: Iterable[float], powers: dict[float, int]) -> Phase:
    """The phase of a gate at which lines 0 and 1 cross."""

    def lines(tau: float) -> tuple[tuple[float, ...], dict[float, int]]:
        values = tuple(tau if line else 0.0 for line in word)
        return values, {tau if line else 0.0: power for line, power in powers.items()}

    if swaps(gate):
        return Phase("swap", None, *lines(math.inf))
    if isinstance(gate, Heisenberg):  # Unequal spins cross at τ = 0 too, and need a ν each.
        return Phase("isotropic", 1.0, *lines(gate.tau or sys.float_info.min))
    theta, phi = astuple(fsim_part(gate))
    stay, hop, half = math.cos(theta), math.sin(theta), abs(phi) / 2
    if 2 * abs(half - theta) <= max(PRINTED * math.sin(2 * theta), _ANGLES * hop):
        return Phase("isotropic", 1.0, *lines(math.copysign(hop / stay, phi)))
    anisotropy = math.sin(half) / hop
    root = math.sqrt(abs(math.sin(half - theta) * math.sin(half + theta)))  # sin θ · √|Δ² − 1|
    if half > theta:
        eta, tau = math.asinh(root / hop), math.atan2(root, math.cos(half))
        return Phase("easy axis", anisotropy, *lines(tau / eta), eta)
    gamma, tau = math.atan2(root, math.sin(half)), math.asinh(root / stay)
    return Phase("easy plane", anisotropy, *lines(tau / gamma), gamma, denominator_of(gamma))


def denominator_of(gamma: float) -> float:
    """The ℓ of γ/π = m/ℓ. Fractions crowd as ℓ grows, so a larger one must be met more exactly."""
    for largest, tolerance in ((SMALL_ELL, PRINTED), (100, _ANGLES), (_LARGEST_ELL, 1e-11)):
        fraction = Fraction(gamma / math.pi).limit_denominator(largest)
        if fraction and abs(math.pi * fraction - gamma) < tolerance:
            return fraction.denominator
    return math.inf
