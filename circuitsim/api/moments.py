"""`fit_moments`: the ballistic moments of a run, beside what hydrodynamics predicts for it."""

from dataclasses import dataclass

from circuitsim.analysis.fits import Fit, fit_drift, fit_drude, fit_moment
from circuitsim.analysis.moments import central_moment
from circuitsim.analysis.window import Window, choose_window
from circuitsim.errors import InputError
from circuitsim.spec import parse_spec
from circuitsim.spec.expectation import ghd
from circuitsim.storage.results_file import ResultsSource, as_results

# Beyond this a moment is set by the far tails of S, which hold only truncation and rounding noise.
HIGHEST_ORDER = 16


@dataclass(frozen=True)
class Moment(Fit):
    """A fitted ⟨vⁿ⟩. `ghd` is the prediction, or None where hydrodynamics does not apply."""

    ghd: float | None


@dataclass(frozen=True)
class FittedMoments:
    """The fitted moments, with `higher` keyed by order from 4 on.

    `no_ghd` says why there are no predictions, where there are none.
    """

    drift: Moment
    drude: Moment
    third_moment: Moment
    higher: dict[int, Moment]
    no_ghd: str | None


def fit_moments(
    results: ResultsSource, *, window: Window | None = None, order: int = 3
) -> FittedMoments:
    """Fit ⟨vⁿ⟩ in (nth moment of S/χ) → ⟨vⁿ⟩ tⁿ, for n up to `order` and at least up to 3."""
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"the order of a moment must be from 1 to {HIGHEST_ORDER}, not {order}")
    results = as_results(results)
    t = results.t.astype(float)
    window = choose_window(t, window, results.last_usable_period)
    fits = {
        2: fit_drude(t, results.variance, window),
        1: fit_drift(t, results.moments.mean, window),
        3: fit_moment(t, results.moments.third, window, 3),
    }
    for n in range(4, order + 1):
        fits[n] = fit_moment(t, central_moment(results.x, results.S, n), window, n)

    spec, no_ghd = parse_spec(results.spec), None
    try:
        theory = ghd(spec, order=order)
    except InputError as error:
        predicted, no_ghd = {}, str(error)
    else:
        predicted = {1: theory.drift, 2: theory.drude, 3: theory.third_moment, **theory.higher}
    moments = {n: Moment(**vars(fit), ghd=predicted.get(n)) for n, fit in fits.items()}
    return FittedMoments(moments.pop(1), moments.pop(2), moments.pop(3), moments, no_ghd)
