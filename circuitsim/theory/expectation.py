"""What theory expects of a job at late times. Fits, summaries and figures all ask it here."""

import math
import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals
from circuitsim.circuit.arrangement import is_own_mirror_image
from circuitsim.circuit.geometry import pattern_of_circuit
from circuitsim.circuit.schedule import Circuit
from circuitsim.errors import CircuitsimWarning, InputError
from circuitsim.integrability.transfer import find_transfer_matrices
from circuitsim.theory import phases, scaling
from circuitsim.theory.diffusion import dephased_diffusion, easy_axis_diffusion
from circuitsim.theory.fractal import Fractal, fractal_of
from circuitsim.theory.hydrodynamics import Hydrodynamics, hydrodynamics_of
from circuitsim.theory.phases import Phase

Regime = Literal["ballistic", "kpz", "diffusive", "frozen"]

# Up to this |Δμ| a wall counts as weak: its own nonlinearity shows only after t ~ |Δμ|⁻³.
WEAK_WALL = 0.1

# Swaps, and gates that do nothing, move spin alike at every μ. This one takes the fewest strings.
_ANY_MU = 50.0


@dataclass(frozen=True)
class Law:
    """How S(x, t) spreads in a regime."""

    title: str
    z: float | None
    profile_name: str | None


LAWS: dict[Regime | None, Law] = {
    "ballistic": Law("ballistic, z = 1", 1.0, "hydrodynamics"),
    "kpz": Law("KPZ, z = 3/2", 1.5, "KPZ"),
    "diffusive": Law("diffusive, z = 2", 2.0, "Gaussian"),
    "frozen": Law("frozen", None, None),
    None: Law("not known", None, None),
}


