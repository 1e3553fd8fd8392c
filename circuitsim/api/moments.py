"""`fit_moments`: the constants of a run's regime, beside what theory predicts for them."""

from dataclasses import replace
from typing import Any

from circuitsim.analysis.fits import Fit, fit_moment
from circuitsim.analysis.moments import central_moment
from circuitsim.analysis.quantities import QUANTITIES, Quantity
from circuitsim.analysis.window import Window, choose_window
from circuitsim.arrays import Integers, Reals
from circuitsim.circuit.units import UnitsName
from circuitsim.errors import InputError, warn_of
from circuitsim.report.doubts import sentences
from circuitsim.report.fits import Row, running_samples
from circuitsim.report.moments import FittedMoments, Moment, summary_of_moments
from circuitsim.results.files import ResultsSource, as_results
from circuitsim.theory.expectation import Expectation

# Beyond this a moment is set by the far tails of S, which hold only truncation and rounding noise.
HIGHEST_ORDER = 16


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
        `fits` has every fit by its name, such as the "conductance" between baths.
        The `warnings` are issued too.

    >>> swaps = {"geometry": "brickwork", "tau": float("inf"), "periods": 8}
    >>> drude = circuitsim.fit_moments(circuitsim.run(swaps, save=False)).drude
    >>> round(drude.value, 6), round(drude.ghd, 6)
    (1.0, 1.0)
    """
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"the order of a moment must be from 1 to {HIGHEST_ORDER}, not {order}")
    results = as_results(results).seen_in(units)
    if order > 3:
        results.array("S", f"a moment of order {order}")
    t, shown = results.t.astype(float), results.units(units)
    asked, window = window, choose_window(t, window, results.last_usable_period, shown)
    experiment, curves, error = results.experiment, results.curves, results.truncation_error
    quantities, expectation = experiment.quantities, results.expectation
    if asked is None:
        results.require_usable_times(4, shown)
    hardest = quantities.get("drude") or next(iter(quantities.values()))
    hardest.fit(curves, window)  # which says why a run has no fits
    verdict = results.assess(None if asked is None else window)
    quantities = verdict.labelled(quantities)
    predicted, no_ghd = _ballistic_moments(expectation.linear_response, order)
    if predicted:
        expectation.warn_of_a_strong_wall()
    named = {
        name: Row(quantities[name], fit, predicted.get(name, quantities[name].theory(expectation)))
        for name, fit in verdict.fits.items()
    }
    higher = {}
    for n in range(4, order + 1):
        quantity = _higher_moment(n)
        fit = results.with_errors(experiment.fit(quantity, curves, window), quantity, error)
        higher[n] = Row(quantity, fit, predicted.get(n))
    running = running_samples(quantities.get("diffusion"), curves, window[1], shown)
    moments = {name: Moment.of(row, shown) for name, row in named.items()}
    warn_of(doubts := sentences(verdict.doubts, shown))
    return FittedMoments(
        drift=moments.get("drift"),
        drude=moments.get("drude"),
        third_moment=moments.get("third_moment"),
        higher={n: Moment.of(row, shown) for n, row in higher.items()},
        no_ghd=no_ghd,
        diffusion=moments.get("diffusion"),
        kpz_lambda=moments.get("kpz_lambda"),
        kurtosis=moments.get("kurtosis"),
        running_diffusion=running,
        regime=expectation.regime,
        expected_z=expectation.z,
        warnings=doubts,
        units=shown,
        summary=summary_of_moments(
            verdict, expectation, error, named, higher, running, no_ghd, shown
        ),
        fits=moments,
    )


def _higher_moment(n: int) -> Quantity:
    def fit(t: Reals, x: Integers, correlator: Reals, window: Window) -> Fit:
        return fit_moment(t, central_moment(x, correlator, n), window, n)

    return replace(
        QUANTITIES["third_moment"],
        label=f"moment {n}",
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
    if expectation.predicted("drude") is not None:
        return {}, None
    if expectation.regime in ("kpz", "diffusive"):
        return {}, f"no spin moves ballistically ({expectation.reason})."
    return {}, f"theory gives no moments ({expectation.reason})."
