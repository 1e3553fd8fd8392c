"""`ghd`: what theory predicts for a spec, with no simulation."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from circuitsim.analysis.quantities import QUANTITIES
from circuitsim.arrays import Reals
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import InputError, warn
from circuitsim.experiments.advice import read_spec
from circuitsim.experiments.expectation import expectation_of
from circuitsim.report.theory import prediction_text, sentence
from circuitsim.spec import SpecSource, units_of
from circuitsim.theory.doubts import LargeStep
from circuitsim.theory.expectation import Expectation, Regime
from circuitsim.theory.fractal import Fractal
from circuitsim.theory.hydrodynamics import HIGHEST_ORDER
from circuitsim.theory.strings import Strings


@dataclass(frozen=True, repr=False)
class Prediction:
    """The regime of a spec and its late-time constants, each None where it does not apply.

    `drift` is the velocity of the mean of S, in any regime. In the ballistic one, S/χ is the
    distribution of x = v·t. About the drift, `drude` is the second moment of v, `third_moment` the
    third and `higher[n]` the nth from n = 4 on. `strings` gives the densities and velocities behind
    them, always in cells and periods. `diffusion` is D in variance = 2Dt, `anisotropy` is |Δ|, and
    `susceptibility` is χ = Σ_x S(x, t). `energy` is that of a site, for energy and at β ≠ 0.
    """

    regime: Regime | None
    expected_z: float | None
    anisotropy: float | None
    drift: float | None
    drude: float | None
    third_moment: float | None
    higher: dict[int, float]
    diffusion: float | None
    kpz_lambda: float | None
    kurtosis: float | None
    susceptibility: float | None
    fractal: Fractal | None
    strings: Strings | None
    units: Units
    energy: float | None
    _expectation: Expectation = field(compare=False)

    def profile(self, x: ArrayLike, t: ArrayLike) -> Reals:
        """S(x, t) at late times: hydrodynamic, KPZ or Gaussian. x and t broadcast together."""
        cells, periods = np.divide(x, self.units.cell), np.divide(t, self.units.period)
        profile = self._expectation.linear_response.profile(cells, periods)
        if profile is None:
            raise InputError("theory does not give the width of this profile.")
        return profile

    def __repr__(self) -> str:
        names = ("drift", "drude", "third_moment", "diffusion", "kpz_lambda", "kurtosis", "energy")
        constants = {name: getattr(self, name) for name in ("susceptibility", *names)}
        return prediction_text(self._expectation, constants, self.higher, self.fractal, self.units)


def ghd(spec: SpecSource, *, order: int = 3, units: UnitsName = "cells") -> Prediction:
    """Predict a spec's regime and late-time constants by generalized hydrodynamics, with no run.

    Args:
        spec: As for `run`.
        order: The highest of the ballistic moments ⟨vⁿ⟩.
        units: "cells" or "physical".

    Returns:
        The `regime`, `drift`, `drude`, `third_moment`, `higher[n]`, `diffusion` and `kpz_lambda`,
        each None where it does not apply, and S as `profile(x, t)`.

    Raises:
        InputError: Where theory knows neither the regime nor a drift. It says why.

    >>> circuitsim.ghd({"geometry": "brickwork", "tau": 1}).expected_z
    1.5
    """
    parsed = read_spec(spec)
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"the order of a moment must be from 1 to {HIGHEST_ORDER}, not {order}.")
    if not parsed.has_repeating_cell:
        raise InputError(
            "there is no repeating cell, as this one is the whole chain, so hydrodynamics does not "
            "apply. Use a periodic geometry, such as {q: 3, r: 1}, on several cells."
        )
    expectation, shown = expectation_of(parsed), units_of(parsed, units)
    weak = expectation.linear_response
    if weak.regime is None and not weak.drifts:
        subject = weak.system.noun if weak.system else "model"
        raise InputError(f"theory does not know this {subject}: {weak.reason}.")
    ballistic = weak.hydrodynamics(order)
    expectation.warn_of_a_strong_wall()
    for doubt in expectation.doubts:
        # Reading a spec warns of a large step, but for a sweep only if every point has one.
        if parsed.sweep or not isinstance(doubt, LargeStep):
            warn(sentence(doubt, shown))

    def scaled(value: float | None, name: str) -> float | None:
        return value and value * QUANTITIES[name].factor(shown)

    def moment(name: str) -> float | None:
        return scaled(getattr(ballistic, name) if ballistic else weak.predicted(name), name)

    higher = ballistic.higher if ballistic else {}
    return Prediction(
        regime=expectation.regime,
        expected_z=expectation.z,
        anisotropy=weak.anisotropy,
        drift=scaled(expectation.drift, "drift"),
        drude=moment("drude"),
        third_moment=moment("third_moment"),
        higher={n: value * shown.factor(n, -n) for n, value in higher.items()},
        diffusion=scaled(weak.diffusion, "diffusion"),
        kpz_lambda=scaled(weak.kpz_lambda, "kpz_lambda"),
        kurtosis=weak.kurtosis,
        susceptibility=weak.susceptibility and weak.susceptibility * shown.factor(1),
        fractal=weak.fractal and weak.fractal.scaled(QUANTITIES["drude"].factor(shown)),
        strings=ballistic.strings if ballistic else None,
        units=shown,
        energy=weak.energy,
        _expectation=expectation,
    )
