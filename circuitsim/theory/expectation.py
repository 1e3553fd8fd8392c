"""What theory expects of a job at late times. Fits, summaries and figures all ask it here."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.arrays import Reals
from circuitsim.circuit.spin import HALF
from circuitsim.circuit.wall import LINEAR_DELTA_MU
from circuitsim.errors import Doubt, InputError, warn
from circuitsim.rounding import exceeds
from circuitsim.theory import scaling
from circuitsim.theory.chains import Chain
from circuitsim.theory.diffusion import easy_axis_diffusion
from circuitsim.theory.doubts import NonlinearWall
from circuitsim.theory.fractal import Fractal, fractal_of
from circuitsim.theory.gates import Gates
from circuitsim.theory.hydrodynamics import Hydrodynamics, Modes, hydrodynamics_of
from circuitsim.theory.phases import Phase

Regime = Literal["ballistic", "kpz", "diffusive", "frozen"]
Current = Literal["spin", "energy"]

# Up to this |Δμ| a wall counts as weak: its own nonlinearity shows only after t ~ |Δμ|⁻³.
WEAK_WALL = 0.1
# From this potential on, a side of a wall has too few flipped spins for any run to see them.
FULL_WALL = 20

# At this μ all spins are polarised to the last digit, and one string is enough. It stands in for
# any μ with swaps and with gates that do nothing, since those move equal spins alike at every μ.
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
    the reasons why a run may not follow. `anisotropy` is |Δ|, where the gates have one. The
    constants are worked out when they are first asked for.
    """

    regime: Regime | None
    reason: str
    anisotropy: float | None = None
    doubts: tuple[Doubt, ...] = ()
    mu: float = 0.0
    system: Gates | Chain | None = None  # None unless its cell repeats
    phase: Phase | None = None  # None unless it gives the constants
    has_bands: bool = False  # whether free fermions give them
    delta_mu: float = 0.0  # for the drift, and 0 where that is linear
    weak_wall: "Expectation | None" = None  # set if the wall is strong
    beta: float = 0.0
    current: Current = "spin"
    conductance: float | None = None  # between baths, where it is known exactly
    steady_current: float | None = None

    def with_doubt(self, doubt: Doubt | None) -> "Expectation":
        return replace(self, doubts=(*self.doubts, doubt)) if doubt else self

    @property
    def energy(self) -> float | None:
        """The energy of a site, where it is worked out: for energy, and at β ≠ 0."""
        return None

    @property
    def z(self) -> float | None:
        return LAWS[self.regime].z

    @property
    def linear_response(self) -> "Expectation":
        """What the same circuit does to a weak wall, but with the exact drift of this one."""
        return self.weak_wall or self

    def at_wall(self, delta_mu: float) -> "Expectation":
        """Adapt this expectation of linear response to a wall between μ − Δμ and μ + Δμ."""
        if self.regime == "frozen":
            return self
        size, phase = abs(delta_mu), self.phase
        wall = replace(self, delta_mu=delta_mu) if exceeds(size, LINEAR_DELTA_MU) else self
        if phase and phase.name == "easy axis" and size - abs(self.mu) >= FULL_WALL:
            reason = "a fully polarised wall is bound where |Δ| > 1"
            return replace(wall, regime="frozen", reason=reason, phase=None, weak_wall=wall)
        if exceeds(size, WEAK_WALL):
            reason = f"Δμ = {delta_mu:g} is beyond linear response"
            return replace(
                wall, regime=None, reason=reason, phase=None, has_bands=False, weak_wall=wall
            )
        needs_mu = phase is not None and phase.name != "swap" and not phase.is_free
        if needs_mu and self.mu and exceeds(size, WEAK_WALL * abs(self.mu)):
            return wall.with_doubt(NonlinearWall(delta_mu, self.mu))
        return wall

    def warn_of_a_strong_wall(self) -> None:
        """Warn that the predictions of `linear_response` do not apply, if the wall is strong."""
        if self.weak_wall and self.weak_wall.regime:
            warn(f"the predictions are for a weak wall, but {self.reason}.")

    @cached_property
    def mirror_symmetric(self) -> bool:
        """Whether reflection makes S(x, t) even in x at late times."""
        if self.system is None or self.drifts or (self.weak_wall and self.mu):
            return False  # In the last case, only a spin flip would restore the wall.
        is_solved = self.linear_response.phase is not None
        return self.system.spreads_evenly(is_solved=is_solved, wall_is_strong=bool(self.weak_wall))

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
        symmetries = {"drift": not self.drifts, "third_moment": self.mirror_symmetric}
        return tuple(name for name, holds in symmetries.items() if holds)

    @cached_property
    def susceptibility(self) -> float | None:
        """χ = Σ_x S(x, t): the variance of s^z, or of the energy, summed over a cell, over q²."""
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
        return self.system.dephased_diffusion()

    @property
    def kpz_lambda(self) -> float | None:
        """The estimate of λ in S/χ = (λt)^(−2/3) f((x − v_d t) / (λt)^(2/3))."""
        if self.regime != "kpz" or self.phase is None:
            return None
        spins = self.phase.spins or (HALF,) * len(self.phase.inhomogeneities)
        tau = self.phase.tau * self.phase.spacing**0.5
        return scaling.kpz_estimate(tau, [spin.casimir for spin in spins])

    @property
    def kurtosis(self) -> float | None:
        """The fourth moment of S/χ over the square of its variance."""
        if self.regime == "ballistic" and self._ballistic and self._ballistic.drude**2:
            return self._ballistic.higher[4] / self._ballistic.drude**2
        if self.system and self.system.is_mixture:
            return None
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
            found = hydrodynamics_of(self.system.band_modes(), order)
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


def _modes_of_swaps(system: Gates | Chain, mu: float) -> Modes:
    """The modes of a circuit of swaps, which move each spin to the next place of its kind."""
    counts = np.array([[system.spins.count(spin)] for spin in system.movers])
    variances = np.array([[spin.susceptibility(min(abs(mu), _ANY_MU))] for spin in system.movers])
    return Modes(np.array([[1.0], [-1.0]]) / counts, counts * variances)
