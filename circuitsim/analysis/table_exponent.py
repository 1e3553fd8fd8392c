"""z from anyone's table, whose noise may wander as that of a Monte Carlo average does.

There the same samples make every row, so the noise of one row is mostly that of the row before.
Least squares takes such noise for a trend. Here it is modelled as a random walk plus independent
errors, whose sizes are those of greatest likelihood, given what a cubic leaves unexplained.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from circuitsim.analysis.running_values import Exponent, exponent_of
from circuitsim.analysis.window import Window, select_times
from circuitsim.arrays import Reals
from circuitsim.errors import InputError

# A variance has levelled off if its z is above LARGE_Z, with a relative error above VAGUE.
# A variance that grows as ln t stays just within these limits.
LARGE_Z, VAGUE = 10, 2 / 3
FEWEST_ROWS, SMOOTH_DEGREE = 10, 3
# Walkers with momentum are smooth from row to row, so the table is thinned to each of these sizes.
THINNED_TO = (120, 40, 16)
# A change of slope counts as a trend beyond so many standard deviations.
SIGNIFICANT = 2.5
# A random walk is taken to be there if it makes the rows so many times more likely.
LIKELIER = 3
# The median square of a Gaussian is 0.45 of its mean square. What is left of a smooth or
# oscillating curve lies in a few modes, and has a far smaller median.
LEAST_MEDIAN = 0.2


class Noise(NamedTuple):
    """The variance of each row's own error, and that which the walk gains per unit of x."""

    independent: float
    walk: float
    looks_random: bool

    def of_sum(self, weights: Reals, x: Reals) -> float:
        """The standard deviation of Σ weights·y, for weights that add up to zero."""
        of_steps = np.cumsum(weights)[:-1] ** 2 @ np.diff(x)
        return math.sqrt(self.independent * (weights @ weights) + self.walk * of_steps)


def exponent_of_table(t: Reals, variance: Reals, window: Window) -> Exponent:
    """Fit z on a window. Where noise explains how z moves, its error is that of the noise."""
    z, inside = exponent_of(t, variance, window), select_times(t, window, 3)
    if of_slope := _error_of_wandering_slope(np.log(t[inside]), np.log(variance[inside])):
        z = replace(z, error=of_slope * z.value**2 / 2, per_doubling=0.0)
    if z.value > LARGE_Z and z.error > VAGUE * z.value:
        raise InputError(
            "the variance does not grow as a power from t = {:g} to {:g}, but levels off: it has "
            "no z".format(*z.window)
        )
    return z


def _error_of_wandering_slope(x: Reals, y: Reals) -> float | None:
    """The standard error of the slope of y(x), if wandering noise explains its bends.

    It is None if y is smooth, oscillates, has only independent errors, or has a real trend.
    """
    if len(x) < FEWEST_ROWS:
        return None
    finest, *coarser = (_likeliest_noise(x, y, rows) for rows in THINNED_TO)
    found = [noise for noise in (finest, *coarser) if noise.walk and noise.looks_random]
    if not (finest.walk and found):
        return None
    noise, half = max(found, key=lambda noise: noise.walk), (len(x) + 1) // 2
    change = _slope_weights(x, np.s_[-half:]) - _slope_weights(x, np.s_[:half])
    if abs(change @ y) > SIGNIFICANT * noise.of_sum(change, x):
        return None
    return noise.of_sum(_slope_weights(x, np.s_[:]), x)


def _likeliest_noise(x: Reals, y: Reals, most_rows: int) -> Noise:
    rows = np.linspace(0, len(x) - 1, min(len(x), most_rows)).round().astype(int)
    x, y = x[rows] - x[0], y[rows]
    smooth = np.vander(x / x[-1], SMOOTH_DEGREE + 1)
    rough = np.linalg.qr(smooth, mode="complete").Q[:, SMOOTH_DEGREE + 1 :]
    # In these modes both kinds of noise are uncorrelated, and a unit walk has these variances.
    of_walk, modes = np.linalg.eigh(rough.T @ np.minimum.outer(x, x) @ rough)
    squares = (y @ rough @ modes) ** 2
    if squares.max() < 1e-24:  # Nothing is left but rounding.
        return Noise(0.0, 0.0, looks_random=False)

    # Each row tries one ratio of the walk to the independent errors, beginning with no walk.
    ratios = np.append(0, np.geomspace(0.1, 1e7, 80) / of_walk[-1])
    shapes = 1 + np.outer(ratios, np.abs(of_walk))
    sizes = (squares / shapes).mean(axis=1)
    log_likelihood = -np.log(sizes[:, None] * shapes).sum(axis=1) / 2
    log_likelihood[0] += math.log(LIKELIER)
    best = log_likelihood.argmax()
    looks_random = np.median(squares / shapes[best]) > LEAST_MEDIAN * sizes[best]
    return Noise(sizes[best], sizes[best] * ratios[best], looks_random)


def _slope_weights(x: Reals, part: slice) -> Reals:
    """The weights of the rows in the least-squares slope of some of them."""
    weights, centred = np.zeros(len(x)), x[part] - x[part].mean()
    weights[part] = centred / (centred @ centred)
    return weights
