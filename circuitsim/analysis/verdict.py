"""What a run means: the fits of its regime beside theory, and every reason to doubt them."""

from dataclasses import dataclass

from circuitsim.analysis.fits import (
    ALL_LABELS,
    DIMENSIONS,
    Fit,
    fit_all,
    fit_diffusion,
    fit_kpz_lambda,
    fit_kurtosis,
    if_possible,
    with_grain,
)
from circuitsim.analysis.window import Window
from circuitsim.arrays import Reals
from circuitsim.circuit.units import CELLS, Units
from circuitsim.theory.expectation import LAWS, Expectation, Regime

# Below this variance, in cells², S is a peak in one cell with two small neighbours.
SPREAD = 1.0

# A z that is further than this share from its limit is in a crossover, however wide its error.
NEAR = 0.1

# So is a run with a constant this far from its exact limit, and beyond its error. D is slow to
# arrive even where z has.
FAR = {"drude": 0.1, "diffusion": 0.2}


@dataclass(frozen=True, eq=False)
class Growth:
    """The mean and the centred moments of S/χ at the times t, which may be unevenly spaced."""

    t: Reals
    mean: Reals
    variance: Reals
    third: Reals
    fourth: Reals


@dataclass(frozen=True, eq=False)
class Assessment:
    """A run, judged against what theory expects of it.

    `fits` holds every fit that the data allow, and `shown` names those that mean something.
    `warnings` are sentences, and a sound run has none.
    """

    expectation: Expectation
    fits: dict[str, Fit]
    shown: tuple[str, ...]
    not_spread: bool
    warnings: list[str]

    @property
    def regime(self) -> Regime | None:
        return self.expectation.regime

    @property
    def expected_z(self) -> float | None:
        return self.expectation.z

    def lines(self, units: Units | None = None) -> list[str]:
        """The regime, and the fits that mean something beside their limits."""
        units, lines = units or CELLS, [regime_line(self.expectation)]
        if self.regime == "frozen" or self.not_spread:
            return lines
        if not self.shown:
            return [*lines, "No fits: too few usable periods."]
        rows = []
        for name in self.shown:
            fit, limit = self.fits[name], self.expectation.predicted(name)
            limit = limit and limit * units.factor(*DIMENSIONS[name])
            shown = fit.in_units(units, *DIMENSIONS[name])
            theory = "" if limit is None else f"{limit_label(name)} {limit:.4g}"
            unit = units.label(*DIMENSIONS[name])
            rows.append(f"  {ALL_LABELS[name]:21}{shown!s:24} {theory:18} {unit}".rstrip())
        first, last = shown.window
        heading = f"Fits on t = {first:g} to {last:g} (errors from the window, not truncation):"
        if self.regime == "ballistic" and self.expectation.mirror_symmetric:
            rows.append(f"  {ALL_LABELS['third_moment']:21}0, by mirror symmetry")
        return [*lines, heading, *rows, *self.notes(units)]

    def notes(self, units: Units) -> list[str]:
        """Why a sound run may lie far from the limit of one of its fits."""
        expectation = self.expectation
        if not self.shown:
            return []
        if expectation.fractal and expectation.fractal.nearest:
            return [str(expectation.fractal.scaled(units.factor(*DIMENSIONS["drude"])))]
        if expectation.kpz_lambda:
            return ["Theory only estimates λ, and runs approach it slowly, from below."]
        if expectation.phase and expectation.diffusion:
            return ["Runs approach theory's D slowly, from below."]
        return []


def regime_line(expectation: Expectation) -> str:
    return f"Regime: {LAWS[expectation.regime].title} ({expectation.reason})"


def limit_label(name: str) -> str:
    """What to call the predicted value of a fit. That of λ is not exact."""
    return "estimate" if name == "kpz_lambda" else "theory"


def assess(
    growth: Growth,
    expectation: Expectation,
    window: Window,
    *,
    ends: str | None = None,
    truncation: str | None = None,
) -> Assessment:
    """Judge a run on a window.

    The warnings of the chain's `ends` and of `truncation` take more than the moments to give.
    """
    t, variance = growth.t, growth.variance
    fits = fit_all(t, growth.mean, variance, growth.third, window)
    others = {
        "diffusion": if_possible(fit_diffusion, t, variance, window),
        "kpz_lambda": if_possible(fit_kpz_lambda, t, variance, window),
        "kurtosis": if_possible(fit_kurtosis, t, variance, growth.fourth, window),
    }
    found = dict(fits.items())
    found |= {name: with_grain(fit, t, variance) for name, fit in others.items() if fit}

    last = float(variance[t <= max(window[1], t[0])][-1])
    not_spread = expectation.regime != "frozen" and window[1] > 0 and last < SPREAD
    doubts = []
    if not_spread:
        doubts.append(
            f"Nothing has spread yet: the variance is {max(last, 0):.2g} cells², so no fit shows "
            "the late-time law. Run for longer."
        )
    elif shortfall := _shortfall(found, expectation):
        unless = ", unless truncation is to blame" if truncation else ""
        doubts.append(
            f"This run is in a crossover{unless}: {shortfall}. "
            "Its fits describe these times, and not yet the late-time law."
        )
    shown = () if not_spread or not fits.z else _meaningful(expectation, fits.z)
    warnings = [*filter(None, [ends, truncation]), *doubts, *expectation.doubts]
    return Assessment(
        expectation, found, tuple(name for name in shown if name in found), not_spread, warnings
    )


def misses_its_limit(z: Fit, limit: float | None) -> bool:
    return limit is not None and abs(z.value - limit) > min(z.error, NEAR * limit)


def _shortfall(fits: dict[str, Fit], expectation: Expectation) -> str | None:
    """Which fit has not reached its known limit, as a clause."""
    if "z" in fits and misses_its_limit(fits["z"], expectation.z):
        return f"z = {fits['z'].value:.3f} has not reached its limit, {expectation.z:g}"
    for name in FAR.keys() & expectation.meaningful & fits.keys():
        fit, limit = fits[name], expectation.predicted(name)
        if limit and abs(fit.value - limit) > max(fit.error, FAR[name] * limit):
            side = "below" if fit.value < limit else "above"
            return f"its {ALL_LABELS[name]} is {abs(fit.value / limit - 1):.0%} {side} its limit"
    return None


def _meaningful(expectation: Expectation, z: Fit) -> tuple[str, ...]:
    """The fits of the regime. Where theory names none, a z near 1 or 2 does."""
    if expectation.regime is not None:
        return expectation.meaningful
    for law in (LAWS["ballistic"], LAWS["diffusive"]):
        if law.z and abs(z.value - law.z) <= NEAR * law.z:
            return tuple(name for name in law.fits if name not in expectation.vanishing)
    return expectation.meaningful
