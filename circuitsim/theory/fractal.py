"""The easy-plane Drude weight at μ = 0, which jumps at every rational γ/π = m/ℓ."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from circuitsim.theory.hydrodynamics import hydrodynamics_of
from circuitsim.theory.phases import SMALL_ELL, Phase


@dataclass(frozen=True)
class Fractal:
    """The Drude weights of the gates next to one, at the same θ.

    `ell` is infinite if γ/π is irrational, and `lower_envelope` is the Drude weight in that case.
    `nearest` is the nearest fraction with a small ℓ, unless γ/π is one, and has `nearest_drude`.
    """

    ell: float
    lower_envelope: float
    nearest: str | None = None
    nearest_drude: float | None = None

    def scaled(self, factor: float) -> "Fractal":
        nearest = self.nearest_drude and factor * self.nearest_drude
        return replace(self, lower_envelope=factor * self.lower_envelope, nearest_drude=nearest)

    def __str__(self) -> str:
        if self.nearest:
            return (
                f"The nearest simple gate has γ/π = {self.nearest} and the Drude weight "
                f"{self.nearest_drude:.6g}. A gate close to it acts like it until late times."
            )
        if math.isinf(self.ell):
            return "γ/π counts as irrational, so this is the lower envelope of the Drude weight."
        return (
            f"γ/π has the denominator {self.ell:g}. At an irrational γ/π next to it, "
            f"the Drude weight is {self.lower_envelope:.6g}."
        )


def fractal_of(phase: Phase) -> Fractal:
    """The fractal Drude weight near a phase in the easy plane, in cells and periods."""
    envelope = _drude(replace(phase, ell=math.inf))
    fraction = Fraction(phase.angle / math.pi).limit_denominator(SMALL_ELL)
    if phase.ell <= SMALL_ELL or not fraction:
        return Fractal(phase.ell, envelope)
    return Fractal(phase.ell, envelope, str(fraction), _drude(_moved_to(phase, fraction)))


def _drude(phase: Phase) -> float:
    return hydrodynamics_of(phase.strings(mu=0)).drude


def _moved_to(phase: Phase, fraction: Fraction) -> Phase:
    """The phase at another γ/π and the same θ, where sinh τ = tan θ · sin γ."""
    gamma = math.pi * fraction

    def moved(nu: float) -> float:
        tan_theta = math.sinh(nu * phase.angle) / math.sin(phase.angle)
        return math.asinh(tan_theta * math.sin(gamma)) / gamma

    word = tuple(map(moved, phase.inhomogeneities))
    powers = {moved(nu): power for nu, power in phase.powers.items()}
    return Phase(phase.name, math.cos(gamma), word, powers, gamma, fraction.denominator)
