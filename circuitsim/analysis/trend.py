"""The leading coefficient of a polynomial fit, and how much it depends on the window.

On smooth data the least-squares error says next to nothing. What matters is that the coefficient
would come out differently at other times, so each half of the window is fitted as well.
"""

import math
from dataclasses import dataclass

import numpy as np

from circuitsim.arrays import Reals


@dataclass(frozen=True)
class Coefficient:
    """A fitted coefficient c.

    `trend` is dc/d(ln t), as far as it stands out from the scatter of the data. If corrections to
    c fall off as 1/t, it is also the distance that c has still to go.
    """

    value: float
    error: float
    trend: float


def leading_coefficient(
    t: Reals, x: Reals, y: Reals, degree: int, approach: float = 1
) -> Coefficient:
    """Fit y to a polynomial in x by unweighted least squares, on at least degree + 2 times t.

    The error covers the way still to go if corrections fall off as t^(−approach).
    """
    half = max(degree + 1, (len(t) + 1) // 2)
    value, scatter = _least_squares(x, y, degree)
    early, early_scatter = _least_squares(x[:half], y[:half], degree)
    late, late_scatter = _least_squares(x[-half:], y[-half:], degree)

    noise = 2 * math.hypot(early_scatter, late_scatter)
    change = math.copysign(math.sqrt(max((late - early) ** 2 - noise**2, 0.0)), late - early)
    trend = change / math.log(t[-half:].mean() / t[:half].mean())
    window_error = max(abs(early - value), abs(late - value), abs(trend) / approach)
    return Coefficient(value, math.hypot(scatter, window_error), trend)


def _least_squares(x: Reals, y: Reals, degree: int) -> tuple[float, float]:
    """The leading coefficient and its standard error, which is zero where no point is spare."""
    scale = np.ptp(x) or 1.0
    design = np.vander((x - x.mean()) / scale, degree + 1)
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ y
    spare = len(x) - degree - 1
    residual = np.linalg.norm(y - design @ coefficients) / math.sqrt(spare) if spare else 0.0
    error = residual * np.linalg.norm(inverse[0])
    return float(coefficients[0] / scale**degree), float(error / scale**degree)
