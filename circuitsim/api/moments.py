"""`fit_moments`: the constants of a run's regime, beside what theory predicts for them."""

from dataclasses import dataclass, replace
from typing import Any

from circuitsim.analysis.fits import Fit, fit_moment
from circuitsim.analysis.moments import central_moment
from circuitsim.analysis.quantities import QUANTITIES, Quantity
from circuitsim.analysis.running_values import running_diffusion, running_lines, samples
from circuitsim.analysis.truncation_error import TruncationError
from circuitsim.analysis.verdict import Assessment, largest_errors, regime_line
from circuitsim.analysis.window import Window, choose_window
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import InputError, warn_of
from circuitsim.storage.results_file import ResultsSource, as_results
from circuitsim.storage.wording import named_errors, notes_on_limits
from circuitsim.theory.expectation import Expectation, Regime

# Beyond this a moment is set by the far tails of S, which hold only truncation and rounding noise.
HIGHEST_ORDER = 16


@dataclass(frozen=True)
class Moment(Fit):
    """A fitted constant. `ghd` is the prediction, or None where theory makes none."""

    ghd: float | None


@dataclass(frozen=True, repr=False)
class FittedMoments:
    """Every fit, whether or not it means something in the `regime`. Printing shows those that do.

    `fits` has them all by name, and `higher` has ⟨vⁿ⟩ by order from 4 on. `no_ghd` says why there
    are no ballistic predictions, if there are none. `running_diffusion` is D as (times, values).
    """

    drift: Moment
    drude: Moment
    third_moment: Moment | Any  # None without a profile. A plain union would break typed callers.
    higher: dict[int, Moment]
    no_ghd: str | None
    diffusion: Moment | None
    kpz_lambda: Moment | None
    kurtosis: Moment | None
    running_diffusion: tuple[list[float], list[float]]
    regime: Regime | None
    expected_z: float | None
    warnings: list[str]
    units: Units
    summary: str
    fits: dict[str, Moment]

    def __repr__(self) -> str:
        return self.summary


def fit_moments(
    results: ResultsSource,
    *,
    window: Window | None = None,
    order: int = 3,
    units: UnitsName = "cells",
) -> FittedMoments:
    """Fit a run's constants: ⟨vⁿ⟩ in (nth moment of S/χ) → ⟨vⁿ⟩ tⁿ, D, the KPZ λ and the kurtosis.

    Args:
        results: Results or their file.
        window: The first and last time to fit. The default is the later half of the usable times.
        order: The highest n. The first three are always fitted.
        units: "cells" or "physical", for the answer and for the window.

    Returns:
        `drift`, `drude`, `third_moment`, `higher[n]`, `diffusion`, `kpz_lambda` and `kurtosis`,
        each with a `value`, the window's `error`, a `truncation_error` and theory's `ghd`.
        The `warnings` are issued too.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 8}
    >>> drude = circuitsim.fit_moments(circuitsim.run(swaps, save=False)).drude
    >>> round(drude.value, 6), round(drude.ghd, 6)
    (1.0, 1.0)
    """
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"the order of a moment must be from 1 to {HIGHEST_ORDER}, not {order}")
    results = as_results(results)
    if order > 3:
        results.job.wall_for(f"a moment of order {order}")
    t, shown = results.t.astype(float), results.units(units)
    asked, window = window, choose_window(t, window, results.last_usable_period, shown)
    curves, blurred, error = results.arrays, results.blurred, results.truncation_error
    QUANTITIES["drude"].fit(curves, window, blurred=blurred)  # which says why a run has no fits
    assessment, expectation = results.assess(None if asked is None else window), results.expectation
    predicted, no_ghd = _ballistic_moments(expectation.linear_response, order)
    if predicted:
        expectation.warn_of_a_strong_wall()

    def moment(fit: Fit, quantity: Quantity, ballistic: float | None) -> Moment:
        factor = quantity.factor(shown)
        limit = quantity.theory(expectation) if ballistic is None else ballistic
        return Moment(**vars(fit.in_units(shown, factor)), ghd=limit and limit * factor)

    named = {
        name: moment(fit, QUANTITIES[name], predicted.get(name))
        for name, fit in assessment.fits.items()
    }
    higher = {}
    for n in range(4, order + 1):
        quantity = _higher_moment(n)
        fit = error.added_to(quantity.fit(curves, window, blurred=blurred), quantity)
        higher[n] = moment(fit, quantity, predicted.get(n))
    early = t <= window[1]
    times, constants = running_diffusion(t[early], results.variance[early])
    running = samples(shown.times(times), constants * QUANTITIES["diffusion"].factor(shown))
    warn_of(doubts := assessment.warnings_in(shown))
    return FittedMoments(
        drift=named["drift"],
        drude=named["drude"],
        third_moment=named.get("third_moment"),
        higher=higher,
        no_ghd=no_ghd,
        diffusion=named.get("diffusion"),
        kpz_lambda=named.get("kpz_lambda"),
        kurtosis=named.get("kurtosis"),
        running_diffusion=running,
        regime=expectation.regime,
        expected_z=expectation.z,
        warnings=doubts,
        units=shown,
        summary="\n".join(_summary(assessment, error, named, higher, running, no_ghd, shown)),
        fits=named,
    )


