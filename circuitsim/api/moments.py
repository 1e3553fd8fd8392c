"""`fit_moments`: the constants of a run's regime, beside what theory predicts for them."""

from dataclasses import dataclass

from circuitsim.analysis.fits import (
    ALL_LABELS,
    DIMENSIONS,
    Fit,
    fit_drift,
    fit_drude,
    fit_moment,
    with_grain,
)
from circuitsim.analysis.moments import central_moment
from circuitsim.analysis.running_values import running_diffusion, running_lines, samples
from circuitsim.analysis.verdict import Assessment, regime_line
from circuitsim.analysis.window import Window, choose_window
from circuitsim.circuit.units import Units, UnitsName
from circuitsim.errors import InputError
from circuitsim.storage.results_file import ResultsSource, as_results
from circuitsim.theory.expectation import Expectation, Regime

# Beyond this a moment is set by the far tails of S, which hold only truncation and rounding noise.
HIGHEST_ORDER = 16

BALLISTIC = ("drift", "drude", "third_moment")
SLOWER = ("diffusion", "kpz_lambda", "kurtosis")


@dataclass(frozen=True)
class Moment(Fit):
    """A fitted constant. `ghd` is the prediction, or None where theory makes none."""

    ghd: float | None


@dataclass(frozen=True, repr=False)
class FittedMoments:
    """Every fit, whether or not it means something in the `regime`. Printing shows those that do.

    `higher` is keyed by order from 4 on. `no_ghd` says why there are no ballistic predictions,
    where there are none. `running_diffusion` is D at a few times, as (times, values).
    """

    drift: Moment
    drude: Moment
    third_moment: Moment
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

    def __repr__(self) -> str:
        return self.summary


def fit_moments(
    results: ResultsSource,
    *,
    window: Window | None = None,
    order: int = 3,
    units: UnitsName = "cells",
) -> FittedMoments:
    """Fit D, the KPZ λ, the kurtosis, and ⟨vⁿ⟩ in (nth moment of S/χ) → ⟨vⁿ⟩ tⁿ.

    n goes up to `order`, and at least up to 3. The window is in the `units` of the answer.
    """
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"the order of a moment must be from 1 to {HIGHEST_ORDER}, not {order}")
    results = as_results(results)
    t, shown = results.t.astype(float), results.units(units)
    asked, window = window, choose_window(t, window, results.last_usable_period, shown)
    powers = {
        2: fit_drude(t, results.variance, window),
        3: fit_moment(t, results.moments.third, window, 3),
    }
    for n in range(4, order + 1):
        powers[n] = fit_moment(t, central_moment(results.x, results.S, n), window, n)
    powers = {n: with_grain(fit, t, results.variance) for n, fit in powers.items()}
    powers[1] = fit_drift(t, results.moments.mean, window)

    assessment = results.assess(asked and window)
    expectation = assessment.expectation
    predicted, no_ghd = _ballistic_moments(expectation.linear_response, order)
    if predicted:
        expectation.warn_of_a_strong_wall()

    def moment(fit: Fit, limit: float | None, length: float, time: float) -> Moment:
        limit = limit and limit * shown.factor(length, time)
        return Moment(**vars(fit.in_units(shown, length, time)), ghd=limit)

    higher = {n: moment(fit, predicted.get(n), n, -n) for n, fit in powers.items()}
    named = {name: higher.pop(n) for n, name in enumerate(BALLISTIC, start=1)}
    for name in assessment.fits.keys() & {"z", *SLOWER}:
        named[name] = moment(assessment.fits[name], expectation.predicted(name), *DIMENSIONS[name])
    early = t <= window[1]
    times, constants = running_diffusion(t[early], results.variance[early])
    running = samples(shown.times(times), constants * shown.factor(*DIMENSIONS["diffusion"]))
    return FittedMoments(
        drift=named["drift"],
        drude=named["drude"],
        third_moment=named["third_moment"],
        higher=higher,
        no_ghd=no_ghd,
        diffusion=named.get("diffusion"),
        kpz_lambda=named.get("kpz_lambda"),
        kurtosis=named.get("kurtosis"),
        running_diffusion=running,
        regime=assessment.regime,
        expected_z=assessment.expected_z,
        warnings=assessment.warnings,
        units=shown,
        summary="\n".join(_summary(assessment, named, higher, running, no_ghd, shown)),
    )


def _ballistic_moments(expectation: Expectation, order: int) -> tuple[dict[int, float], str | None]:
    """⟨vⁿ⟩ by n, or else why there are none."""
    try:
        theory = expectation.hydrodynamics(order)
    except InputError as error:
        return {}, str(error)
    if theory is not None:
        return {1: theory.drift, 2: theory.drude, 3: theory.third_moment, **theory.higher}, None
    if expectation.regime in ("kpz", "diffusive"):
        return {}, f"no spin moves ballistically ({expectation.reason})."
    return {}, f"theory gives no moments ({expectation.reason})."


def _summary(
    assessment: Assessment,
    named: dict[str, Moment],
    higher: dict[int, Moment],
    running: tuple[list[float], list[float]],
    no_ghd: str | None,
    units: Units,
) -> list[str]:
    expectation = assessment.expectation
    names = ("z", "kurtosis") if assessment.shown == ("z",) else assessment.shown
    rows = {
        ALL_LABELS[name]: (named[name], units.label(*DIMENSIONS[name]))
        for name in names
        if name in named
    }
    notes = []
    if "drude" in names:
        vanishing = [n for n in (3, *higher) if n % 2 and expectation.mirror_symmetric]
        for n, fit in higher.items():
            if n not in vanishing:
                rows[f"moment {n}"] = fit, units.label(n, -n)
        notes.append("The drift is 0, since S^z is conserved.")
        if vanishing:
            notes.append("The third moment and all odd ones are 0, by mirror symmetry.")
    elif higher and names:
        notes.append("The moments ⟨vⁿ⟩ exist only where transport is ballistic.")
    if "diffusion" in names:
        notes += running_lines("Running diffusion constant:", "D", *running)
    notes += assessment.notes(units)
    if expectation.regime == "ballistic" and names and no_ghd:
        notes.append(f"No prediction: {no_ghd}")
    doubts = [f"Warning: {sentence}" for sentence in assessment.warnings]
    return [regime_line(expectation), *_table(rows), *notes, *doubts]


def _table(rows: dict[str, tuple[Moment, str]]) -> list[str]:
    lines = []
    for label, (fit, unit) in rows.items():
        theory = "" if fit.ghd is None else f"{fit.ghd:.6g}"
        difference = f"{fit.value / fit.ghd - 1:+.1%}" if fit.ghd else ""
        lines.append(f"{label:20}{fit!s:25} {theory:13}{difference:12}{unit}".rstrip())
    if not rows:
        return []
    window = "fit on t = {:g} to {:g}".format(*fit.window)
    return [f"{'':20}{window:25} {'theory':13}difference", *lines]
