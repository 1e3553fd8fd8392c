"""The moments of S(x, t)/χ, in cells and periods."""

import numpy as np

from circuitsim.arrays import Integers, Reals

# A variance below this, in cells², is the rounding noise of a wall that has not moved.
VARIANCE_FLOOR = 1e-9


def mean_position(x: Integers, correlator: Reals) -> Reals:
    """Σ_x x S(x, t) / χ, with χ = Σ_x S(x, t). Shapes: (X,), (T + 1, X) → (T + 1,)."""
    return np.array([_average(x.astype(float), profile) for profile in correlator])


def central_moment(x: Integers, correlator: Reals, order: int) -> Reals:
    """Σ_x (x − mean)ⁿ S(x, t) / χ. Shapes: (X,), (T + 1, X) → (T + 1,)."""
    moments = []
    for profile in correlator:
        inside = np.flatnonzero(profile)
        position, weight = x[inside].astype(float), profile[inside]
        moments.append(_average((position - _average(position, weight)) ** order, weight))
    return np.array(moments)


def _average(values: Reals, weights: Reals) -> float:
    """The weighted mean. It is NaN if χ = 0, as it can be after the fronts reach the ends."""
    norm = weights.sum()
    return float(values @ weights / norm) if norm else np.nan