@dataclass(frozen=True)
class Expectation:
    """A job's regime, and what follows from it, in cells and periods.

    `regime` is None where theory does not say. `reason` is one clause on why, and `doubts` are
    sentences on why a run may not follow. `anisotropy` is |Δ|, where the gates have one. The
    constants are worked out when they are first asked for.
    """

    regime: Regime | None
    reason: str
    anisotropy: float | None = None
    doubts: tuple[str, ...] = ()
    mu: float = 0.0
    circuit: Circuit | None = None  # None unless its cell repeats
    phase: Phase | None = None  # None unless it gives the constants
    weak_wall: "Expectation | None" = None  # set if the wall is strong

    @property
    def z(self) -> float | None:
        return LAWS[self.regime].z

    @property
    def linear_response(self) -> "Expectation":
        """What the same circuit does to a weak wall."""
        return self.weak_wall or self

    def warn_of_a_strong_wall(self) -> None:
        """For those who set the predictions of `linear_response` beside this job."""
        if self.weak_wall and self.weak_wall.regime:
            message = f"the predictions are for a weak wall, but {self.reason}."
            warnings.warn(message, CircuitsimWarning, stacklevel=3)

    @cached_property
    def mirror_symmetric(self) -> bool:
        """Whether reflection makes S(x, t) even in x at late times."""
        circuit = self.circuit
        if circuit is None or (self.weak_wall and self.mu):  # only a spin flip restores the wall
            return False
        if (pattern := pattern_of_circuit(circuit)) is not None:
            return 2 * pattern.count(1) == circuit.cell
        if is_own_mirror_image(circuit):
            return True
        return self.phase is not None and find_transfer_matrices(circuit).mirrors_itself

    @property
    def vanishing(self) -> tuple[str, ...]:
        """The fits that symmetry forces to 0. The conservation of S^z does so for the drift."""
        return ("drift", "third_moment") if self.mirror_symmetric else ("drift",)

    @property
    def susceptibility(self) -> float | None:
        """χ = Σ_x S(x, t) = 1/(4q cosh²(μ/2))."""
        small = math.exp(-abs(self.mu))
        return small / (1 + small) ** 2 / self.circuit.cell if self.circuit else None

    def predicted(self, name: str) -> float | None:
        """The limit of a fit, by its name, or None where it has none that is known."""
        if name in ("z", "diffusion", "kpz_lambda", "kurtosis"):
            value: float | None = getattr(self, name)
            return value
        return getattr(self._ballistic, name) if self._ballistic else None

    @cached_property
    def diffusion(self) -> float | None:
        """D in variance = 2Dt."""
        if self.regime != "diffusive" or self.circuit is None:
            return None
        if self.circuit.dephasing:
            in_sites = dephased_diffusion(self.circuit)
        else:
            in_sites = easy_axis_diffusion(self.phase) if self.phase else None
        return in_sites and in_sites / self.circuit.cell**2

    @property
    def kpz_lambda(self) -> float | None:
        """The estimate of λ in S/χ = (λt)^(−2/3) f(x / (λt)^(2/3))."""
        if self.regime != "kpz" or self.phase is None or self.circuit is None:
            return None
        return scaling.KPZ_LAMBDA_PER_TAU * self.phase.tau / math.pow(self.circuit.cell, 1.5)

    @property
    def kurtosis(self) -> float | None:
        """The fourth moment of S/χ over the square of its variance."""
        if self.regime == "ballistic" and self._ballistic and self._ballistic.drude**2:
            return self._ballistic.higher[4] / self._ballistic.drude**2
        shapes = {"kpz": scaling.KPZ_KURTOSIS, "diffusive": scaling.GAUSSIAN_KURTOSIS}
        return shapes.get(self.regime or "")

    @cached_property
    def fractal(self) -> Fractal | None:
        """The Drude weights of nearby gates, where they differ from this one's."""
        if self.phase is None or self.phase.name != "easy plane" or self.mu != 0:
            return None
        return fractal_of(self.phase)

    def hydrodynamics(self, order: int = 3) -> Hydrodynamics | None:
        """The ballistic moments up to `order`. Raises InputError if they are too hard to sum."""
        if self.phase is None or self.regime not in ("ballistic", "frozen"):
            return None
        if self.phase.name not in ("swap", "at rest") or abs(self.mu) >= 1:
            return hydrodynamics_of(self.phase.strings(self.mu), order)
        found = hydrodynamics_of(self.phase.strings(_ANY_MU), order)
        return replace(found, susceptibility=self.susceptibility or 0.0)

    @property
    def profile_name(self) -> str | None:
        return LAWS[self.regime].profile_name

    def profile(self, x: ArrayLike, t: ArrayLike, constant: float | None = None) -> Reals | None:
        """S(x, t) at late times. `constant` stands in for theory's λ or D."""
        if self.regime not in ("kpz", "diffusive"):
            return self._ballistic.profile(x, t) if self._ballistic else None
        constant = constant or self.kpz_lambda or self.diffusion
        if constant is None or self.susceptibility is None:
            return None
        if not np.all(np.asarray(t) > 0):
            raise InputError(f"the {self.profile_name} profile needs times t > 0.")
        shape = scaling.kpz_profile if self.regime == "kpz" else scaling.gaussian_profile
        return self.susceptibility * shape(x, t, constant)

    def variance(self, t: ArrayLike) -> Reals | None:
        """The leading term of the variance of S/χ at late times."""
        times: Reals = np.asarray(t, dtype=np.float64)
        if self.kpz_lambda is not None:
            return scaling.KPZ_VARIANCE * (self.kpz_lambda * times) ** (4 / 3)
        if self.diffusion is not None:
            return 2 * self.diffusion * times
        return self._ballistic.drude * times**2 if self._ballistic else None

    @cached_property
    def _ballistic(self) -> Hydrodynamics | None:
        try:
            return self.hydrodynamics(order=4)
        except InputError:
            return None


UNKNOWN = Expectation(None, "no circuit is given")


