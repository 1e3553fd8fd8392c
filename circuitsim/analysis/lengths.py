"""The dynamical exponent from chains of several lengths, whose currents fall as L^(1 − z)."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from circuitsim.analysis.fits import Fit
from circuitsim.analysis.window import Window, leading_coefficient, span
from circuitsim.arrays import Reals
from circuitsim.errors import InputError

# Errors allow for corrections that fall off as L to minus this power. That is how the resistance of
# the contacts fades beside a bulk with z = 3/2. Beside a diffusive one it fades faster.
APPROACH = 1 / 2
FEWEST = 3


def running_exponent(lengths: Reals, conductances: Reals) -> tuple[Reals, Reals]:
    """z between each length and the next, at their geometric mean."""
    slopes = np.diff(np.log(conductances)) / np.diff(np.log(lengths))
    return np.sqrt(lengths[1:] * lengths[:-1]), 1 - slopes


def fit_over_lengths(lengths: Reals, conductances: Sequence[Fit], window: Window | None) -> Fit:
    """z from rising lengths: those in a window, or else the longer half, and at least three.

    Its `error` has the trend of z with L, and what is left of the runs' transients. The errors of
    truncation and of the time step may have one sign at all lengths, so they add up linearly.
    """
    if window is None:
        inside = np.arange(len(lengths)) >= min(len(lengths) // 2, len(lengths) - FEWEST)
    else:
        inside = (lengths >= window[0]) & (lengths <= window[1])
    if inside.sum() < FEWEST:
        raise InputError(f"z needs at least {FEWEST} lengths, and there are {inside.sum()} to fit")
    lengths, fits = lengths[inside], [*compress(conductances, inside)]
    for length, fit in zip(lengths, fits, strict=True):
        if fit.value <= fit.error:
            raise InputError(f"at L = {length:g} no current is known to flow, so there is no z")
    values, x = np.array([fit.value for fit in fits]), np.log(lengths)
    slope = leading_coefficient(lengths, x, np.log(values), 1)
    leverage = abs(x - x.mean()) / np.sum((x - x.mean()) ** 2) / values

    def carried(errors: Sequence[float | None]) -> float | None:
        return None if None in errors else float(leverage @ np.array(errors))

    transients = np.linalg.norm(leverage * [fit.error for fit in fits])
    return Fit(
        1 - slope.value,
        float(np.hypot(slope.error(APPROACH), transients)),
        span(lengths),
        "1 less the slope of ln(current) against ln(L)",
        truncation_error=carried([fit.truncation_error for fit in fits]),
        step_error=carried([fit.step_error for fit in fits]),
    )
