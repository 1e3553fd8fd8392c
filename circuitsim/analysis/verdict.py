"""What a run means: the fits of its regime beside theory, and every reason to doubt them."""

from collections.abc import Mapping
from dataclasses import dataclass

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.quantities import QUANTITIES, Curves, fit_run, meaningful
from circuitsim.analysis.truncation_error import TruncationError
from circuitsim.analysis.window import Window
from circuitsim.circuit.units import Units, in_times
from circuitsim.theory.expectation import LAWS, Expectation, Regime

# Below this variance, in cells², S is a peak in one cell with two small neighbours.
SPREAD = 1.0

# A z that is further than this share from its limit is in a crossover, however wide its error.
NEAR = 0.1
# One within this share has arrived, however narrow its error.
ARRIVED = 0.01

# A fit that is known to this share needs no advice.
KNOWN_WELL = 1e-4


@dataclass(frozen=True, eq=False)
class Assessment:
    """A run, judged against what theory expects of it.

    `fits` holds every fit that the data allow. `regime` is theory's, or else the one that z is
    near, and `shown` names the fits that mean something in it. `warnings` are sentences, and a
    sound run has none. `ends` is the one among them about the ends of the chain.
    """

    expectation: Expectation
    regime: Regime | None
    fits: dict[str, Fit]
    shown: tuple[str, ...]
    not_spread: bool
    warnings: list[str]
    ends: str | None

    def warnings_in(self, units: Units) -> list[str]:
        return [in_times(sentence, units) for sentence in self.warnings]


def regime_line(expectation: Expectation) -> str:
    return f"Regime: {LAWS[expectation.regime].title} ({expectation.reason})"


def assess(
    curves: Curves,
    expectation: Expectation,
    window: Window,
    *,
    blurred: bool,
    ends: str | None = None,
    error: TruncationError | None = None,
    breakdown: str | None = None,
) -> Assessment:
    """Fit a run on a window, and judge it.

    The `error` of truncation, and the warnings of the chain's `ends` and of a `breakdown`, take
    more than the moments to give.
    """
    t, variance, found = curves["t"], curves["variance"], fit_run(curves, window, blurred=blurred)
    found = error.added_to_all(found) if error else found
    truncation = breakdown or (error.warning if error else None)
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
    regime = expectation.regime or _regime_near(found.get("z"))
    names = [] if not_spread or "z" not in found else meaningful(expectation, regime)
    shown = tuple(name for name in names if name in found)
    warnings = [*filter(None, [ends, truncation]), *doubts, *expectation.doubts]
    return Assessment(expectation, regime, found, shown, not_spread, warnings, ends)


def largest_errors(fits: Mapping[str, Fit], error: TruncationError) -> list[str]:
    """Which error limits each of some fits, named by their labels, and what to change."""
    if error.source in ("rough", "not measured"):
        return ["The errors are from the window. Measure those of truncation with `converge`."]
    open_ = {
        name: fit for name, fit in fits.items() if fit.whole_error > KNOWN_WELL * abs(fit.value)
    }
    by_bond = [name for name, fit in open_.items() if (fit.truncation_error or 0) > fit.error]
    causes = {
        "The window limits {}: run for longer.": [name for name in open_ if name not in by_bond],
        f"Truncation limits {{}}: {error.remedy}.": by_bond,
    }
    return [sentence.format(", ".join(names)) for sentence, names in causes.items() if names]


def misses_its_limit(z: Fit, limit: float | None) -> bool:
    if limit is None:
        return False
    return abs(z.value - limit) > max(min(z.error, NEAR * limit), ARRIVED * limit)


def _shortfall(fits: dict[str, Fit], expectation: Expectation) -> str | None:
    """Which fit has not reached its known limit, as a clause."""
    if "z" in fits and misses_its_limit(fits["z"], expectation.z):
        return f"z = {fits['z'].value:.3f} has not reached its limit, {expectation.z:g}"
    for name in filter(fits.__contains__, meaningful(expectation)):
        fit, quantity = fits[name], QUANTITIES[name]
        if not quantity.far or not (limit := quantity.theory(expectation)):
            continue
        if abs(fit.value - limit) > max(fit.error, quantity.far * abs(limit)):
            side = "below" if fit.value < limit else "above"
            return f"its {quantity.label} is {abs(fit.value / limit - 1):.0%} {side} its limit"
    return None


def _regime_near(z: Fit | None) -> Regime | None:
    near: tuple[Regime, ...] = ("ballistic", "diffusive")
    for regime in near:
        if z and (limit := LAWS[regime].z) and abs(z.value - limit) <= NEAR * limit:
            return regime
    return None