def expect(
    circuit: Circuit,
    mu: float,
    delta_mu: float = 0.0,
    *,
    repeats: bool = True,
    chain_delta: float | None = None,
) -> Expectation:
    """What a circuit does to the wall μ ∓ Δμ.

    `repeats` is false where the cell is the whole chain. `chain_delta` is the Δ of the XXZ chain,
    if the gate is a Trotter step of one: the regime is then the chain's.
    """
    weak = _linear_response(circuit, mu, chain_delta) if repeats else _without_a_cell(circuit)
    if weak.regime == "frozen":
        return weak
    if abs(delta_mu) > WEAK_WALL:
        reason = f"Δμ = {delta_mu:g} is beyond linear response"
        return Expectation(None, reason, weak.anisotropy, (), mu, weak.circuit, weak_wall=weak)
    needs_mu = weak.phase is not None and weak.phase.name != "swap" and not weak.phase.is_free
    if needs_mu and abs(delta_mu) > WEAK_WALL * abs(mu) > 0:
        doubt = (
            f"Theory is for linear response, from which delta_mu = {delta_mu:g} departs at "
            f"mu = {mu:g}. Keep it under a tenth of mu."
        )
        return replace(weak, doubts=(*weak.doubts, doubt))
    return weak


def _without_a_cell(circuit: Circuit) -> Expectation:
    gates = {layer.gate for layer in circuit.layers}
    if not any(map(phases.hops, gates)):
        return Expectation("frozen", "no gate moves spin")
    crossed = {layer.bond for layer in circuit.layers if phases.hops(layer.gate)}
    joined = crossed >= set(range(1, circuit.cell))
    if circuit.dephasing and joined and not any(map(phases.swaps, gates)):
        return Expectation("diffusive", f"dephasing {circuit.dephasing:g}")
    return Expectation(None, "there is no repeating cell")


def _linear_response(circuit: Circuit, mu: float, chain_delta: float | None) -> Expectation:
    phase = phases.phase_of(circuit)
    doubts: tuple[str, ...] = ()
    anisotropy = phase.anisotropy if phase else None

    def found(regime: Regime | None, reason: str, solved: Phase | None = None) -> Expectation:
        return Expectation(regime, reason, anisotropy, doubts, mu, circuit, solved)

    if phase and anisotropy is not None and chain_delta is not None:
        anisotropy = abs(chain_delta)
    moving = set(filter(phases.hops, {layer.gate for layer in circuit.layers}))
    only_permutes = all(map(phases.swaps, moving))  # which dephasing does not disturb
    if circuit.dephasing and not (
        only_permutes or phases.has_idle_bond(circuit.cell, circuit.layers)
    ):
        if any(map(phases.swaps, moving)):
            return found(None, "swaps may carry some spin past the dephasing")
        return found("diffusive", f"dephasing {circuit.dephasing:g}")
    if phase is None:
        return found(
            None, "these layers are not known to be integrable; most such circuits diffuse"
        )
    if phase.name == "at rest":
        return found("frozen", "no spin crosses some bond of the cell", phase)
    if anisotropy is None:
        return found("ballistic", "every gate swaps", phase)

    name: phases.PhaseName = phase.name
    solved = None
    if chain_delta is None:
        solved = phase
    elif (name := phases.name_of_anisotropy(anisotropy)) == phase.name:
        solved = phases.as_written(phase, anisotropy)
    else:
        doubts = (
            f"At this dt the gate has |Δ| = {phase.anisotropy:.4g}, in another phase than the "
            "chain that it stands for. Use a smaller dt.",
        )
    reason = name if name == "isotropic" else f"{name}, |Δ| = {anisotropy:.6g}"
    reason = f"{'free fermions' if phase.is_free else reason}, μ = {mu:g}"
    if mu != 0 or name == "easy plane":
        return found("ballistic", reason, solved)
    if name == "easy axis":
        return found("diffusive", reason, solved)
    if not 1e-12 * max(map(abs, phase.powers)) < phase.tau < math.inf:
        return found(None, "at μ = 0, long strings do not see these lines as a Heisenberg chain")
    return found("kpz", reason, solved)