def _higher_moment(n: int) -> Quantity:
    def fit(t: Reals, x: Integers, correlator: Reals, window: Window) -> Fit:
        return fit_moment(t, central_moment(x, correlator, n), window, n)

    return replace(
        QUANTITIES["third_moment"],
        length=n,
        time=-n,
        curves=("x", "S"),
        function=fit,
        theory=lambda _: None,
    )


def _ballistic_moments(expectation: Expectation, order: int) -> tuple[dict[Any, float], str | None]:
    """⟨vⁿ⟩ by name, and by n from 4 on, or else why there are none."""
    try:
        theory = expectation.hydrodynamics(order)
    except InputError as error:
        return {}, str(error)
    if theory is not None:
        named = {"drude": theory.drude, "third_moment": theory.third_moment}
        return {"drift": expectation.drift, **named} | theory.higher, None
    if expectation.regime in ("kpz", "diffusive"):
        return {}, f"no spin moves ballistically ({expectation.reason})."
    return {}, f"theory gives no moments ({expectation.reason})."


def _summary(
    assessment: Assessment,
    error: TruncationError,
    named: dict[str, Moment],
    higher: dict[int, Moment],
    running: tuple[list[float], list[float]],
    no_ghd: str | None,
    units: Units,
) -> list[str]:
    expectation = assessment.expectation
    names = ("z", "kurtosis") if assessment.shown == ("z",) else assessment.shown
    rows = {
        QUANTITIES[name].label: (named[name], QUANTITIES[name].unit(units))
        for name in names
        if name in named
    }
    notes = []
    if "drude" in names:
        vanishing = [n for n in (3, *higher) if n % 2 and expectation.mirror_symmetric]
        for n, fit in higher.items():
            if n not in vanishing:
                rows[f"moment {n}"] = fit, units.label(n, -n)
        if not expectation.drifts:
            notes.append("The drift is 0, since S^z is conserved.")
        if vanishing and "third_moment" in named:
            notes.append("The third moment and all odd ones are 0, by mirror symmetry.")
    elif higher and names:
        notes.append("The moments ⟨vⁿ⟩ exist only where transport is ballistic.")
    if "drift" in names:
        notes.append("The conservation of S^z fixes the drift, and all moments are about the mean.")
    if "diffusion" in names:
        notes += running_lines("Running diffusion constant:", "D", *running)
    notes += notes_on_limits(assessment, units)
    if expectation.regime == "ballistic" and names and no_ghd:
        notes.append(f"No prediction: {no_ghd}")
    doubts = [f"Warning: {sentence}" for sentence in assessment.warnings_in(units)]
    advice = largest_errors({label: fit for label, (fit, _) in rows.items()}, error) if rows else []
    return [regime_line(expectation), *_table(rows), *advice, *notes, *doubts]


def _table(rows: dict[str, tuple[Moment, str]]) -> list[str]:
    lines = []
    for label, (fit, unit) in rows.items():
        theory = "" if fit.ghd is None else f"{fit.ghd:.6g}"
        difference = f"{fit.value / fit.ghd - 1:+.1%}" if fit.ghd else ""
        lines.append(f"{label:20}{fit!s:44} {theory:13}{difference:12}{unit}".rstrip())
    if not rows:
        return []
    window = "fit on t = {:g} to {:g} ".format(*fit.window) + named_errors(fit)
    return [f"{'':20}{window:44} {'theory':13}difference", *lines]
