"""What theory expects of a job at late times. Fits, summaries and figures all ask it here."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals
from circuitsim.circuit.arrangement import is_own_mirror_image
from circuitsim.circuit.geometry import pattern_of_circuit
from circuitsim.circuit.schedule import Circuit
from circuitsim.circuit.spin import HALF
from circuitsim.circuit.wall import LINEAR_DELTA_MU
from circuitsim.errors import InputError, warn
from circuitsim.integrability.transfer import find_transfer_matrices
from circuitsim.rounding import exceeds
from circuitsim.theory import bands, scaling
from circuitsim.theory.chains import Chain
from circuitsim.theory.diffusion import dephased_diffusion, easy_axis_diffusion, lindblad_diffusion
from circuitsim.theory.fractal import Fractal, fractal_of
from circuitsim.theory.hydrodynamics import Hydrodynamics, Modes, hydrodynamics_of
from circuitsim.theory.phases import Phase

Regime = Literal["ballistic", "kpz", "diffusive", "frozen"]

# Up to this |Δμ| a wall counts as weak: its own nonlinearity shows only after t ~ |Δμ|⁻³.
WEAK_WALL = 0.1

# Here all spins are polarised to the last digit, and one string is enough. That serves swaps and
# gates that do nothing, which move equal spins alike at every μ.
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
    system: Circuit | Chain | None = None  # None unless its cell repeats
    phase: Phase | None = None  # None unless it gives the constants
    has_bands: bool = False  # whether free fermions give them
    delta_mu: float = 0.0  # for the drift, and 0 where that is linear
    weak_wall: "Expectation | None" = None  # set if the wall is strong

    @property
    def z(self) -> float | None:
        return LAWS[self.regime].z

    @property
    def linear_response(self) -> "Expectation":
        """What the same circuit does to a weak wall, but with the exact drift of this one."""
        return self.weak_wall or self

    def at_wall(self, delta_mu: float) -> "Expectation":
        """From linear response to the wall μ ∓ Δμ."""
        if self.regime == "frozen":
            return self
        size, phase = abs(delta_mu), self.phase
        wall = replace(self, delta_mu=delta_mu) if exceeds(size, LINEAR_DELTA_MU) else self
        if exceeds(size, WEAK_WALL):
            reason = f"Δμ = {delta_mu:g} is beyond linear response"
            return replace(
                wall, regime=None, reason=reason, phase=None, has_bands=False, weak_wall=wall
            )
        needs_mu = phase is not None and phase.name != "swap" and not phase.is_free
        if needs_mu and self.mu and exceeds(size, WEAK_WALL * abs(self.mu)):
            doubt = (
                f"Theory is for linear response, from which delta_mu = {delta_mu:g} departs at "
                f"mu = {self.mu:g}. Keep it under a tenth of mu."
            )
            return replace(wall, doubts=(*self.doubts, doubt))
        return wall

    def warn_of_a_strong_wall(self) -> None:
        """For those who set the predictions of `linear_response` beside this job."""
        if self.weak_wall and self.weak_wall.regime:
            warn(f"the predictions are for a weak wall, but {self.reason}.")

    @cached_property
    def mirror_symmetric(self) -> bool:
        """Whether reflection makes S(x, t) even in x at late times."""
        circuit, weak = self.system, self.linear_response
        if circuit is None or self.drifts or (self.weak_wall and self.mu):
            return False  # In the last case, only a spin flip would restore the wall.
        if isinstance(circuit, Chain):  # H is a real matrix, so S(x, t) = S(x, −t) = S(−x, t).
            return self is weak or weak.phase is not None or circuit.is_free
        if (pattern := pattern_of_circuit(circuit)) is not None:
            return 2 * pattern.count(1) == circuit.cell
        if is_own_mirror_image(circuit):
            return True
        return self.phase is not None and find_transfer_matrices(circuit).mirrors_itself

    @property
    def drifts(self) -> bool:
        """Whether the mean of S moves. With equal spins, the conservation of S^z forbids it."""
        return self.system is not None and len(set(self.system.movers)) > 1

    @property
    def drift(self) -> float:
        """(χ₁ − χ₂)/Σχ, of the spins that move east and west, over that of all sites of a cell.

        It is exact from the first period. At a finite wall, each spin's step in ⟨s^z⟩ replaces χ.
        """
        if self.system is None or not self.drifts:
            return 0.0
        mu = min(abs(self.mu), abs(self.delta_mu) + _ANY_MU)
        weights = {
            spin: spin.step(mu, self.delta_mu) if self.delta_mu else spin.susceptibility(mu)
            for spin in self.system.movers
        }
        east, west = weights.values()
        return (east - west) / sum(weights[spin] for spin in self.system.spins)

    @property
    def vanishing(self) -> tuple[str, ...]:
        """The fits that symmetry forces to 0."""
        return ("drift",) * (not self.drifts) + ("third_moment",) * self.mirror_symmetric

    @cached_property
    def susceptibility(self) -> float | None:
        """χ = Σ_x S(x, t): the variance of s^z summed over a cell, over q²."""
        if self.system is None:
            return None
        counts = Counter(self.system.spins)
        return sum(n * s.susceptibility(self.mu) for s, n in counts.items()) / counts.total() ** 2

    def predicted(self, name: str) -> float | None:
        """The `drift`, `drude` or `third_moment`, or None where it is not known."""
        if name == "drift" and self.drifts:
            return self.drift
        return getattr(self._ballistic, name) if self._ballistic else None

    @cached_property
    def diffusion(self) -> float | None:
        """D in variance = 2Dt."""
        if self.regime != "diffusive" or self.system is None:
            return None
        if not self.system.dephasing:
            return easy_axis_diffusion(self.phase) if self.phase else None
        if isinstance(self.system, Chain):
            return lindblad_diffusion(self.system)
        return dephased_diffusion(self.system)

    @property
    def kpz_lambda(self) -> float | None:
        """The estimate of λ in S/χ = (λt)^(−2/3) f((x − v_d t) / (λt)^(2/3))."""
        if self.regime != "kpz" or self.phase is None:
            return None
        spins = self.phase.spins or (HALF,) * len(self.phase.inhomogeneities)
        return scaling.kpz_estimate(self.phase.tau, [spin.casimir for spin in spins])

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
        if self.regime not in ("ballistic", "frozen") or self.system is None:
            return None
        phase, drift = self.phase, replace(self, delta_mu=0.0).drift
        if self.has_bands:
            found = hydrodynamics_of(_modes_of_bands(self.system), order)
        elif phase is None:
            return None
        elif phase.name not in ("swap", "at rest"):
            found = hydrodynamics_of(phase.strings(self.mu), order, drift)
            legs = self.system.cell // len(phase.inhomogeneities)
            return replace(found, susceptibility=found.susceptibility / legs)
        elif self.drifts:
            found = hydrodynamics_of(_modes_of_swaps(self.system, self.mu), order, drift)
        else:
            found = hydrodynamics_of(
                phase.strings(self.mu if abs(self.mu) >= 1 else _ANY_MU), order
            )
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
        return self.susceptibility * shape(np.subtract(x, self.drift * np.asarray(t)), t, constant)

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


def _modes_of_bands(system: Circuit | Chain) -> Modes:
    """Every state of one particle holds the same weight."""
    if isinstance(system, Circuit):
        velocity = bands.floquet_velocities(system, bands.brillouin_zone(system.cell))
    else:
        leg = system.leg or system.hamiltonian
        velocity = system.dt * bands.band_velocities(leg, bands.brillouin_zone(leg.cell))
    return Modes(np.sort(velocity.reshape(1, -1)), np.ones((1, velocity.size)))


def _modes_of_swaps(system: Circuit | Chain, mu: float) -> Modes:
    """In a period, each of two unequal spins moves on to the place of the next of its kind."""
    counts = np.array([[system.spins.count(spin)] for spin in system.movers])
    variances = np.array([[spin.susceptibility(min(abs(mu), _ANY_MU))] for spin in system.movers])
    return Modes(np.array([[1.0], [-1.0]]) / counts, counts * variances)
